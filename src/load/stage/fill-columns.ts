import type { Batch } from "../../storage/batch.js";
import type { Column } from "../../storage/snapshot.js";
import { scratchTable, type WorkOptions } from "../../engine/duckdb/workbench.js";
import { stagedColumn, type StagedRows } from "../../engine/duckdb/data-files/staged-rows.js";

/** Gives these columns of one origin's rows the values of the batches, row for row. All rows keep their order. */
export async function fillColumns(
  staged: StagedRows,
  origin: number,
  columns: readonly Column[],
  batches: AsyncIterable<Batch>,
  work: WorkOptions,
): Promise<void> {
  const { bench, table } = staged;
  const given = scratchTable();
  const outputs = columns.map(stagedColumn);
  await bench.append(given, outputs, batches, work);
  const replaced = outputs
    .flatMap(({ values, shape }) => (shape === undefined ? [values] : [values, shape]))
    .map((name) => `CASE WHEN t.origin = ${origin} THEN g.${name} ELSE t.${name} END AS ${name}`);
  // An UPDATE of a list column would move its rows to the table's end.
  await bench.run(
    `CREATE OR REPLACE TABLE ${table} AS SELECT * EXCLUDE (arrival) REPLACE (${staged.daySql()} AS day) FROM (
       SELECT t.* EXCLUDE (place) REPLACE (${replaced.join(", ")})
       FROM (SELECT *, rowid AS arrival, count(*) FILTER (origin = ${origin}) OVER (ROWS UNBOUNDED PRECEDING) AS place FROM ${table}) t
       LEFT JOIN ${given} g ON g.rowid = t.place - 1) ORDER BY arrival;
     DROP TABLE ${given}`,
    work,
  );
}
