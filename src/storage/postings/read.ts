/** Reads an index file. Reads are synchronous: a block takes less time than a trip through the thread pool. */
import { join } from "node:path";
import { crc32 } from "@node-rs/crc32";
import { firstIndex } from "../../types/binary-search.js";
import { isStorePath } from "../data-paths.js";
import { LocalFile } from "../objects/local-file.js";
import type { IndexFile } from "../snapshot.js";

const ENTRY_BYTES = 12;

/** The rows that have one key, still compressed. */
export interface Postings {
  readonly count: number;
  readonly bytes: Uint8Array;
}

/** Gives the checked bytes of this name, from memory or by `read`. */
export type Remember = (name: string, read: () => Buffer) => Buffer;

/** Its methods throw if the part of the file that they need is missing or damaged. */
export class PostingsReader {
  #source: LocalFile | undefined;
  #entries: Buffer | undefined;

  constructor(
    private readonly root: string,
    private readonly file: IndexFile,
    private readonly remember: Remember = (_, read) => read(),
  ) {}

  /** Undefined if no row has the key. */
  find(key: number): Postings | undefined {
    const directory = this.#directory();
    const low = firstIndex(0, this.file.blocks, (at) => directory.readUInt32LE(at * ENTRY_BYTES) > key);
    if (low === 0) return undefined;
    const block = new Varints(this.block(low - 1));
    for (let found = directory.readUInt32LE((low - 1) * ENTRY_BYTES); block.at < block.bytes.length;) {
      found += block.next();
      if (found > key) break;
      const count = block.next();
      const length = block.next();
      if (found === key) return { count, bytes: block.bytes.subarray(block.at, block.at + length) };
      block.at += length;
    }
    return undefined;
  }

  block(number: number): Buffer {
    return this.remember(`${this.file.path} ${number}`, () => {
      const [directory, at] = [this.#directory(), number * ENTRY_BYTES];
      const isLast = number === this.file.blocks - 1;
      const end = isLast ? this.file.bytes - directory.length : directory.readUInt32LE(at + ENTRY_BYTES + 4);
      return this.#read(directory.readUInt32LE(at + 4), end, directory.readUInt32LE(at + 8));
    });
  }

  close(): void {
    void this.#source?.close();
    this.#source = undefined;
  }

  #directory(): Buffer {
    const { path, bytes, blocks, crc32: sum } = this.file;
    return (this.#entries ??= this.remember(path, () => this.#read(bytes - blocks * ENTRY_BYTES, bytes, sum)));
  }

  #read(start: number, end: number, sum: number): Buffer {
    if (!isStorePath(this.file.path)) throw new Error("it is outside the store");
    this.#source ??= new LocalFile(join(this.root, this.file.path));
    if (this.#source.size !== this.file.bytes) throw new Error("it has the wrong size");
    const bytes = Buffer.allocUnsafeSlow(end - start);
    this.#source.readSync(start, bytes.length, bytes);
    if (crc32(bytes) !== sum) throw new Error("it does not match its checksum");
    return bytes;
  }
}

/** In rising order, counted from 0. Costs a few nanoseconds a row. */
export function rowsOf({ count, bytes }: Postings): Uint32Array {
  const [rows, gaps] = [new Uint32Array(count), new Varints(bytes)];
  for (let at = 0, row = -1, byte = 0; at < count; at++) {
    const low = bytes[byte] ?? 0;
    const high = byte + 1 < bytes.length ? (bytes[byte + 1] ?? 0) : 0;
    if ((low & high) < 128) {
      // Gaps of one byte and of two come at random, so a branch between them would be mispredicted half the time.
      const more = low >> 7;
      row += (low & 127) | ((high << 7) & -more);
      byte += 1 + more;
    } else {
      gaps.at = byte;
      row += gaps.next();
      byte = gaps.at;
    }
    rows[at] = ++row;
  }
  return rows;
}

class Varints {
  at = 0;

  constructor(readonly bytes: Uint8Array) {}

  next(): number {
    let value = 0;
    for (let shift = 0; ; shift += 7) {
      const byte = this.bytes[this.at++] ?? 0;
      value |= (byte & 127) << shift;
      if (byte < 128) return value >>> 0;
    }
  }
}
