/** Data files and lowered plans, made by hand. */
import { createHash, randomUUID } from "node:crypto";
import { mkdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { RecordBatch, Struct, makeData } from "apache-arrow";
import { valuesOf } from "../../src/engine/column-values.js";
import { columnOf } from "../../src/engine/duckdb/bridge/values.js";
import { quoteName, quoteText } from "../../src/engine/duckdb/spelling.js";
import { SHAPE, storedType } from "../../src/query/ir/lowered/physical-type.js";
import { writeArrowFile } from "../../src/storage/arrow-file-writer.js";
import { arrowSchema, fieldIdOf } from "../../src/storage/arrow-schema.js";

export function batchOf(columns) {
  return {
    length: columns[0].values.length,
    columns: columns.map(({ type, values, shapes }) => ({
      values: columnOf(values, storedType(type)),
      ...(shapes && { shape: columnOf(shapes, SHAPE) }),
    })),
  };
}

/** Writes columns of `{ id, type, values, shapes?, name? }`, and gives the file as the log would. */
export async function writeFile(bench, root, format, given, { dictionaries = false, batchRows = 0 } = {}) {
  const columns = given.map((column) => ({ name: `c${column.id}`, shaped: column.shapes && true, ...column }));
  const path = `t/${randomUUID()}.${format}`;
  const target = join(root, path);
  mkdirSync(dirname(target), { recursive: true });
  const batch = batchOf(columns);
  if (format === "arrow") {
    const cut = (from) =>
      batchOf(columns.map((each) => ({ ...each, values: each.values.slice(from, from + batchRows) })));
    const batches = batchRows
      ? Array.from({ length: Math.ceil(batch.length / batchRows) }, (_, at) => cut(at * batchRows))
      : [batch];
    await writeArrowFile(target, columns, batches);
  } else {
    const schema = arrowSchema(columns);
    const children = batch.columns.flatMap(({ values, shape }) => (shape ? [values, shape] : [values]));
    const data = makeData({ type: new Struct(schema.fields), length: batch.length, children });
    const ids = schema.fields.map((field) => `${quoteName(field.name)}: ${fieldIdOf(field)}`);
    await bench.appendArrow("staged", schema, [new RecordBatch(schema, data)]);
    // DuckDB's dictionaries take 0 and -0 for one value.
    const options = `FORMAT parquet, FIELD_IDS {${ids}}${dictionaries ? "" : ", DICTIONARY_SIZE_LIMIT 0"}`;
    await bench.run(`COPY staged TO ${quoteText(target)} (${options}); DROP TABLE staged`);
  }
  const bytes = readFileSync(target);
  return {
    path,
    format,
    rows: batch.length,
    bytes: bytes.length,
    checksum: `sha256:${createHash("sha256").update(bytes).digest("hex")}`,
    columns: Object.fromEntries(columns.map(({ id, shaped }) => [id, { nulls: 0, shaped }])),
  };
}

export const literal = (value, type) => ({ kind: "literal", value, type });
export const column = (name) => ({ kind: "column", name });
export const call = (name, ...args) => ({ kind: "call", name, args });
export const series = (count) => ({ kind: "series", column: "n", count: BigInt(count) });
export const output = (name, type) => ({ name, values: name, type });

/** The query for one term over the input. */
export function select(term, type, input = series(1)) {
  return { relation: { kind: "extend", input, columns: [{ name: "x", term }] }, columns: [output("x", type)] };
}

/** A scan of whole partitions, one a file, with sources by name. */
export function scan(files, sources) {
  return {
    kind: "scan",
    files: files.map((file) => ("file" in file ? file : { file, partition: "2024-01-01", rowsBefore: 0 })),
    columns: Object.entries(sources).map(([name, source]) => ({ name, source })),
  };
}

/** Each column's values, across all batches. */
export async function collect(batches, columns) {
  const all = columns.map(() => []);
  for await (const batch of batches) {
    batch.columns.forEach(({ values }, at) => all[at].push(...valuesOf(values, storedType(columns[at].type))));
  }
  return all;
}

export function answer(engine, query, options) {
  return collect(engine.run(query, options), query.columns);
}
