import type { Batch } from "../../storage/batch.js";

/** Follows the calls of one request, as the audit log does. It is told of no parameter, key or cursor. */
export interface Witness {
  /** Stops the calls. */
  readonly signal: AbortSignal;
  asked(what: { readonly statement?: string; readonly table?: string; readonly options?: object }): void;
  gave(rows: number): void;
  /** These stay in memory until the result is read, perhaps with no slot to bound them. */
  readAhead?(batches: readonly Batch[]): void;
}
