import type { QueryOptions } from "../api/instance.js";
import type { Outcome } from "../api/result.js";
import type { Catalog } from "../query/ir/catalog.js";
import { compile } from "../query/compile.js";
import { compileQuery, statementScope } from "../query/statement.js";
import { analyzedSelect } from "../query/explain/options.js";
import type { Measures } from "../query/explain/measures.js";
import { describeStatement, queryFields, type Description } from "../query/describe.js";
import type { VerifiedQuery } from "../query/secrecy/verify.js";
import type { Statement } from "../query/parse.js";
import type { Snapshot } from "../storage/snapshot.js";
import { DaybookError } from "../types/errors.js";
import { atMoment } from "../types/present.js";
import type { SqlType } from "../types/sql-type.js";
import type { Spool } from "../engine/duckdb/data-files/spool.js";
import type { LocalResult } from "./local-result.js";
import { measuredRun } from "./measured-run.js";
import type { Runner } from "./runner.js";
import { factsOf } from "./session/facts.js";
import type { Session } from "./session.js";
import { recovers, runSessionStatement, show } from "./session/statements.js";
import { timed } from "./session/timed.js";
import type { Transaction } from "./session/transaction.js";
import type { Writer } from "./sql-writer.js";

/** What a statement may use of the instance that runs it. */
export interface StatementContext {
  /** The instance's view of the transaction's snapshot, or else of the newest. */
  catalog(transaction: Transaction | undefined): Promise<Catalog>;
  catalogOf(snapshot: Snapshot): Catalog;
  run(query: VerifiedQuery, signal: AbortSignal | undefined): Promise<LocalResult>;
  readonly runner: Runner;
  /** Absent where the instance may not write. */
  readonly writer: Writer | undefined;
  /** The result of a statement whose rows, if it has any, do not come from the engine. */
  result(outcome: Outcome, rows: Spool | undefined, signal: AbortSignal | undefined): LocalResult;
}

export const WHO_MAY_WRITE = 'Only the store\'s owner may write, and an instance whose config says "write: true".';

/** Every statement runs here. A query is compiled against the instance's catalog, which is how its view applies. */
export async function runStatement(
  statement: Statement,
  params: readonly unknown[],
  options: QueryOptions,
  context: StatementContext,
  session: Session,
): Promise<LocalResult> {
  const { kind, command, syntax } = statement;
  const start = async (signal: AbortSignal | undefined): Promise<LocalResult> => {
    const transaction = session.enter(recovers(statement));
    if ("VariableShowStmt" in syntax) {
      return context.run(compile(show(syntax.VariableShowStmt.name ?? "", session)), signal);
    }
    if (kind === "session")
      return context.result(await runSessionStatement(statement, session, signal), undefined, signal);
    const facts = factsOf(session, statement, context.writer !== undefined, transaction);
    if (kind === "query") {
      const catalog = await context.catalog(transaction);
      if (transaction) transaction.seen = true;
      const compiled = (given: Statement, measures?: Measures): VerifiedQuery =>
        atMoment(facts.moment, () => compileQuery(given, catalog, params, facts, measures)).value;
      const select = analyzedSelect(statement, catalog);
      const measures = select && (await measuredRun(() => compiled(select), context.runner, signal));
      return context.run(compiled(statement, measures), signal);
    }
    if (options.readOnly) throw new DaybookError("25006", `cannot run ${command} in a read-only request`);
    const writer = requireWriter(context, command);
    if (session.settings.get("transaction_read_only") === "on") {
      throw new DaybookError("25006", `cannot execute ${command} in a read-only transaction`);
    }
    if (!transaction) session.scripts?.wrote();
    const call = { statement, params, session: facts };
    const { returned, ...outcome } = await (transaction?.write(writer, call, signal) ?? writer.run(call, signal));
    return context.result({ command, ...outcome }, returned, signal);
  };
  try {
    return await timed(session, options.signal, start);
  } catch (failure) {
    session.fail();
    await session.settled();
    throw failure;
  }
}

/** Binds against the same view as a run would, so it tells nothing that a run would not. */
export async function describe(
  statement: Statement,
  declared: readonly (SqlType | undefined)[],
  context: StatementContext,
  session: Session,
): Promise<Description> {
  const { kind, command, syntax } = statement;
  const transaction = session.enter(recovers(statement));
  const facts = factsOf(session, statement, context.writer !== undefined, transaction, true);
  try {
    if (kind === "session") {
      const shown = "VariableShowStmt" in syntax ? show(syntax.VariableShowStmt.name ?? "", session) : undefined;
      return describeStatement(statement, declared, () => shown?.columns);
    }
    if (kind === "query") {
      const catalog = await context.catalog(transaction);
      return describeStatement(statement, declared, (params) =>
        queryFields(statement, statementScope(statement, catalog, params, facts)),
      );
    }
    const writer = requireWriter(context, command);
    const snapshot = await (transaction?.snapshot(() => writer.newest()) ?? writer.newest());
    const { writeFields } = await import("../write/sql/describe.js");
    return describeStatement(statement, declared, (params) =>
      writeFields(statement, snapshot, statementScope(statement, context.catalogOf(snapshot), params, facts)),
    );
  } finally {
    session.rest();
  }
}

function requireWriter({ writer }: StatementContext, command: string): Writer {
  if (writer) return writer;
  throw new DaybookError("42501", `permission denied: this instance cannot run ${command}`, { hint: WHO_MAY_WRITE });
}
