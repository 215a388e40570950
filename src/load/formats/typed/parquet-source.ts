import { join } from "node:path";
import { onDisk } from "../../../storage/disk-errors.js";
import { type DaybookError, notSupported } from "../../../types/errors.js";
import { MAX_DIGITS } from "../../../types/sql-type.js";
import { quotePath, quoteText } from "../../../engine/duckdb/spelling.js";
import { scratchTable, type Workbench, type WorkOptions } from "../../../engine/duckdb/workbench.js";
import { asPandasWrote, PANDAS_KEY } from "./pandas-metadata.js";
import { copyRelabelled } from "./relabel-times.js";
import { type ColumnNotes, readColumnNotes } from "../../../engine/duckdb/data-files/parquet-types.js";
import { type InputFile, inputFault, type Source, unreadable } from "../source.js";
import { typedSource } from "./typed-source.js";
import { type Reader } from "../../files/scratch-file.js";

/** One node of a file's schema, which lists its tree depth first. */
interface Element {
  readonly name: string;
  readonly children: number;
  readonly precision: number;
  readonly int96: boolean;
  readonly adjustedNanos: boolean;
  readonly nanoTimestamp: boolean;
}

export async function parquetSource({ bench, options }: Reader, file: InputFile): Promise<Source> {
  const work = { signal: options.signal };
  const explain = async (error: unknown): Promise<unknown> => {
    const fault = inputFault(error);
    if (fault === undefined) return error;
    return (await unreadFeature(bench, file, work)) ?? unreadable(file.label, "Parquet", fault, error);
  };
  try {
    const elements = await readSchema(bench, file.path, work);
    const wide = elements.find(({ precision }) => precision > MAX_DIGITS);
    if (wide) throw notSupported(`${file.label}, column ${wide.name}: a decimal of more than ${MAX_DIGITS} digits`);

    const { types: declared, places, pandas } = await readNotes(bench, file.path, work);
    const columns = topLevel(elements);
    const fields = columns.map(([top]) => ({ name: top?.name ?? "", declared: declared.get(top?.name ?? "") }));
    const { relation, asNanos } = await withAllDigits(bench, file, columns, work);
    const zoned = elements.filter((e) => e.nanoTimestamp || asNanos.has(e)).map((e) => e.adjustedNanos);
    const source = await typedSource(bench, { label: file.label, relation, explain }, fields, zoned, work);
    return await asPandasWrote(bench, { ...source, places }, pandas, work);
  } catch (error) {
    throw await explain(error);
  }
}

function scan(path: string): string {
  return `read_parquet(${quotePath(path)}, hive_partitioning = false)`;
}

async function readSchema(bench: Workbench, path: string, work: WorkOptions): Promise<Element[]> {
  const rows = await bench.rows(
    `SELECT name, num_children, precision, type = 'INT96' AS int96,
       logical_type LIKE 'Time%isAdjustedToUTC=1%NanoSeconds%' AS adjusted,
       logical_type LIKE 'Timestamp%NanoSeconds%' AS nanos
     FROM parquet_schema(${quotePath(path)})`,
    work,
  );
  return rows.map((row) => ({
    name: typeof row.name === "string" ? row.name : "",
    children: Number(row.num_children),
    precision: Number(row.precision),
    int96: row.int96 === true,
    adjustedNanos: row.adjusted === true,
    nanoTimestamp: row.nanos === true,
  }));
}

/** Each column's elements, its own first. */
function topLevel(elements: readonly Element[]): Element[][] {
  const columns: Element[][] = [];
  let pending = 0;
  for (const element of elements.slice(1)) {
    if (pending === 0) columns.push([]);
    pending += element.children - (pending === 0 ? 0 : 1);
    columns.at(-1)?.push(element);
  }
  return columns;
}

