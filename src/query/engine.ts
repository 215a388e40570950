import type { Batch } from "../storage/batch.js";
import type { VerifiedQuery } from "./secrecy/verify.js";

export interface RunOptions {
  /** Stops the query, which then fails with the signal's reason if that is a `DaybookError`, else with 57014. */
  readonly signal?: AbortSignal;
  /** The instance that asks. An engine keeps one lane's slow queries from holding up another's. */
  readonly lane?: string;
  /** Another engine is about to cache the columns that the query reads, so this one should not. */
  readonly isCachedElsewhere?: boolean;
  readonly trace?: Trace | undefined;
}

/** What the engines note of a run, for EXPLAIN ANALYZE. It tells of files and of hidden rows. */
export interface Trace {
  engine?: string;
  /** The paths of the data files that were read, and of those whose columns came from a cache. */
  readonly read: Set<string>;
  readonly cached: Set<string>;
}

/** What runs queries. Within an engine that speaks SQL, a lower layer has the same form and takes lowered ones. */
export interface Engine<Given = VerifiedQuery> {
  /** Starts at the first pull, works no further ahead than a few batches, and stops when the iterator is left. */
  run(query: Given, options?: RunOptions): AsyncIterable<Batch>;
  close(): Promise<void>;
}
