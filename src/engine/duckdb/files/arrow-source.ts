/** Reads an Arrow IPC file or stream, a batch at a time, into a scratch table. */
import { type FileHandle, open } from "node:fs/promises";
import { DataType, type RecordBatch, RecordBatchReader, Schema, TimeUnit } from "apache-arrow";
import { registerArrowCodecs } from "../../../storage/arrow-file.js";
import { declaredTypeOf } from "../../../storage/arrow-schema.js";
import { onDisk } from "../../../storage/file-system.js";
import { DaybookError } from "../../../types/errors.js";
import type { Workbench, WorkOptions } from "../workbench.js";
import { type InputFile, scratchTable, type Source, unreadable } from "./source.js";
import { typedSource } from "./typed-source.js";

const ARROW_MAGIC = "ARROW1";

export async function arrowSource(bench: Workbench, file: InputFile, head: Buffer, work: WorkOptions): Promise<Source> {
  await registerArrowCodecs();
  const { label } = file;
  const table = scratchTable();
  const damaged = (error: unknown): unknown =>
    error instanceof Error && !(error instanceof DaybookError)
      ? unreadable(label, "Arrow", error.message, error)
      : error;

  const isFile = head.toString("latin1", 0, ARROW_MAGIC.length) === ARROW_MAGIC;
  const handle = await onDisk(`read ${label}`, () => open(file.path));
  try {
    if (isFile && !(await endsWithMagic(handle))) throw new Error("it has no footer");
    const opening = isFile
      ? RecordBatchReader.from(handle)
      : RecordBatchReader.from(handle.createReadStream({ highWaterMark: 1 << 20 }));
    const reader = await (await opening).open();
    const schema: Schema | undefined = reader.schema;
    if (!(schema instanceof Schema)) throw new Error("it has no schema");
    const fields = schema.fields.map((field) => ({ name: field.name, declared: declaredTypeOf(field) }));
    const explain = (error: unknown): Promise<unknown> => Promise.resolve(error);
    if (fields.length === 0) return { label, relation: table, columns: [], locate: () => Promise.resolve(""), explain };

    async function* batches(): AsyncGenerator<RecordBatch> {
      try {
        yield* reader;
      } catch (error) {
        throw damaged(error);
      }
    }
    // Names may repeat, or be empty, which the loader reports in its own words.
    const numbered = new Schema(schema.fields.map((field, i) => field.clone({ name: `i${i}` })));
    await bench.appendArrow(table, numbered, batches(), work);
    const zoned = schema.fields.flatMap((field) => zonedNanos(field.type));
    return await typedSource(bench, { label, relation: table, explain }, fields, zoned, work);
  } catch (error) {
    if (!(error instanceof DaybookError) || error.message.startsWith(label) || error.code === "57014") {
      throw damaged(error);
    }
    throw new DaybookError(error.code, `${label}: ${error.message}`, { hint: error.hint, cause: error.cause });
  } finally {
    await handle.close();
  }
}

async function endsWithMagic(handle: FileHandle): Promise<boolean> {
  const { length } = ARROW_MAGIC;
  const { buffer } = await handle.read(Buffer.alloc(length), 0, length, (await handle.stat()).size - length);
  return buffer.toString("latin1") === ARROW_MAGIC;
}

/** For each nanosecond timestamp in the type, depth first, whether it has a zone. */
function zonedNanos(type: unknown): boolean[] {
  if (DataType.isDictionary(type)) return zonedNanos(type.dictionary);
  if (DataType.isTimestamp(type)) return type.unit === TimeUnit.NANOSECOND ? [Boolean(type.timezone)] : [];
  const children: unknown = type instanceof DataType ? type.children : undefined;
  return Array.isArray(children) ? children.flatMap((child: { type: unknown }) => zonedNanos(child.type)) : [];
}
