/** Takes the one file out of gzip, zstd or zip. */
import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import { type InputFile, unreadable } from "../formats/source.js";
import { DaybookError } from "../../types/errors.js";
import { type Reader, scratchFile } from "./scratch-file.js";

/** Past this size, a file may unpack to only so many times its own. Tables pack about ten to one. */
const FREE_BYTES = 2 ** 30;
const MAX_RATIO = 200;

/** The unpacked file, or nothing if the file is not packed. A workbook is a zip archive that counts as not packed. */
export async function unpack(reader: Reader, file: InputFile, head: Buffer): Promise<InputFile | undefined> {
  const start = head.toString("hex", 0, 4);
  if (start.startsWith("1f8b")) return copy(reader, file, "gzip", gunzip(file));
  // The second is a frame that is to be skipped, with which pzstd starts.
  if (/^(28b52ffd|5.2a4d18)/.test(start))
    return copy(reader, file, "zstd", (await import("./zstd-frames.js")).unzstd(file.path));
  if (start !== "504b0304") return undefined;

  const archive = await (await import("./zip-archive.js")).openArchive(file);
  try {
    if (archive.names.includes("[Content_Types].xml")) return undefined;
    if (archive.names.includes("mimetype")) {
      throw new DaybookError("0A000", `${file.label} is an OpenDocument file`, { hint: "Save it as xlsx or CSV." });
    }
    const [only, ...others] = archive.names.filter((name) => !/(^|\/)[._]|\/$/.test(name));
    if (only !== undefined && others.length === 0) return await copy(reader, file, "zip", archive.read(only));
    throw new DaybookError("0A000", `${file.label} is a zip archive that does not hold exactly one file`, {
      hint: "Unpack it, and load the folder.",
    });
  } finally {
    archive.close();
  }
}

async function copy(
  reader: Reader,
  file: InputFile,
  format: string,
  bytes: AsyncIterable<Uint8Array>,
): Promise<InputFile> {
  const limit = Math.max(FREE_BYTES, MAX_RATIO * (await stat(file.path)).size);
  async function* checked(): AsyncGenerator<Uint8Array> {
    let size = 0;
    try {
      for await (const chunk of bytes) {
        size += chunk.length;
        if (size > limit) break;
        yield chunk;
      }
    } catch (error) {
      if (error instanceof DaybookError || !(error instanceof Error)) throw error;
      throw unreadable(file.label, format, error.message, error);
    }
    if (size <= limit) return;
    throw new DaybookError("54000", `${file.label} unpacks to over 1 GB, and over ${MAX_RATIO} times its size`, {
      hint: "If that is as it should be, unpack it first.",
    });
  }
  return scratchFile(reader, file.label, checked());
}

function gunzip({ path }: InputFile): AsyncIterable<Uint8Array> {
  // A failure reaches whoever reads the last stream.
  return pipeline(createReadStream(path), createGunzip({ chunkSize: 1 << 18 }), () => undefined);
}
