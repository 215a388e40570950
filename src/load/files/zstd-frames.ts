/** Unpacks zstd frame by frame. The decoder checks neither a frame's checksum nor its size, so that is done here. */
import { type FileHandle, open } from "node:fs/promises";
import { Decompress } from "fzstd";
import xxhash, { type XXHashAPI } from "xxhash-wasm";

const FRAME = 0xfd2fb528;
/** With any last four bits. */
const SKIPPABLE = 0x184d2a5;
const RUN_BLOCK = 1;

class Bytes {
  at = 0;

  constructor(private readonly handle: FileHandle) {}

  async take(length: number): Promise<Buffer> {
    const { buffer, bytesRead } = await this.handle.read(Buffer.alloc(length), 0, length, this.at);
    if (bytesRead < length) throw new Error("it ends too soon");
    this.at += length;
    return buffer;
  }
}

export async function* unzstd(path: string): AsyncGenerator<Uint8Array> {
  const hashes = await xxhash();
  const handle = await open(path);
  try {
    const { size } = await handle.stat();
    const bytes = new Bytes(handle);
    while (bytes.at !== size) {
      const magic = await bytes.take(4);
      if (magic.readUInt32LE() === FRAME) yield* frame(magic, bytes, hashes);
      else if (magic.readUInt32LE() >>> 4 === SKIPPABLE) {
        const skipped = (await bytes.take(4)).readUInt32LE();
        bytes.at += skipped;
      } else throw new Error("it has bytes that belong to no frame");
    }
  } finally {
    await handle.close();
  }
}

/** The layout is that of RFC 8878, section 3.1.1. One block, of at most 128 KB, is held at a time. */
async function* frame(magic: Buffer, bytes: Bytes, hashes: XXHashAPI): AsyncGenerator<Uint8Array> {
  const descriptor = await bytes.take(1);
  const flags = descriptor.readUInt8();
  const windowBytes = flags & 0x20 ? 0 : 1;
  const dictionaryBytes = (1 << (flags & 3)) >> 1;
  const sizeBytes = flags >> 6 === 0 ? 1 - windowBytes : 1 << (flags >> 6);
  const header = await bytes.take(windowBytes + dictionaryBytes + sizeBytes);
  if (header.subarray(windowBytes, windowBytes + dictionaryBytes).some(Boolean)) {
    throw new Error("it was packed with a dictionary");
  }

  const ready: Uint8Array[] = [];
  const hash = hashes.create64();
  let size = 0;
  const decoder = new Decompress((chunk) => {
    hash.update(chunk);
    size += chunk.length;
    ready.push(chunk);
  });
  decoder.push(Buffer.concat([magic, descriptor, header]));
  for (let isLast = false; !isLast;) {
    const start = await bytes.take(3);
    const bits = start.readUIntLE(0, 3);
    isLast = (bits & 1) === 1;
    decoder.push(Buffer.concat([start, await bytes.take(((bits >> 1) & 3) === RUN_BLOCK ? 1 : bits >> 3)]));
    yield* ready.splice(0);
  }
  const checksum = await bytes.take(flags & 4 ? 4 : 0);
  decoder.push(checksum, true);
  if (checksum.length > 0 && BigInt(checksum.readUInt32LE()) !== BigInt.asUintN(32, hash.digest())) {
    throw new Error("its checksum is wrong");
  }
  const stated = sizeBytes === 0 ? size : header.readUIntLE(header.length - sizeBytes, Math.min(sizeBytes, 6));
  if (size !== stated + (sizeBytes === 2 ? 256 : 0)) throw new Error("it does not unpack to the size that it states");
  yield* ready;
}
