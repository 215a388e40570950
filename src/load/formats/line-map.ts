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
    let [low, high] = [0, this.rows.length - 1];
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      if ((this.rows[middle] ?? 0) <= row) low = middle;
      else high = middle - 1;
    }
    return row + (this.offsets[low] ?? 0);
  }
}
