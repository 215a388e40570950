/** Reads an Arrow IPC file or stream, a batch at a time, into a scratch table. */
import { createReadStream } from "node:fs";
import { open } from "node:fs/promises";
import { DataType, type RecordBatch, RecordBatchReader, Schema, TimeUnit } from "apache-arrow";
import { registerArrowCodecs } from "../../../storage/arrow-file.js";
import { declaredTypeOf } from "../../../storage/arrow-schema.js";
import { DaybookError } from "../../../types/errors.js";
import type { Workbench, WorkOptions } from "../workbench.js";
import { type InputFile, scratchTable, type Source, unreadable } from "./source.js";
import { typedSource } from "./typed-source.js";

export const ARROW_MAGIC = "ARROW1";

export async function arrowSource(bench: Workbench, file: InputFile, head: Buffer, work: WorkOptions): Promise<Source> {
  await registerArrowCodecs();
  const { label } = file;
  const table = scratchTable();
  const damaged = (error: unknown): unknown =>
    error instanceof Error && !(error instanceof DaybookError)
      ? unreadable(label, "Arrow", error.message, error)
      : error;

  // The file format is the stream format between a magic word and a footer.
  const isFile = head.toString("latin1", 0, ARROW_MAGIC.length) === ARROW_MAGIC;
  const bytes = createReadStream(file.path, { start: isFile ? 8 : 0, highWaterMark: 1 << 20 });
  try {
    if (isFile && !(await endsWithMagic(file.path))) throw new Error("it has no footer");
    const reader = await (await RecordBatchReader.from(bytes)).open();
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
    await bench.appendArrow(table, schema, batches(), work);
    const zoned = schema.fields.flatMap((field) => zonedNanos(field.type));
    return await typedSource(bench, { label, relation: table, explain }, fields, zoned, work);
  } catch (error) {
    if (!(error instanceof DaybookError) || error.message.startsWith(label) || error.code === "57014") {
      throw damaged(error);
    }
    throw new DaybookError(error.code, `${label}: ${error.message}`, { hint: error.hint, cause: error.cause });
  } finally {
    bytes.destroy();
  }
}

async function endsWithMagic(path: string): Promise<boolean> {
  const handle = await open(path);
  try {
    const { length } = ARROW_MAGIC;
    const { buffer } = await handle.read(Buffer.alloc(length), 0, length, (await handle.stat()).size - length);
    return buffer.toString("latin1") === ARROW_MAGIC;
  } finally {
    await handle.close();
  }
}

/** For each nanosecond timestamp in the type, depth first, whether it has a zone. */
function zonedNanos(type: unknown): boolean[] {
  if (DataType.isDictionary(type)) return zonedNanos(type.dictionary);
  if (DataType.isTimestamp(type)) return type.unit === TimeUnit.NANOSECOND ? [Boolean(type.timezone)] : [];
  const children: unknown = type instanceof DataType ? type.children : undefined;
  return Array.isArray(children) ? children.flatMap((child: { type: unknown }) => zonedNanos(child.type)) : [];
}
