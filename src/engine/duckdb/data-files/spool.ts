import { stagedColumn } from "./staged-rows.js";
import { scratchTable, type Workbench } from "../workbench.js";
import type { OutputColumn } from "../../../query/ir/lowered/query.js";
import type { Batch } from "../../../storage/batch.js";
import type { Field } from "../../../types/sql-type.js";

/** Rows that are worked out before a commit and read after it, kept in a workbench table that spills to disk. */
export class Spool implements AsyncIterable<Batch> {
  readonly columns: readonly OutputColumn[];
  private readonly table = scratchTable();
  private filled = false;

  constructor(
    private readonly bench: Workbench,
    fields: readonly Field[],
  ) {
    this.columns = fields.map(({ name, type }, id) => stagedColumn({ id, name, type }));
  }

  async add(batch: Batch, signal: AbortSignal | undefined): Promise<void> {
    this.filled = true;
    await this.bench.append(this.table, this.columns, [batch], { signal });
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Batch> {
    if (this.filled) yield* this.bench.stream(`SELECT * FROM ${this.table}`, this.columns);
  }

  /** It can fail only once the workbench is closed, and then the table is gone too. */
  async drop(): Promise<void> {
    if (this.filled) await Promise.allSettled([this.bench.run(`DROP TABLE IF EXISTS ${this.table}`)]);
  }
}
