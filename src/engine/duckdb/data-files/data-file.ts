/** Writes staged rows as data files, one for each partition. */
import { isArrowCodec } from "../../../storage/arrow-codecs.js";
import { writeArrowFile } from "../../../storage/arrow-file-writer.js";
import { shapeFieldId, shapeName, type StoredColumn, valuesFieldId } from "../../../storage/arrow-schema.js";
import type { Codec, StorageFormat, TableSchema } from "../../../storage/snapshot.js";
import { DaybookError } from "../../../types/errors.js";
import { scalarOf } from "../../../types/sql-type.js";
import { STRETCH_ROWS } from "../../columns/cached-column.js";
import { quoteName, quoteText } from "../spelling.js";
import type { Cell, WorkOptions } from "../workbench.js";
import { typeNotesSql } from "./parquet-types.js";
import { type ColumnStatistics, type PartitionContent, rowsOfDay, withText } from "./partition-contents.js";
import { stagedColumn, type StagedRows } from "./staged-rows.js";

export interface Encoding {
  readonly storage: StorageFormat;
  readonly codec: Codec;
}

/** Parquet's first LZ4 codec is deprecated: its writers never agreed on the framing. */
const PARQUET_CODECS: Readonly<Record<Codec, string>> = {
  none: "uncompressed",
  snappy: "snappy",
  zstd: "zstd",
  lz4: "lz4_raw",
  gzip: "gzip",
};

/** Overwrites the file with the partition's rows, and gives its content with any text columns that it was without. */
export async function writeDataFile(
  staged: StagedRows,
  content: PartitionContent,
  path: string,
  { storage, codec, isSorted }: Encoding & { readonly isSorted: boolean },
  work: WorkOptions,
): Promise<PartitionContent> {
  const { bench, schema, table } = staged;
  const from = rowsOfDay(table, content.date);
  const columns = storedColumns(schema, content);
  if (storage === "parquet") {
    const fields = parquetFields(columns);
    // DuckDB's dictionaries take 0 and -0 for one value.
    const dictionaries = content.negativeZero ? ", DICTIONARY_SIZE_LIMIT 0" : "";
    // One series is then read from a quarter of the rows. The file grows by about a sixth, and a scan is no slower.
    const groups = isSorted ? `, ROW_GROUP_SIZE ${STRETCH_ROWS}` : "";
    // The inner SELECT keeps users' names, which may be `day` or `c1`, apart from the staging table's.
    const copy = (more: string): string =>
      `COPY (FROM (SELECT ${fields.map(({ sql }) => sql).join(", ")} FROM ${from})
         AS stored(${fields.map(({ name }) => quoteName(name)).join(", ")}))
       TO ${quoteText(path)} (${parquetOptions(columns, codec)}${dictionaries}${groups}, USE_TMP_FILE false${more})`;
    if (columns.every(({ id }) => id in content.columns)) {
      await bench.run(copy(""), work);
      return content;
    }
    const [written] = await bench.rows(copy(", RETURN_STATS"), work);
    const byName = entriesOf(written?.column_statistics);
    return withText(staged, content, (name) => readStatistics(byName.get(quoteName(name))), work);
  }
  if (!isArrowCodec(codec)) throw new DaybookError("22023", `Arrow files cannot be compressed with ${codec}`);
  const wanted = columns.map((column) => ({ ...stagedColumn(column), ...(!column.shaped && { shape: undefined }) }));
  await writeArrowFile(path, columns, bench.stream(`SELECT * FROM ${from}`, wanted, work), codec);
  return content;
}

function readStatistics(map: Cell | undefined): ColumnStatistics {
  const entries = entriesOf(map);
  const [nulls, min, max] = ["null_count", "min", "max"]
    .map((key) => entries.get(key))
    .map((value) => (typeof value === "string" ? value : undefined));
  return { nulls: nulls === undefined ? undefined : Number(nulls), min, max };
}

function entriesOf(map: Cell | undefined): Map<Cell, Cell> {
  const entries = (Array.isArray(map) ? map : []) as { key: Cell; value: Cell }[];
  return new Map(entries.map(({ key, value }) => [key, value]));
}

export function storedColumns(schema: TableSchema, { columns }: PartitionContent): StoredColumn[] {
  return schema.columns.map((column) => ({ ...column, shaped: columns[column.id]?.shaped === true }));
}

/** A Parquet file's columns, each with its SQL over the staging table. */
export function parquetFields(columns: readonly StoredColumn[]): { name: string; id: number; sql: string }[] {
  return columns.flatMap((column) => {
    const { values, shape = "" } = stagedColumn(column);
    const own = { name: column.name, id: valuesFieldId(column.id), sql: storedSql(values, column) };
    return column.shaped ? [own, { name: shapeName(column.name), id: shapeFieldId(column.id), sql: shape }] : [own];
  });
}

export function parquetOptions(columns: readonly StoredColumn[], codec: Codec): string {
  const ids = parquetFields(columns).map(({ name, id }) => `${quoteName(name)}: ${id}`);
  return `FORMAT parquet, COMPRESSION ${PARQUET_CODECS[codec]}, FIELD_IDS {${ids.join(", ")}}${typeNotesSql(columns)}`;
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
