export interface CallOptions {
  /** Stops the call, and the reading of its result, with error 57014. */
  readonly signal?: AbortSignal;
}

/** Partition dates as YYYY-MM-DD, both included. */
export interface PartitionRange {
  readonly since?: string;
  readonly until?: string;
}
