import type { QueryOptions } from "../api/instance.js";
import type { Catalog } from "../query/catalog.js";
import { compileQuery } from "../query/compile.js";
import type { EngineQuery } from "../query/engine.js";
import type { Statement } from "../query/parse.js";
import { DaybookError, notSupported } from "../types/errors.js";
import type { LocalResult } from "./local-result.js";

/** What a statement may use of the instance that runs it. */
export interface StatementContext {
  /** The instance's view of the newest snapshot. */
  catalog(): Promise<Catalog>;
  run(query: EngineQuery, signal: AbortSignal | undefined): Promise<LocalResult>;
}

/** Every statement, by whichever door it comes, runs here. */
export async function runStatement(
  statement: Statement,
  params: readonly unknown[],
  options: QueryOptions,
  context: StatementContext,
): Promise<LocalResult> {
  switch (statement.kind) {
    case "query":
      return context.run(compileQuery(statement, await context.catalog(), params), options.signal);
    case "write":
      if (options.readOnly) throw new DaybookError("25006", `cannot run ${statement.command} in a read-only request`);
      throw notSupported(statement.command, { hint: "Tables are made and filled by `daybook load`." });
    case "session":
      throw notSupported(statement.command, { hint: "Each statement stands alone, and reads the newest snapshot." });
  }
}
