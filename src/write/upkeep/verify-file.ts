import { createRequire } from "node:module";
import { ArrowFile } from "../../storage/arrow-file-reader.js";
import { unreadableFile } from "../../storage/file-checks.js";
import { sha256Of } from "../../storage/file-parts.js";
import { type ByteSource, type Objects, withSource } from "../../storage/objects/objects.js";
import type { DataFile } from "../../storage/snapshot.js";

/** The little that is used of parquetjs-lite, which has no types. */
interface ParquetJs {
  readonly ParquetEnvelopeReader: new (
    read: (position: number, length: number) => Promise<Buffer>,
    close: undefined,
    size: number,
  ) => {
    readHeader(): Promise<void>;
    readFooter(): Promise<{ num_rows: unknown; row_groups: { num_rows: unknown }[] }>;
  };
}

/** What is wrong with a data file, as a sentence that names it; undefined if nothing is. */
export async function fileFault(objects: Objects, file: DataFile, signal?: AbortSignal): Promise<string | undefined> {
  try {
    return await withSource(await objects.open(file.path), (source) => contentFault(source, file, signal));
  } catch (error) {
    signal?.throwIfAborted();
    return unreadableFile(file, error).message;
  }
}

async function contentFault(source: ByteSource, file: DataFile, signal?: AbortSignal): Promise<string | undefined> {
  const it = `the data file ${file.path}`;
  if (source.size !== file.bytes) return `${it} has ${source.size} bytes, and the log says ${file.bytes}`;
  if ((await sha256Of(source, signal)) !== file.checksum) return `${it} is damaged: it does not match its checksum`;
  try {
    const counts = file.format === "parquet" ? await parquetRows(source) : [await arrowRows(source, file.path)];
    const wrong = counts.find((rows) => rows !== file.rows);
    return wrong === undefined
      ? undefined
      : `${it} has ${wrong} ${wrong === 1 ? "row" : "rows"}, and the log says ${file.rows}`;
  } catch {
    return `${it} matches its checksum, but its footer cannot be read`;
  }
}

/** The total and the sum of the row groups, by a reader that shares no code with the file's writer. */
async function parquetRows(source: ByteSource): Promise<number[]> {
  const { ParquetEnvelopeReader } = createRequire(import.meta.url)("parquetjs-lite") as ParquetJs;
  const read = async (position: number, length: number): Promise<Buffer> =>
    Buffer.from(await source.read(position, length));
  const reader = new ParquetEnvelopeReader(read, undefined, source.size);
  await reader.readHeader();
  const { num_rows, row_groups } = await reader.readFooter();
  return [Number(num_rows), row_groups.reduce((sum, group) => sum + Number(group.num_rows), 0)];
}

async function arrowRows(source: ByteSource, name: string): Promise<number> {
  let rows = 0;
  for await (const { length } of (await ArrowFile.from(source, name)).batches([])) rows += length;
  return rows;
}
