/** Reads a file piece by piece, in bounded memory. */
import { open } from "node:fs/promises";
import { MAX_LINE_BYTES } from "../formats/csv/csv-source.js";
import type { InputFile } from "../formats/source.js";
import { onDisk } from "../../storage/disk-errors.js";
import { DaybookError } from "../../types/errors.js";

const CHUNK_BYTES = 1 << 19;
const END_BYTES = 1 << 16;
const [LF, CR] = [0x0a, 0x0d];

/**
 * Each piece ends where `cut` says, but for the last. With a cut of 0 the piece grows. A piece is valid only until the
 * next is asked for, and the next is read meanwhile.
 */
async function* chunks(
  file: InputFile,
  signal: AbortSignal | undefined,
  cut: (bytes: Buffer) => number | Promise<number>,
): AsyncGenerator<Buffer> {
  const handle = await onDisk(`read ${file.label}`, () => open(file.path));
  try {
    let [buffer, spare] = [Buffer.allocUnsafe(CHUNK_BYTES), Buffer.allocUnsafe(CHUNK_BYTES)];
    // A failure waits as a value, since nobody awaits the read while the piece before it is in use.
    const read = (into: Buffer, at: number): Promise<[PromiseSettledResult<{ bytesRead: number }>]> =>
      Promise.allSettled([onDisk(`read ${file.label}`, () => handle.read(into, at, into.length - at))]);
    for (let held = 0, reading = read(buffer, 0); ;) {
      const [result] = await reading;
      signal?.throwIfAborted();
      if (result.status === "rejected") throw result.reason;
      const { bytesRead } = result.value;
      held += bytesRead;
      if (bytesRead === 0) {
        if (held > 0) yield buffer.subarray(0, held);
        return;
      }
      const end = await cut(buffer.subarray(0, held));
      if (held - end >= spare.length) spare = Buffer.allocUnsafe(2 * (held - end));
      held = buffer.copy(spare, 0, end, held);
      reading = read(spare, held);
      if (end > 0) yield buffer.subarray(0, end);
      [buffer, spare] = [spare, buffer];
    }
  } finally {
    // It waits for a read that is under way.
    await handle.close();
  }
}

export const readHead = (file: InputFile): Promise<Buffer> => readPiece(file, () => 0);
export const readTail = (file: InputFile): Promise<Buffer> => readPiece(file, (size) => Math.max(0, size - END_BYTES));

function readPiece(file: InputFile, start: (size: number) => number): Promise<Buffer> {
  return onDisk(`read ${file.label}`, async () => {
    const handle = await open(file.path);
    try {
      const position = start((await handle.stat()).size);
      const { buffer, bytesRead } = await handle.read(Buffer.alloc(END_BYTES), 0, END_BYTES, position);
      return buffer.subarray(0, bytesRead);
    } finally {
      await handle.close();
    }
  });
}

export function byteChunks(file: InputFile, signal: AbortSignal | undefined): AsyncGenerator<Buffer> {
  return chunks(file, signal, (bytes) => bytes.length);
}

/** Pieces that split no UTF-8 character and no CRLF. */
export function characterChunks(file: InputFile, signal: AbortSignal | undefined): AsyncGenerator<Buffer> {
  return chunks(file, signal, (bytes) => {
    let end = bytes.length - 1;
    while (end > 0 && end > bytes.length - 4 && ((bytes[end] ?? 0) & 0xc0) === 0x80) end--;
    return bytes[end - 1] === CR ? end - 1 : end;
  });
}

/** Pieces of whole lines. */
export function lineChunks(file: InputFile, signal: AbortSignal | undefined): AsyncGenerator<Buffer> {
  let before = 0;
  return chunks(file, signal, async (bytes) => {
    const lf = bytes.lastIndexOf(LF);
    const end = 1 + (lf >= 0 ? lf : bytes.subarray(0, -1).lastIndexOf(CR));
    const start = bytes.subarray(0, MAX_LINE_BYTES);
    if (start.length === MAX_LINE_BYTES && !start.includes(LF) && !start.includes(CR)) {
      throw tooLong(`${file.label} line ${await lineAt(file, before)}`);
    }
    before += end;
    return end;
  });
}

/** The line, from 1, that holds the byte at this offset. */
export async function lineAt(file: InputFile, offset: number): Promise<number> {
  let [line, left] = [1, offset];
  for await (const chunk of characterChunks(file, undefined)) {
    line += countLineEnds(chunk.toString("latin1", 0, Math.min(left, chunk.length)));
    left -= chunk.length;
    if (left <= 0) break;
  }
  return line;
}

export function countLineEnds(text: string): number {
  return text.match(/\r\n?|\n/g)?.length ?? 0;
}

export function tooLong(place: string): DaybookError {
  return new DaybookError("54000", `${place}: the row is longer than ${MAX_LINE_BYTES / 2 ** 20} MB`, {
    hint: "Look for a quote or a bracket that is never closed, or for missing line ends.",
  });
}
