/** Checksums of a data file's columns, so that a query need check only those that it reads. */
import { createHash } from "node:crypto";
import { shapeFieldId } from "./arrow-schema.js";
import type { ByteSource } from "./objects/objects.js";
import { fieldSpans, readFooter } from "./parquet/footer.js";
import type { DataFile, FilePart, FileParts } from "./snapshot.js";

export type Span = readonly [offset: number, length: number];

/** A smaller file is checked whole in a tenth of a millisecond, so parts would only make the log longer. */
const PARTED_BYTES = 256 * 1024;
/** Summing this much holds the main thread for well under a millisecond. */
const PIECE_BYTES = 2 ** 20;
/** Reading past this much costs less than another trip through the thread pool. */
const BRIDGED_BYTES = 32 * 1024;

/** Undefined if the file is small. */
export async function describeParts(
  source: ByteSource,
  { path, format, columns }: Pick<DataFile, "path" | "format" | "columns">,
): Promise<FileParts | undefined> {
  if (source.size < PARTED_BYTES) return undefined;
  const byField = format === "parquet" ? fieldSpans((await readFooter(source)).footer) : await arrowSpans(source, path);
  const parts: Record<number, FilePart> = {};
  for (const id of Object.keys(columns).map(Number)) {
    const spans = joined([...(byField.get(id) ?? []), ...(byField.get(shapeFieldId(id)) ?? [])]);
    parts[id] = { crc32: await crc32Of(source, spans), spans };
  }
  return { columns: parts, rest: await crc32Of(source, restOf(parts, source.size)) };
}

/** Of the whole file, as the log spells it. */
export async function sha256Of(source: ByteSource, signal?: AbortSignal): Promise<string> {
  const hash = createHash("sha256");
  await readSpans(source, [[0, source.size]], (piece) => hash.update(piece), signal);
  return `sha256:${hash.digest("hex")}`;
}

/** All that lies in no column: the footer, but also Parquet's Bloom filters and the headers of Arrow's batches. */
export function restOf(columns: FileParts["columns"], bytes: number): Span[] {
  const rest: Span[] = [];
  let at = 0;
  for (const [offset, length] of joined(Object.values(columns).flatMap(({ spans }) => spans))) {
    if (offset > at) rest.push([at, offset - at]);
    at = offset + length;
  }
  return at < bytes ? [...rest, [at, bytes - at]] : rest;
}

async function crc32Of(source: ByteSource, spans: readonly Span[]): Promise<number> {
  const [sum = 0] = await crc32sOf(source, [spans]);
  return sum;
}

/** Node's own `zlib.crc32` takes nearly three times as long, and is missing before 20.15. */
let library: Promise<typeof import("@node-rs/crc32")> | undefined;

/** The sum of each part, in one pass over the file. A part's spans are in order. */
export async function crc32sOf(
  source: ByteSource,
  parts: readonly (readonly Span[])[],
  signal?: AbortSignal,
): Promise<number[]> {
  const { crc32 } = await (library ??= import("@node-rs/crc32"));
  const sums = parts.map(() => 0);
  const take = (piece: Uint8Array, at: number): void =>
    parts.forEach((spans, part) => {
      for (const [offset, length] of spans) {
        const [start, end] = [Math.max(0, offset - at), Math.min(piece.length, offset + length - at)];
        if (start < end) sums[part] = crc32(piece.subarray(start, end), sums[part]);
      }
    });
  await readSpans(source, joined(parts.flat(), BRIDGED_BYTES), take, signal);
  return sums;
}

/** Buffers to use again, since fresh memory costs more than the sum of it. */
const spare: Buffer[] = [];
const MOST_SPARE = 4;

/** Gives the bytes in order, as far as the file has them. A piece is good only until `take` returns. */
async function readSpans(
  source: ByteSource,
  spans: readonly Span[],
  take: (piece: Uint8Array, offset: number) => unknown,
  signal?: AbortSignal,
): Promise<void> {
  const buffer = spare.pop() ?? Buffer.allocUnsafeSlow(PIECE_BYTES);
  try {
    for (const [offset, length] of spans) {
      const end = Math.min(offset + length, source.size);
      for (let at = offset; at < end; at += PIECE_BYTES) {
        signal?.throwIfAborted();
        take(await source.read(at, Math.min(PIECE_BYTES, end - at), buffer), at);
      }
    }
  } finally {
    if (spare.length < MOST_SPARE) spare.push(buffer);
  }
}

/** In order, with those made one that are no further apart than `gap`. */
function joined(spans: readonly Span[], gap = 0): Span[] {
  const all: [number, number][] = [];
  for (const [offset, length] of spans.toSorted(([a], [b]) => a - b)) {
    const last = all.at(-1);
    if (last && offset <= last[0] + last[1] + gap) last[1] = Math.max(last[1], offset + length - last[0]);
    else if (length > 0) all.push([offset, length]);
  }
  return all;
}

async function arrowSpans(source: ByteSource, name: string): Promise<Map<number | undefined, Span[]>> {
  const { ArrowFile } = await import("./arrow-file-reader.js");
  return (await ArrowFile.from(source, name)).fieldSpans();
}
