/** BEGIN, COMMIT, ROLLBACK, SET and SHOW. What they start lasts to the end of the script that they stand in. */
import type { TransactionStmt, VariableSetStmt } from "libpg-query";
import { StatementContext } from "../query/bind/context.js";
import type { Catalog } from "../query/catalog.js";
import { compile } from "../query/compile.js";
import type { EngineQuery } from "../query/engine.js";
import type { Statement } from "../query/parse.js";
import { constant } from "../query/plan/expr.js";
import { extend, UNIT } from "../query/plan/plan.js";
import { DaybookError, notSupported } from "../types/errors.js";
import { TEXT } from "../types/sql-type.js";
import { acceptedValue, requireSetting, type Setting } from "./settings.js";

const BEGINS = ["BEGIN", "START TRANSACTION"];
const ENDS = ["COMMIT", "ROLLBACK"];
const ONE_COMMIT_EACH = "Each statement that writes is a commit of its own, which ROLLBACK cannot undo.";

/**
 * The BEGINs that an instance's earlier scripts left open. It cannot tell its callers apart, so a write may have been
 * meant for any of them, and then no ROLLBACK may say that all is undone.
 */
export class OpenTransactions {
  private open = 0;
  private written = false;

  begin(): void {
    this.open++;
  }

  wrote(): void {
    this.written ||= this.open > 0;
  }

  /** Whether one was open, with no write since. */
  end(): boolean {
    const clean = this.open > 0 && !this.written;
    this.open = Math.max(0, this.open - 1);
    this.written &&= this.open > 0;
    return clean;
  }
}

export class Session {
  private readonly settings = new Map<Setting, string>();
  private transaction: { catalog?: Promise<Catalog> } | undefined;

  /** Refuses a script that writes inside a transaction, before any of it runs. */
  constructor(
    statements: readonly Statement[],
    readonly transactions: OpenTransactions,
  ) {
    let inside = false;
    for (const { kind, command } of statements) {
      if (kind === "write" && inside) {
        throw notSupported(`${command} inside a transaction`, {
          hint: `Nothing was run. ${ONE_COMMIT_EACH} Leave out BEGIN.`,
        });
      }
      inside = BEGINS.includes(command) || (inside && !ENDS.includes(command));
    }
  }

  /** Inside a transaction, the one that its first query read. */
  catalog(newest: () => Promise<Catalog>): Promise<Catalog> {
    return this.transaction ? (this.transaction.catalog ??= newest()) : newest();
  }

  /** Gives the query that answers it, if it has an answer. */
  run({ syntax, command }: Statement, mayWrite: boolean): EngineQuery | undefined {
    if ("VariableShowStmt" in syntax) return this.show(syntax.VariableShowStmt.name ?? "");
    if ("VariableSetStmt" in syntax) this.set(syntax.VariableSetStmt);
    else if ("TransactionStmt" in syntax) this.control(syntax.TransactionStmt, command, mayWrite);
    else throw notSupported(command);
    return undefined;
  }

  private control({ chain }: TransactionStmt, command: string, mayWrite: boolean): void {
    if (chain) throw notSupported("AND CHAIN");
    if (BEGINS.includes(command)) {
      if (!this.transaction) this.transactions.begin();
      this.transaction ??= {};
      return;
    }
    if (!ENDS.includes(command)) throw notSupported(command, { hint: ONE_COMMIT_EACH });
    const onlyRead = this.transactions.end() || this.transaction !== undefined || !mayWrite;
    this.transaction = undefined;
    if (command === "ROLLBACK" && !onlyRead) {
      throw new DaybookError("25P01", "there is no transaction to roll back, and no write was undone", {
        hint: ONE_COMMIT_EACH,
      });
    }
  }

  private set({ kind, name = "", args }: VariableSetStmt): void {
    if (kind === "VAR_RESET_ALL") this.settings.clear();
    else if (kind === "VAR_SET_MULTI") {
      // Reading one snapshot meets every isolation level.
      if (name !== "TRANSACTION" || !this.transaction) throw notSupported(`SET ${name} here`);
    } else {
      const setting = requireSetting(name);
      if (kind === "VAR_SET_VALUE") this.settings.set(setting, acceptedValue(setting, args));
      else if (kind !== "VAR_SET_CURRENT") this.settings.delete(setting);
    }
  }

  private show(name: string): EngineQuery {
    if (name === "all") throw notSupported("SHOW ALL");
    const setting = requireSetting(name);
    const column = new StatementContext().newColumn(setting.name, TEXT);
    const value = constant(this.settings.get(setting) ?? setting.value, TEXT);
    return compile({ plan: extend(UNIT, [{ id: column.id, expr: value }]), columns: [column] });
  }
}
