import { crc32 } from "@node-rs/crc32";
import yauzl, { type Entry } from "yauzl";
import { type InputFile, unreadable } from "../formats/source.js";

export interface Archive {
  readonly names: readonly string[];
  /** As the archive states it. Reading fails as soon as there is more. */
  unpackedBytes(name: string): number;
  read(name: string): AsyncIterable<Uint8Array>;
  close(): void;
}

export async function openArchive({ path, label }: InputFile): Promise<Archive> {
  const damaged = (error: unknown): unknown =>
    error instanceof Error ? unreadable(label, "a workbook or a zip archive", error.message, error) : error;
  const zip = await yauzl.openPromise(path, { autoClose: false }).catch((error: unknown) => {
    throw damaged(error);
  });
  const entries = new Map<string, Entry>();
  try {
    for await (const entry of zip.eachEntry()) entries.set(entry.fileName, entry);
  } catch (error) {
    zip.close();
    throw damaged(error);
  }
  return {
    names: [...entries.keys()],
    unpackedBytes: (name) => entries.get(name)?.uncompressedSize ?? 0,
    async *read(name) {
      try {
        const entry = entries.get(name);
        if (!entry) throw new Error(`it lacks ${name}`);
        const bytes: AsyncIterable<Buffer> = await zip.openReadStreamPromise(entry);
        let checksum = 0;
        for await (const chunk of bytes) {
          checksum = crc32(chunk, checksum);
          yield chunk;
        }
        if (checksum !== entry.crc32) throw new Error(`the checksum of ${name} is wrong`);
      } catch (error) {
        throw damaged(error);
      }
    },
    close: () => zip.close(),
  };
}
