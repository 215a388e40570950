/** What a query that reads through a grant may say when it fails. */
import type { Engine, EngineQuery, RunOptions } from "../query/engine.js";
import type { Batch } from "../storage/batch.js";
import { DaybookError } from "../types/errors.js";

/** Cancelling, shutting down and running out of something say nothing of the rows. */
const ABOUT_THE_RUN = /^(57|53)/;
/** These name files, and so partitions, or come from deep in the engine. */
const ABOUT_THE_STORE = /^(58|XX|42501)/;

/**
 * An engine's error may quote a value, and does not say whose SQL met it. So the grant's own SQL is run again alone.
 * If that fails too, the caller learns only that; if not, the error is the caller's, on a value that it may see.
 */
export async function* runSealed(engine: Engine, query: EngineQuery, options: RunOptions): AsyncIterable<Batch> {
  try {
    yield* engine.run(query, options);
  } catch (error) {
    if (!query.grantChecks || !(error instanceof DaybookError)) throw error;
    if (ABOUT_THE_RUN.test(error.code) || ABOUT_THE_STORE.test(error.code)) throw withoutDetails(error);
    try {
      for (const check of query.grantChecks()) await drain(engine.run(check, options));
    } catch (own) {
      throw own instanceof DaybookError ? withoutDetails(own) : own;
    }
    throw error;
  }
}

async function drain(batches: AsyncIterable<Batch>): Promise<void> {
  const source = batches[Symbol.asyncIterator]();
  while (!(await source.next()).done);
}

/** The result has no `cause`, since a library's caller can read that. */
function withoutDetails({ code, message, hint }: DaybookError): DaybookError {
  if (ABOUT_THE_RUN.test(code)) return new DaybookError(code, message, { hint });
  const ask = "The store's owner sees the cause by running the same SQL.";
  if (ABOUT_THE_STORE.test(code)) return new DaybookError(code, "the store could not answer this query", { hint: ask });
  return new DaybookError("22000", "a mask, row filter or view of this instance could not be computed", { hint: ask });
}
