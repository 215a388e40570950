import { firstIndex } from "../../types/binary-search.js";

/** The line of the user's file for each row of a working copy. It keeps only the rows at which the two drift apart. */
export class LineMap {
  private readonly rows: number[] = [];
  private readonly offsets: number[] = [];
  private count = 0;

  /** Notes the line of the next row. */
  add(line: number): void {
    if (this.offsets.at(-1) === line - ++this.count) return;
    this.rows.push(this.count);
    this.offsets.push(line - this.count);
  }

  /** Both from 1. */
  lineOf(row: number): number {
    const next = firstIndex(1, this.rows.length, (at) => (this.rows[at] ?? 0) > row);
    return row + (this.offsets[next - 1] ?? 0);
  }
}
