/** Defaults and constraints for a load. The engine runs their SQL, and the workbench gets only values. */
import { fillColumns } from "../stage/fill-columns.js";
import type { StagedRows } from "../../engine/duckdb/data-files/staged-rows.js";
import type { WorkOptions } from "../../engine/duckdb/workbench.js";
import { StatementContext } from "../../query/ir/context.js";
import { bindQuery } from "../../query/bind/query.js";
import { required, selectOf } from "../../query/bind/syntax.js";
import { compile } from "../../query/compile.js";
import { loadParser, parseStatements } from "../../query/parse.js";
import type { Table, TableSchema } from "../../storage/snapshot.js";
import type { WrittenFile } from "../../write/write-partitions.js";
import { checkRows } from "../../write/rules/constraints.js";
import { Defaults } from "../../write/rules/defaults.js";
import { selecting, tableOfFiles, type RunQuery } from "../../write/rules/read-rows.js";
import { bareScope } from "../../write/rules/stored-sql.js";

export { proposeRows } from "../../write/rules/row-changes.js";

/** Gives the loaded rows as a table, once they are seen to meet NOT NULL and CHECK. */
export async function checkLoaded(run: RunQuery, schema: TableSchema, written: readonly WrittenFile[]): Promise<Table> {
  await loadParser();
  const rows = tableOfFiles(schema, written);
  await checkRows(run, rows);
  return rows;
}

/** `gaps` are column ids by origin. Gives the schema with the SERIAL numbers taken: the staged one itself, if none were. */
export async function fillDefaults(
  run: RunQuery,
  staged: StagedRows,
  gaps: ReadonlyMap<number, readonly number[]>,
  work: WorkOptions,
): Promise<TableSchema> {
  let { schema } = staged;
  const context = new StatementContext();
  const counts = await staged.countByOrigin(work);
  for (const [origin, columnIds] of gaps) {
    const rows = counts.reduce((sum, count) => sum + (count.origin === origin ? count.rows : 0), 0);
    const columns = schema.columns.filter(({ id }) => columnIds.includes(id));
    const [series] = await parseStatements(`SELECT FROM generate_series(1, ${rows})`);
    const { plan } = bindQuery(required(selectOf(series?.syntax)), bareScope(context));
    const defaults = new Defaults(context);
    const values = columns.map((column) => defaults.forEachRow(column));
    await fillColumns(staged, origin, columns, run(compile(selecting(defaults.numbered(plan), values, context))), work);
    schema = defaults.after(schema, rows);
  }
  return schema;
}
