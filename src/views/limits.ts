/** What one instance may ask of the machine. */
export interface Limits {
  /** From a call to its last row, with its wait in the queue. */
  readonly seconds: number;
  /** In one result. */
  readonly rows: number;
  /** Calls that run at once. */
  readonly concurrent: number;
  /** Calls that wait for those. */
  readonly queue: number;
  /** Bytes in one request. */
  readonly request: number;
  /** Bytes in one file that is loaded, as it is sent. */
  readonly upload: number;
}

export const DEFAULT_LIMITS: Limits = {
  seconds: 300,
  rows: 100_000_000,
  concurrent: 8,
  queue: 256,
  request: 4 * 1024 * 1024,
  upload: 10 * 1024 ** 3,
};