/** A relation with every digit of a second, and the INT96 columns that needed nanoseconds for that. */
async function withAllDigits(
  bench: Workbench,
  file: InputFile,
  columns: readonly (readonly Element[])[],
  work: WorkOptions,
): Promise<{ relation: string; asNanos: ReadonlySet<Element> }> {
  const has = (key: "adjustedNanos" | "int96"): boolean => columns.flat().some((element) => element[key]);
  const relabelled = async (): Promise<string> => {
    const copy = join(bench.folder, `${scratchTable()}.parquet`);
    await onDisk(`copy ${file.label}`, () => copyRelabelled(file.path, copy));
    return `${scan(copy)} AS raw(${columns.map((_, i) => `i${i}`).join(", ")})`;
  };
  const asNanos = new Set<Element>();

  if (has("int96")) {
    const raw = await relabelled();
    const picks = [];
    for (const [i, elements] of columns.entries()) {
      const [top] = elements;
      if (top?.int96) {
        const subMicro = await bench.rows(
          `SELECT 1 FROM ${raw} WHERE ${nanosOfDay(`i${i}`)} % 1000 <> 0 LIMIT 1`,
          work,
        );
        if (subMicro.length > 0) asNanos.add(top);
        picks.push(int96Sql(`i${i}`, subMicro.length > 0));
      } else if (elements.some((element) => element.int96)) {
        throw notSupported(`${file.label}, column ${top?.name ?? ""}: an INT96 timestamp inside a list or a struct`, {
          hint: "Write the file with INT64 timestamps. In Spark, set spark.sql.parquet.outputTimestampType.",
        });
      } else picks.push(`i${i}`);
    }
    return { relation: `(SELECT ${picks.join(", ")} FROM ${raw})`, asNanos };
  }
  if (!has("adjustedNanos")) return { relation: scan(file.path), asNanos };
  return { relation: `(FROM ${await relabelled()})`, asNanos };
}

/** An INT96 is eight bytes of nanoseconds in the day and four of the Julian day, both little-endian. */
function int96Sql(bytes: string, nanos: boolean): string {
  const days = `(${littleEndian(bytes, 8, 4)} - 2440588)`;
  return nanos
    ? `make_timestamp_ns(${days} * 86400000000000 + ${nanosOfDay(bytes)})`
    : `make_timestamp(${days} * 86400000000 + ${nanosOfDay(bytes)} // 1000)`;
}

function nanosOfDay(bytes: string): string {
  return littleEndian(bytes, 0, 8);
}

function littleEndian(bytes: string, start: number, length: number): string {
  const pairs = Array.from({ length }, (_, i) => `substr(hex(${bytes}), ${2 * (start + length - i) - 1}, 2)`);
  return `CAST('0x' || ${pairs.join(" || ")} AS BIGINT)`;
}

/** The notes in a file that Daybook wrote, and the metadata of one that pandas wrote. */
async function readNotes(
  bench: Workbench,
  path: string,
  work: WorkOptions,
): Promise<ColumnNotes & { pandas: string | undefined }> {
  const rows = await bench.rows(
    `SELECT key, value FROM parquet_kv_metadata(${quotePath(path)})
     WHERE CAST(key AS VARCHAR) = ${quoteText(PANDAS_KEY)} OR starts_with(CAST(key AS VARCHAR), 'daybook:')`,
    work,
  );
  const metadata = rows.flatMap(({ key, value }) =>
    key instanceof Uint8Array && value instanceof Uint8Array
      ? [{ key: Buffer.from(key).toString(), value: Buffer.from(value).toString() }]
      : [],
  );
  return { ...readColumnNotes(metadata), pandas: metadata.find(({ key }) => key === PANDAS_KEY)?.value };
}

/** Once reading has failed: the refusal of a codec or an encoding that Parquet has and DuckDB lacks, if there is one. */
async function unreadFeature(bench: Workbench, file: InputFile, work: WorkOptions): Promise<DaybookError | undefined> {
  const [found] = await bench
    .rows(
      `SELECT path_in_schema AS name, CASE
         WHEN compression = 'LZ4' THEN 'Hadoop''s LZ4 compression'
         WHEN compression = 'LZO' THEN 'LZO compression'
         WHEN contains(encodings, 'BYTE_STREAM_SPLIT') AND type NOT IN ('FLOAT', 'DOUBLE')
           THEN 'the BYTE_STREAM_SPLIT encoding of ' || type END AS feature
       FROM parquet_metadata(${quotePath(file.path)}) WHERE feature IS NOT NULL LIMIT 1`,
      work,
    )
    // The footer is damaged too, which the first failure says.
    .catch(() => []);
  if (typeof found?.name !== "string" || typeof found.feature !== "string") return undefined;
  const how = found.feature.startsWith("LZO")
    ? "as Spark does by default"
    : "as pyarrow.parquet does with write_table(read_table(OLD), NEW)";
  return notSupported(`${file.label}, column ${found.name}: ${found.feature}`, {
    hint: `Write the file again with Snappy and the default encodings, ${how}.`,
  });
}
