/** What a Parquet data file says of itself. */
import type { FileMetaData, SchemaElement } from "hyparquet";
import { LocalFile } from "./objects/local-file.js";
import { type ByteSource, withSource } from "./objects/objects.js";

export interface Footer {
  readonly metadata: FileMetaData;
  /** Those at the top, each of which has an id. */
  readonly fields: readonly SchemaElement[];
}

let library: Promise<typeof import("hyparquet/src/metadata.js")> | undefined;

export async function readFooter(source: ByteSource): Promise<Footer> {
  const { parquetMetadata, parquetSchema } = await (library ??= import("hyparquet/src/metadata.js"));
  const length = Buffer.from(await source.read(source.size - 8, 4)).readUInt32LE() + 8;
  const metadata = parquetMetadata(new Uint8Array(await source.read(source.size - length, length)).buffer);
  return { metadata, fields: parquetSchema(metadata).children.map(({ element }) => element) };
}

/** By field id, the names that the columns had when the file was written. */
export async function parquetNames(path: string): Promise<Map<number, string>> {
  const { fields } = await withSource(new LocalFile(path), readFooter);
  return new Map(fields.flatMap(({ field_id: id, name }) => (id === undefined ? [] : [[id, name]])));
}
