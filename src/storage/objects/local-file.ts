/** A file on this machine, such as the one at an object's `localPath`. */
import { closeSync, fstatSync, fsync, openSync, read, readSync, statSync, utimesSync } from "node:fs";
import { promisify } from "node:util";
import { type ByteSource, cutShort, type ObjectFacts } from "./objects.js";

/** Copying this much to or from the operating system's cache takes about as long as a trip to the thread pool. */
export const IN_PLACE_BYTES = 256 * 1024;

const [readInPool, syncInPool] = [promisify(read), promisify(fsync)];

export class LocalFile implements ByteSource {
  readonly size: number;
  readonly #descriptor: number;
  #isOpen = true;

  constructor(path: string) {
    this.#descriptor = openSync(path, "r");
    try {
      this.size = fstatSync(this.#descriptor).size;
    } catch (error) {
      closeSync(this.#descriptor);
      throw error;
    }
  }

  async read(position: number, length: number, into?: Uint8Array): Promise<Uint8Array> {
    if (this.size < IN_PLACE_BYTES) return this.readSync(position, length, into);
    const bytes = this.#room(position, length, into);
    for (let done = 0; done < length;) {
      const { bytesRead } = await readInPool(this.#descriptor, bytes, done, length - done, position + done);
      if (bytesRead === 0) throw cutShort();
      done += bytesRead;
    }
    return bytes;
  }

  readSync(position: number, length: number, into?: Uint8Array): Uint8Array {
    const bytes = this.#room(position, length, into);
    if (readSync(this.#descriptor, bytes, 0, length, position) < length) throw cutShort();
    return bytes;
  }

  /** The file is closed before this returns. A second call does nothing. */
  close(): Promise<void> {
    if (this.#isOpen) closeSync(this.#descriptor);
    this.#isOpen = false;
    return Promise.resolve();
  }

  #room(position: number, length: number, into: Uint8Array | undefined): Uint8Array {
    // Its descriptor may already stand for another file.
    if (!this.#isOpen) throw new Error("it is closed");
    if (position < 0 || position + length > this.size) throw cutShort();
    return into?.subarray(0, length) ?? new Uint8Array(Buffer.allocUnsafeSlow(length).buffer, 0, length);
  }
}

export interface FileFacts extends ObjectFacts {
  /** The time of the last change of any kind. Unlike `modified`, it cannot be set back, as `cp -p` does. */
  readonly changed: number;
}

/** Undefined if nothing is there. */
export function statFile(path: string): FileFacts | undefined {
  const found = statSync(path, { throwIfNoEntry: false });
  if (!found) return undefined;
  const { ino, size, mtimeMs, ctimeMs } = found;
  return { bytes: size, stamp: `${ino}:${size}:${mtimeMs}`, modified: mtimeMs, changed: ctimeMs };
}

export function touchFile(path: string): void {
  utimesSync(path, new Date(), new Date());
}

/** Makes the file's content durable, but not its name. */
export function syncFile(path: string): Promise<void> {
  return sync(path, "r+");
}

/** Makes the folder's entries durable. Windows cannot open a folder to sync it; NTFS journals its entries. */
export async function syncFolder(folder: string): Promise<void> {
  if (process.platform !== "win32") await sync(folder, "r");
}

async function sync(path: string, flags: string): Promise<void> {
  const descriptor = openSync(path, flags);
  try {
    await syncInPool(descriptor);
  } finally {
    closeSync(descriptor);
  }
}
