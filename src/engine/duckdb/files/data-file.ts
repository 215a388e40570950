/** Writes staged rows as data files, one for each partition. */
import { isArrowCodec, writeArrowFile } from "../../../storage/arrow-file.js";
import { shapeFieldId, shapeName, type StoredColumn, valuesFieldId } from "../../../storage/arrow-schema.js";
import type { Codec, StorageFormat } from "../../../storage/snapshot.js";
import { DaybookError } from "../../../types/errors.js";
import { scalarOf } from "../../../types/sql-type.js";
import { quoteName, quoteText } from "../spelling.js";
import type { WorkOptions } from "../workbench.js";
import { typeNotesSql } from "./parquet-types.js";
import type { PartitionContent } from "./partition-contents.js";
import { stagedColumn, type StagedRows } from "./staged-rows.js";

export interface Encoding {
  readonly storage: StorageFormat;
  readonly codec: Codec;
}

export interface Target {
  readonly content: PartitionContent;
  readonly path: string;
}

/** Parquet's first LZ4 codec is deprecated: its writers never agreed on the framing. */
const PARQUET_CODECS: Readonly<Record<Codec, string>> = {
  none: "uncompressed",
  snappy: "snappy",
  zstd: "zstd",
  lz4: "lz4_raw",
  gzip: "gzip",
};

const RUN_FILES = 32;
const RUN_ROWS = 100_000;

/**
 * Groups small partitions, so that one call into DuckDB writes many. Each still has a COPY of its own: PARTITION_BY
 * is faster, but reorders a partition's rows, even on one thread.
 */
export function intoRuns(contents: readonly PartitionContent[]): PartitionContent[][] {
  const runs: PartitionContent[][] = [];
  let rows = 0;
  for (const content of contents) {
    const run = runs.at(-1);
    rows += content.rows;
    if (run && run.length < RUN_FILES && rows <= RUN_ROWS) run.push(content);
    else {
      runs.push([content]);
      rows = content.rows;
    }
  }
  return runs;
}

/** Overwrites each target with its partition's rows. */
export async function writeRun(
  { bench, schema, table }: StagedRows,
  run: readonly Target[],
  { storage, codec }: Encoding,
  work: WorkOptions,
): Promise<void> {
  const files = run.map(({ content: { date, columns, negativeZero }, path }) => ({
    path,
    // DuckDB's dictionaries take 0 and -0 for one value.
    options: `COMPRESSION ${PARQUET_CODECS[codec]}${negativeZero ? ", DICTIONARY_SIZE_LIMIT 0" : ""}`,
    from: date === null ? table : `${table} WHERE day = DATE ${quoteText(date)}`,
    columns: schema.columns.map((column) => ({ ...column, shaped: columns[column.id]?.shaped === true })),
  }));
  if (storage === "parquet") {
    await bench.run(
      files.map(({ columns, from, path, options }) => copySql(columns, from, path, options)).join(";\n"),
      work,
    );
    return;
  }
  if (!isArrowCodec(codec)) throw new DaybookError("22023", `Arrow files cannot be compressed with ${codec}`);
  for (const { columns, from, path } of files) {
    const wanted = columns.map((column) => ({ ...stagedColumn(column), ...(!column.shaped && { shape: undefined }) }));
    await writeArrowFile(path, columns, bench.stream(`SELECT * FROM ${from}`, wanted, work), codec);
  }
}

function copySql(columns: readonly StoredColumn[], from: string, path: string, options: string): string {
  const fields = columns.flatMap((column) => {
    const { values, shape = "" } = stagedColumn(column);
    const own = { name: column.name, id: valuesFieldId(column.id), sql: storedSql(values, column) };
    return column.shaped ? [own, { name: shapeName(column.name), id: shapeFieldId(column.id), sql: shape }] : [own];
  });
  // The inner SELECT keeps users' names, which may be `day` or `c1`, apart from the staging table's.
  return `COPY (FROM (SELECT ${fields.map(({ sql }) => sql).join(", ")} FROM ${from})
      AS stored(${fields.map(({ name }) => quoteName(name)).join(", ")}))
    TO ${quoteText(path)} (FORMAT parquet, ${options}, USE_TMP_FILE false,
      FIELD_IDS {${fields.map(({ name, id }) => `${quoteName(name)}: ${id}`).join(", ")}}${typeNotesSql(columns)})`;
}

function storedSql(values: string, { type }: StoredColumn): string {
  if (scalarOf(type).kind !== "interval") return values;
  return type.kind === "array" ? `list_transform(${values}, lambda item: ${intervalSql("item")})` : intervalSql(values);
}

function intervalSql(value: string): string {
  const part = (unit: string): string => `date_part('${unit}', ${value})`;
  return `CASE WHEN ${value} IS NOT NULL THEN {
    months: CAST(${part("year")} * 12 + ${part("month")} AS INTEGER), days: CAST(${part("day")} AS INTEGER),
    microseconds: (${part("hour")} * 60 + ${part("minute")}) * 60000000 + ${part("microseconds")}} END`;
}
