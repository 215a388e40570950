/** Finds staged rows again, in the staging table and in their files, once a constraint has been tried on them. */
import type { Column } from "../../storage/snapshot.js";
import { BIGINT } from "../../types/sql-type.js";
import { quoteText } from "../../engine/duckdb/spelling.js";
import { scratchTable, type Workbench, type WorkOptions } from "../../engine/duckdb/workbench.js";
import { explained, type Source } from "../formats/source.js";
import { cellsSql, drainPages, ROWS_A_PAGE, textsOf } from "./stage-source.js";
import { type OriginCount, stagedColumn, StagedRows } from "../../engine/duckdb/data-files/staged-rows.js";

/** Each staged row with its place: its number from 0, by origin and then in order of arrival. */
const placed = ({ table }: StagedRows): string =>
  `(SELECT *, rowid AS arrival, row_number() OVER (ORDER BY origin, rowid) - 1 AS place FROM ${table})`;

/** An unpartitioned copy without the groups `leftOut`. Its last column, `_place`, holds each row's place. */
export async function copyWithPlaces(
  staged: StagedRows,
  leftOut: readonly OriginCount[],
  work: WorkOptions,
): Promise<{ copy: StagedRows; place: Column }> {
  const { bench, schema } = staged;
  let name = "_place";
  while (schema.columns.some((column) => column.name.toLowerCase() === name)) name += "_";
  const place: Column = { id: Math.max(...schema.columns.map(({ id }) => id)) + 1, name, type: BIGINT };
  const columns = [...schema.columns, place];
  const copy = await StagedRows.create(bench, { ...schema, columns, partitioning: null, sortBy: [] });
  const groups = leftOut.map(({ origin, date }) => quoteText(`${origin} ${date ?? ""}`));
  await bench.run(
    `INSERT INTO ${copy.table} BY NAME SELECT * EXCLUDE (day, arrival, place), place AS ${stagedColumn(place).values}
     FROM ${placed(staged)} WHERE concat(origin, ' ', day) NOT IN (${["''", ...groups].join()})`,
    work,
  );
  return { copy, place };
}

export function discardPlaces(staged: StagedRows, places: readonly number[], work: WorkOptions): Promise<number> {
  return withNumbers(staged.bench, places, work, (gone) =>
    staged.bench.run(
      `DELETE FROM ${staged.table} WHERE rowid IN (SELECT arrival FROM ${placed(staged)} WHERE place IN (FROM ${gone}))`,
      work,
    ),
  );
}

/** The cells of the source's rows that have these numbers, which rise. It gives them in order, a page at a time. */
export async function* cellsOfRows(
  bench: Workbench,
  source: Source,
  rows: readonly number[],
  work: WorkOptions,
): AsyncGenerator<{ row: number; cells: (string | null)[] }[]> {
  const found = scratchTable();
  const finding = withNumbers(bench, rows, work, (wanted) =>
    bench.run(
      `CREATE TABLE ${found} AS SELECT n, ${cellsSql(source)} AS cells
       FROM (SELECT *, row_number() OVER () AS n FROM ${source.relation}) WHERE n IN (FROM ${wanted}) ORDER BY n`,
      work,
    ),
  );
  await explained(source, finding);
  for await (const page of drainPages(bench, found, work))
    yield page.map(({ n, cells }) => ({ row: Number(n), cells: textsOf(cells) }));
}

async function withNumbers<T>(
  bench: Workbench,
  numbers: readonly number[],
  work: WorkOptions,
  use: (table: string) => Promise<T>,
): Promise<T> {
  const table = scratchTable();
  await bench.run(`CREATE TABLE ${table} (n BIGINT)`, work);
  for (let from = 0; from < numbers.length; from += ROWS_A_PAGE) {
    const page = numbers.slice(from, from + ROWS_A_PAGE).join();
    await bench.run(`INSERT INTO ${table} SELECT unnest(string_split('${page}', ','))`, work);
  }
  const answer = await use(table);
  await bench.run(`DROP TABLE ${table}`);
  return answer;
}
