/** Rows that have a table's types and wait to be written, in a workbench table that spills to disk. */
import type { OutputColumn } from "../../../query/ir/lowered/query.js";
import { SHAPE, storedType } from "../../../query/ir/lowered/physical-type.js";
import type { Batch } from "../../../storage/batch.js";
import type { Column, TableSchema } from "../../../storage/snapshot.js";
import { DATE, hasNanos } from "../../../types/sql-type.js";
import { quoteText, typeSql } from "../spelling.js";
import { scratchTable, type Workbench, type WorkOptions } from "../workbench.js";

export interface OriginCount {
  readonly origin: number;
  readonly date: string | null;
  readonly rows: number;
}

/** A column's names in the staging table. */
export function stagedColumn({ id, name, type }: Column): OutputColumn {
  return { name, type, values: `c${id}`, ...(type.kind === "array" && { shape: `s${id}` }) };
}

const DAY: OutputColumn = { name: "day", type: DATE, values: "day" };

/**
 * Beside the table's columns, each row has `day`, the first date of its partition, and `origin`, a number by which
 * the writer knows where it came from. `rowid` is the order of arrival.
 */
export class StagedRows {
  readonly table = scratchTable();

  private constructor(
    readonly bench: Workbench,
    readonly schema: TableSchema,
  ) {}

  static async create(bench: Workbench, schema: TableSchema): Promise<StagedRows> {
    const staged = new StagedRows(bench, schema);
    const columns = schema.columns
      .map(stagedColumn)
      .flatMap(({ values, shape, type }) => [
        `${values} ${typeSql(storedType(type))}`,
        ...(shape === undefined ? [] : [`${shape} ${typeSql(SHAPE)}`]),
      ]);
    await bench.run(`CREATE TABLE ${staged.table} (${columns.join(", ")}, day DATE, origin INTEGER)`);
    return staged;
  }

  /** Adds batches whose columns are the table's, in its order. If `placed`, one more gives each row's partition. */
  async append(
    batches: AsyncIterable<Batch> | Iterable<Batch>,
    work: WorkOptions = {},
    placed = false,
  ): Promise<number> {
    const arrived = scratchTable();
    const columns = [...this.schema.columns.map(stagedColumn), ...(placed ? [DAY] : [])];
    const rows = await this.bench.append(arrived, columns, batches, work);
    await this.bench.run(
      `INSERT INTO ${this.table} BY NAME SELECT *, ${placed ? "" : `${this.daySql()} AS day,`} 0 AS origin FROM ${arrived};
       DROP TABLE ${arrived}`,
      work,
    );
    return rows;
  }

  /** The value of `day`, from the staged columns. */
  daySql(): string {
    const { partitioning, columns } = this.schema;
    const column = columns.find(({ id }) => id === partitioning?.columnId);
    if (!partitioning || !column) return "CAST(NULL AS DATE)";
    const { type, values } = stagedColumn(column);
    let moment = values;
    if (type.kind !== "date") {
      // A cast from nanoseconds rounds, which would carry the last moment of a day into the next.
      const nanos = `epoch_ns(${values})`;
      const micros = hasNanos(type) ? `(${nanos} // 1000 - (${nanos} % 1000 < 0)::INTEGER)` : `epoch_us(${values})`;
      const local =
        type.kind === "timestamptz" && partitioning.timezone !== "UTC"
          ? `timezone(${quoteText(partitioning.timezone)}, make_timestamptz(${micros}))`
          : `make_timestamp(${micros})`;
      moment = `CASE WHEN isfinite(${values}) THEN ${local} END`;
    }
    return `CAST(${partitioning.unit === "day" ? moment : `date_trunc('${partitioning.unit}', ${moment})`} AS DATE)`;
  }

  /** How many rows each origin has in each partition. */
  async countByOrigin(work: WorkOptions): Promise<OriginCount[]> {
    const rows = await this.bench.rows(
      `SELECT origin, CAST(day AS VARCHAR) AS date, count(*) AS n FROM ${this.table} GROUP BY origin, day ORDER BY ALL`,
      work,
    );
    return rows.map(({ origin, date, n }) => ({
      origin: Number(origin),
      date: typeof date === "string" ? date : null,
      rows: Number(n),
    }));
  }

  async discard(groups: readonly OriginCount[], work: WorkOptions): Promise<void> {
    if (groups.length === 0) return;
    const values = groups.map(({ origin, date }) => `(${origin}, ${date === null ? "NULL" : quoteText(date)})`);
    await this.bench.run(
      `DELETE FROM ${this.table} USING (VALUES ${values.join(", ")}) AS gone(o, d)
       WHERE origin = o AND day IS NOT DISTINCT FROM CAST(d AS DATE)`,
      work,
    );
  }

  async drop(): Promise<void> {
    await this.bench.run(`DROP TABLE ${this.table}`);
  }
}
