/** BEGIN, COMMIT, ROLLBACK, savepoints, SET and SHOW. */
import type { Node, TransactionStmt, VariableSetStmt } from "libpg-query";
import type { Outcome } from "../../api/result.js";
import { StatementContext } from "../../query/ir/context.js";
import type { Statement } from "../../query/parse.js";
import { constant } from "../../query/ir/expr.js";
import type { Query } from "../../query/ir/plan.js";
import { notSupported } from "../../types/errors.js";
import { TEXT } from "../../types/sql-type.js";
import type { Session } from "../session.js";
import { requireSetting, SETTINGS } from "./settings.js";

/** Whether it may run in a transaction that has failed. */
export const recovers = ({ command }: Statement): boolean => ["COMMIT", "ROLLBACK", "ROLLBACK TO"].includes(command);

/** Any but SHOW. */
export async function runSessionStatement(
  { syntax, command }: Statement,
  session: Session,
  signal: AbortSignal | undefined,
): Promise<Outcome> {
  if ("TransactionStmt" in syntax) return control(syntax.TransactionStmt, command, session, signal);
  if ("VariableSetStmt" in syntax) set(syntax.VariableSetStmt, session);
  // Pools send UNLISTEN to clean a connection, and nothing can be listened to.
  else if (!("UnlistenStmt" in syntax)) throw notSupported(command);
  return { command };
}

export function show(name: string, { settings }: Session): Query {
  const names = name === "all" ? ["name", "setting", "description"] : [requireSetting(name).name];
  const rows =
    name === "all" ? SETTINGS.map((each) => [each.name, settings.get(each.name), ""]) : [[settings.get(name)]];
  const context = new StatementContext();
  const columns = names.map((each) => context.newColumn(each, TEXT));
  return {
    plan: { kind: "values", columns, rows: rows.map((row) => row.map((cell) => constant(cell, TEXT))) },
    columns,
  };
}

async function control(
  { chain, options, savepoint_name: name = "" }: TransactionStmt,
  command: string,
  session: Session,
  signal: AbortSignal | undefined,
): Promise<Outcome> {
  switch (command) {
    case "BEGIN":
    case "START TRANSACTION":
      session.begin();
      setModes(options, "", session);
      return { command };
    case "COMMIT":
    case "ROLLBACK": {
      if (!chain) return session.end(command === "COMMIT", signal);
      session.block(`${command} AND CHAIN`);
      const modes = session.settings.modes();
      const outcome = await session.end(command === "COMMIT", signal);
      session.begin();
      for (const [mode, value] of modes) session.set(mode, value, false);
      return outcome;
    }
    case "SAVEPOINT":
      session.block(command).save(name, session.settings.saved);
      return { command };
    case "RELEASE":
      session.block("RELEASE SAVEPOINT").release(name);
      return { command };
    case "ROLLBACK TO":
      session.settings.saved = session.block("ROLLBACK TO SAVEPOINT").rollBackTo(name);
      return { command: "ROLLBACK" };
    default:
      throw notSupported("two-phase commit");
  }
}

function set({ kind, name = "", args = [], is_local: local = false }: VariableSetStmt, session: Session): void {
  if (kind === "VAR_RESET_ALL") session.settings.resetAll();
  else if (kind === "VAR_SET_VALUE") session.set(name, args.map(textOf).join(", "), local);
  else if (kind === "VAR_SET_CURRENT") requireSetting(name);
  else if (kind !== "VAR_SET_MULTI") session.set(name, null, local);
  else if (name === "TRANSACTION") setModes(args, "", session);
  else if (name === "SESSION CHARACTERISTICS") setModes(args, "default_", session, local);
  else throw notSupported(`SET ${name}`);
}

function setModes(modes: readonly Node[] | undefined, prefix: string, session: Session, local = false): void {
  for (const mode of modes ?? []) {
    const { defname = "", arg } = "DefElem" in mode ? mode.DefElem : {};
    if (arg) session.set(prefix + defname, textOf(arg), local);
  }
}

function textOf(arg: Node): string {
  const { sval, fval, ival } = "A_Const" in arg ? arg.A_Const : {};
  return sval ? (sval.sval ?? "") : (fval?.fval ?? (ival ? String(ival.ival ?? 0) : "an expression"));
}
