import { stagedColumn, type StagedRows } from "../../engine/duckdb/data-files/staged-rows.js";
import type { WorkOptions } from "../../engine/duckdb/workbench.js";
import { quoteName } from "../../query/functions/text/quoting.js";
import { isClock, isInteger } from "../../types/sql-type.js";

/** A smaller partition is scanned about as quickly as it is searched. */
const ROWS_A_PARTITION = 100_000;
const SAMPLE_ROWS = 500_000;
/** A key has at least so many values, and so many rows for each. */
const [FEWEST_KEYS, ROWS_A_KEY] = [20, 5];
const MOST_CANDIDATES = 8;

/** For a new, unsorted table: a note on `--sort-by`, if its partitions are large and a column looks like a series' key. */
export async function layoutAdvice(
  { bench, schema, table }: StagedRows,
  rowsAPartition: number,
  work: WorkOptions,
): Promise<string[]> {
  if (schema.sortBy.length > 0 || !(rowsAPartition >= ROWS_A_PARTITION)) return [];
  // Other names would need quotes in the shell.
  const columns = schema.columns.filter(({ name }) => /^\w+$/.test(name));
  const time = columns.find(({ type }) => isClock(type));
  const texts = columns.filter(({ type }) => type.kind === "text" || type.kind === "uuid");
  const candidates = [...texts, ...columns.filter(({ type }) => isInteger(type))].slice(0, MOST_CANDIDATES);
  if (!time || candidates.length === 0) return [];
  const counts = candidates.map((column) => `approx_count_distinct(${stagedColumn(column).values})`);
  const sql = `SELECT [count(*), ${counts.join(", ")}] AS n FROM ${table} WHERE rowid < ${SAMPLE_ROWS}`;
  const [{ n } = {}] = await bench.rows(sql, work);
  const [rows = 0, ...values] = Array.isArray(n) ? n.map(Number) : [];
  const key = candidates.find((_, at) => (values[at] ?? 0) >= FEWEST_KEYS && (values[at] ?? 0) * ROWS_A_KEY <= rows);
  if (!key) return [];
  return [
    `If queries often name a few values of ${key.name}, load into a new table with --sort-by ${key.name},${time.name}. ` +
      `Or keep this order, and run CREATE INDEX ON ${quoteName(schema.name)} (${quoteName(key.name)}).`,
  ];
}
