import type { Data } from "apache-arrow";

/** One column of a batch in its stored form, with the Arrow type that `arrowType` gives. */
export interface BatchColumn {
  /** For an array column, a flat list in row-major order. */
  readonly values: Data;
  /** `struct(dims, lower)`, null for a plain value. Absent when every value in the batch is plain. */
  readonly shape?: Data;
}

/** Rows on their way between the engine, data files and result formats. */
export interface Batch {
  readonly length: number;
  readonly columns: readonly BatchColumn[];
}
