import type { QueryOptions } from "../api/instance.js";
import type { Outcome } from "../api/result.js";
import type { Catalog } from "../query/catalog.js";
import { compileQuery } from "../query/compile.js";
import type { EngineQuery } from "../query/engine.js";
import type { Statement } from "../query/parse.js";
import { DaybookError } from "../types/errors.js";
import type { Written } from "../write/sql/index.js";
import type { Spool } from "../write/sql/spool.js";
import type { LocalResult } from "./local-result.js";
import type { Session } from "./session.js";

/** What a statement may use of the instance that runs it. */
export interface StatementContext {
  /** The instance's view of the newest snapshot. */
  catalog(): Promise<Catalog>;
  run(query: EngineQuery, signal: AbortSignal | undefined): Promise<LocalResult>;
  /** Absent where the instance may not write. */
  readonly write: WriteStatement | undefined;
  /** The result of a statement whose rows, if it has any, do not come from the engine. */
  result(outcome: Outcome, rows: Spool | undefined, signal: AbortSignal | undefined): LocalResult;
}

export type WriteStatement = (
  statement: Statement,
  params: readonly unknown[],
  signal: AbortSignal | undefined,
) => Promise<Written>;

export const WHO_MAY_WRITE = 'Only the store\'s owner may write, and an instance whose config says "write: true".';

/** Every statement, by whichever door it comes, runs here. */
export async function runStatement(
  statement: Statement,
  params: readonly unknown[],
  options: QueryOptions,
  context: StatementContext,
  session: Session,
): Promise<LocalResult> {
  switch (statement.kind) {
    case "query": {
      const catalog = await session.catalog(() => context.catalog());
      return context.run(compileQuery(statement, catalog, params), options.signal);
    }
    case "write": {
      const { command } = statement;
      if (options.readOnly) throw new DaybookError("25006", `cannot run ${command} in a read-only request`);
      if (!context.write)
        throw new DaybookError("42501", `permission denied: this instance cannot run ${command}`, {
          hint: WHO_MAY_WRITE,
        });
      session.transactions.wrote();
      const { returned, rowCount, version } = await context.write(statement, params, options.signal);
      return context.result({ command, rowCount, version }, returned, options.signal);
    }
    case "session": {
      const query = session.run(statement, context.write !== undefined);
      if (query) return context.run(query, options.signal);
      return context.result({ command: statement.command }, undefined, options.signal);
    }
  }
}
