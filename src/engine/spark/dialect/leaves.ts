/** The relations that have no input. */
import type { Relation } from "../../../query/ir/lowered/relation.js";
import type { Scan } from "../../../query/ir/lowered/scan.js";
import { BIGINT, INTEGER, isInteger } from "../../../types/sql-type.js";
import { sourceType } from "../../scan-columns.js";
import { castTo, commonType } from "./casts.js";
import { domainRows } from "./correlation.js";
import { freeColumns } from "./analysis.js";
import { byPlace, generated, selected, type Printer, type Rows } from "./rows.js";
import { Steps, type Context } from "./steps.js";
import type { Typed } from "./typed.js";
import { typeSql } from "./types.js";

const CONSTANT = { local: true, repeatable: true, looping: false } as const;

/** Few enough rows for one task. */
const FEW_ROWS = 100_000;

export function printScan(scan: Scan, { printer, ordered }: Context): Rows {
  noteSizes(scan, printer);
  const columns = new Map(scan.columns.map(({ name, source }) => [name, sourceType(source)]));
  const own = scan.columns.find(({ source }) => source.kind === "ordinal")?.name;
  const added = ordered && own === undefined ? printer.fresh() : undefined;
  if (added !== undefined) columns.set(added, BIGINT);
  const ordinal = own ?? added;
  const rows: Rows = {
    ...CONSTANT,
    sql: printer.sources.scan(scan, added),
    columns,
    order: ordinal === undefined ? [] : [byPlace({ sql: ordinal, type: BIGINT })],
    local: false,
    // Through a grant, the number of hidden rows must not choose the plan.
    most: scan.assumedRows === undefined ? scan.files.reduce((sum, { file }) => sum + file.rows, 0) : Infinity,
  };
  return columns.size > 0 ? rows : selected(rows, [[printer.fresh(), { sql: "0", type: INTEGER }]]);
}

function noteSizes({ columns, files }: Scan, printer: Printer): void {
  for (const { name, source } of columns) {
    if (source.kind !== "values" || !isInteger(source.type)) continue;
    const size = files.reduce((largest, { file }) => {
      const { nulls, min, max } = file.columns[source.columnId] ?? {};
      return nulls === file.rows ? largest : Math.max(largest, Math.abs(Number(min)), Math.abs(Number(max)));
    }, 0);
    if (!Number.isNaN(size)) printer.sizes.set(name, size);
  }
}

export function printSeries({ column, count }: Extract<Relation, { kind: "series" }>): Rows {
  return {
    ...CONSTANT,
    sql: `SELECT id + 1 AS ${column} FROM range(0, ${count}${count <= FEW_ROWS ? ", 1, 1" : ""})`,
    columns: new Map([[column, BIGINT]]),
    order: [byPlace({ sql: column, type: BIGINT })],
    most: Number(count),
    local: count <= FEW_ROWS,
  };
}

export function printValues(node: Extract<Relation, { kind: "values" }>, context: Context): Rows {
  const { printer, domain } = context;
  const unit = printer.fresh();
  const one: Rows =
    domain && freeColumns([node]).length > 0
      ? domainRows(domain, unit)
      : {
          ...CONSTANT,
          sql: `SELECT * FROM VALUES (0) AS t(${unit})`,
          columns: new Map([[unit, INTEGER]]),
          order: [],
          most: 1,
        };
  const steps = new Steps(context, one);
  const cells = node.rows.map((row) => row.map((term) => steps.term(term)));
  if (cells.length === 1) {
    for (const [i, value] of cells.flat().entries()) steps.add(node.columns[i] ?? "", value);
    return steps.rows;
  }
  const place = { sql: printer.fresh(), type: INTEGER };
  const columns = node.columns.map((sql, i): Typed => ({
    sql,
    type: commonType(cells.flatMap((row) => row[i] ?? [])),
  }));
  const rows = cells.map((row, r) =>
    [String(r), ...row.map((cell, i) => castTo(cell, (columns[i] ?? cell).type).sql)].join(", "),
  );
  const made = [place, ...columns];
  const order = [byPlace(place)];
  const names = made.map(({ sql }) => sql).join(", ");
  // Spark's VALUES takes only what it can fold, and costs no job.
  if (node.rows.every((row) => row.every((term) => term.kind === "literal"))) {
    const sql = `SELECT * FROM VALUES ${rows.map((row) => `(${row})`).join(", ")} AS t(${names})`;
    return { ...CONSTANT, sql, columns: new Map(made.map(({ sql, type }) => [sql, type])), order, most: rows.length };
  }
  const type = typeSql({ kind: "struct", fields: Object.fromEntries(made.map(({ sql, type }) => [sql, type])) });
  const all = `array(${rows.map((row) => `CAST(struct(${row}) AS ${type})`).join(", ")})`;
  return { ...generated(steps.rows, `inline(${all})`, made, rows.length), order };
}
