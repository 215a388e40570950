/** Reads an Arrow IPC file or stream, a batch at a time, into a scratch table. */
import { open } from "node:fs/promises";
import { DataType, type Field, type RecordBatch, RecordBatchReader, Schema, TimeUnit } from "apache-arrow";
import { declaredTypeOf } from "../../../storage/arrow-schema.js";
import { onDisk } from "../../../storage/disk-errors.js";
import { DaybookError, notSupported } from "../../../types/errors.js";
import { foreignWriter, memberNames } from "../../../engine/duckdb/bridge/foreign-writer.js";
import { scratchTable } from "../../../engine/duckdb/workbench.js";
import { registerArrowCodecs } from "../../../storage/arrow-codecs.js";
import { asPandasWrote, PANDAS_KEY } from "./pandas-metadata.js";
import { type InputFile, type Source, unreadable } from "../source.js";
import { typedSource } from "./typed-source.js";
import { type Reader } from "../../files/scratch-file.js";
import { readTail } from "../../files/file-chunks.js";

const ARROW_MAGIC = "ARROW1";

const LIST_VIEW = {
  what: "an Arrow list view",
  hint: "Write the column as a plain list. In pyarrow: pa.array(column.to_pylist(), pa.list_(column.type.value_type)).",
};
/** Types that Arrow has and apache-arrow lacks, by the name in its error. */
const UNREAD_TYPES = new Map([
  ["ListView", LIST_VIEW],
  ["LargeListView", LIST_VIEW],
  [
    "RunEndEncoded",
    {
      what: "Arrow's run-end encoding",
      hint: "Write the column without it. In pyarrow: pyarrow.compute.run_end_decode(column).",
    },
  ],
]);

export async function arrowSource({ bench, options }: Reader, file: InputFile, head: Buffer): Promise<Source> {
  const work = { signal: options.signal };
  await registerArrowCodecs();
  const { label } = file;
  const table = scratchTable();
  const damaged = (error: unknown): unknown => {
    if (!(error instanceof Error) || error instanceof DaybookError) return error;
    const unread = UNREAD_TYPES.get(/^Unrecognized type: "(\w+)"/.exec(error.message)?.[1] ?? "");
    return unread
      ? notSupported(`${label}: ${unread.what}`, { hint: unread.hint })
      : unreadable(label, "Arrow", error.message, error);
  };

  const isFile = head.toString("latin1", 0, ARROW_MAGIC.length) === ARROW_MAGIC;
  const handle = await onDisk(`read ${label}`, () => open(file.path));
  try {
    if (isFile && !(await readTail(file)).toString("latin1").endsWith(ARROW_MAGIC)) throw new Error("it has no footer");
    const opening = isFile
      ? RecordBatchReader.from(handle)
      : RecordBatchReader.from(handle.createReadStream({ highWaterMark: 1 << 20 }));
    const reader = await (await opening).open();
    const schema: Schema | undefined = reader.schema;
    if (!(schema instanceof Schema)) throw new Error("it has no schema");
    const fields = schema.fields.map((field) => ({ name: field.name, declared: declaredTypeOf(field) }));
    if (fields.length === 0) return { label, relation: table, columns: [], locate: () => Promise.resolve("") };

    async function* batches(): AsyncGenerator<RecordBatch> {
      try {
        yield* reader;
      } catch (error) {
        throw damaged(error);
      }
    }
    const notes = (schema.fields as Field<DataType>[]).flatMap((field) => {
      // This refuses a type under the column's own name.
      foreignWriter(field);
      return renamedMembers(field.type).map(
        (name) => `A field in column ${field.name} has no name of its own, and is called ${name}.`,
      );
    });
    // Names may repeat, or be empty, which the loader reports in its own words.
    const numbered = new Schema(schema.fields.map((field, i) => field.clone({ name: `i${i}` })));
    await bench.appendArrow(table, numbered, batches(), work);
    const zoned = schema.fields.flatMap((field) => zonedNanos(field.type));
    const source = await typedSource(bench, { label, relation: table }, fields, zoned, work);
    return await asPandasWrote(bench, { ...source, notes }, schema.metadata.get(PANDAS_KEY), work);
  } catch (error) {
    if (!(error instanceof DaybookError) || error.message.startsWith(label) || error.code === "57014") {
      throw damaged(error);
    }
    throw new DaybookError(error.code, `${label}: ${error.message}`, { hint: error.hint, cause: error.cause });
  } finally {
    await handle.close();
  }
}

function renamedMembers(type: DataType): string[] {
  const children = (type.children as Field<DataType>[] | null) ?? [];
  const renamed = DataType.isStruct(type) ? memberNames(children).filter((name, i) => name !== children[i]?.name) : [];
  return [...renamed, ...children.flatMap((child) => renamedMembers(child.type))];
}

/** For each nanosecond timestamp in the type, depth first, whether it has a zone. */
function zonedNanos(type: unknown): boolean[] {
  if (DataType.isDictionary(type)) return zonedNanos(type.dictionary);
  if (DataType.isTimestamp(type)) return type.unit === TimeUnit.NANOSECOND ? [Boolean(type.timezone)] : [];
  const children: unknown = type instanceof DataType ? type.children : undefined;
  return Array.isArray(children) ? children.flatMap((child: { type: unknown }) => zonedNanos(child.type)) : [];
}
