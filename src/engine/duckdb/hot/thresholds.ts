/** The sizes at which holding columns pays. No answer depends on them, so a test can lower them for its small tables. */

/** Opening a file takes as long as reading so many rows. */
export const ROWS_AN_OPENING = 2000;
/** Fewer rows are read from disk in little more time than it takes to plan one more table. */
export const FEWEST_ROWS = 64_000;
/** A table is what is filled, pushed out and planned at a time. */
export const ROWS_A_TABLE = 1_000_000;
