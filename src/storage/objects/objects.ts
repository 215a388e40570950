/**
 * All that a store asks of the place where its bytes are kept. A key is a path from the top of the store, with `/`
 * between its parts. A prefix is the start of a key up to a `/`, without it; "" is the top. A failure is an error with
 * one of Node's codes, such as ENOSPC.
 */
export interface Objects {
  /** Where the store is, for messages. */
  readonly location: string;
  /** Of an object or a prefix; undefined if nothing is there. Every request calls this, so it must be cheap. */
  stat(key: string): Promise<ObjectFacts | undefined>;
  /** All of an object; undefined if it is not there. */
  read(key: string): Promise<Buffer | undefined>;
  /** For reading ranges. Fails with ENOENT if the object is not there. */
  open(key: string): Promise<ByteSource>;
  /** The names directly under a prefix, in no order. One that is itself a prefix ends with `/`. */
  list(prefix: string): Promise<string[]>;
  /** Where an engine that takes only paths can read the object, or overwrite it before `persist`. */
  localPath(key: string): string;
  /** `id` is that of the write or vacuum, and no other writer has it. */
  writer(id: string): ObjectWriter;
  /** Sets `modified` to now. Fails with ENOENT if the object is not there. */
  touch(key: string): Promise<void>;
  /** Does nothing if the object is not there. A power loss may undo it, until `flush`. */
  delete(key: string): Promise<void>;
  /**
   * Makes durable each `putIfAbsent` and `delete` directly under a prefix, even one whose process has died.
   * With `prune`, an empty prefix leaves no trace.
   */
  flush(prefix: string, options?: { readonly prune: boolean }): Promise<void>;
  /** After this, each `putIfAbsent` of any process that had begun its `check` has either stored its object or never will. */
  cancelPuts(): Promise<void>;
}

export interface ObjectWriter {
  /** Fails with EEXIST if the key is taken. Readers may see the object in part, and a power loss may take it. */
  put(key: string, bytes: Uint8Array): Promise<void>;
  /** These objects are complete. They will be durable before the next `putIfAbsent` of this writer can be seen. */
  persist(keys: readonly string[]): Promise<void>;
  /**
   * The object appears whole or not at all, and is durable once this gives true. False if the key is taken, `check`
   * said no, or the put was cancelled. After any error but `UnknownOutcome`, nothing was stored.
   */
  putIfAbsent(key: string, bytes: Buffer, options: ConditionalPut): Promise<boolean>;
  /** For a write that failed, once its objects are deleted: removes whatever else was made to hold them. */
  discard(): Promise<void>;
}

export interface ConditionalPut {
  readonly kind: "commit" | "checkpoint";
  /** Nothing durable need be under the key's prefix yet, so the prefix itself has to be made durable. */
  readonly mayBeFirst: boolean;
  /** Runs at the last moment, when `cancelPuts` can already stop this put. */
  readonly check?: () => Promise<boolean>;
}

export interface ObjectFacts {
  readonly bytes: number;
  /** Differs once the object is another one, or the names under the prefix have changed. */
  readonly stamp: string;
  /** When it was last written or touched, in milliseconds since 1970. */
  readonly modified: number;
}

/** The bytes of one object. */
export interface ByteSource {
  readonly size: number;
  /** Exactly that many bytes, at the start of `into` or of memory of their own, so typed arrays can be laid over them. */
  read(position: number, length: number, into?: Uint8Array): Promise<Uint8Array>;
  close(): Promise<void>;
}

/** The object may or may not have been stored. */
export class UnknownOutcome extends Error {}

/** Where running writes keep their leases and unfinished records. Each name begins with the write's id. */
export const PENDING = "_log/pending";

/** Closes the source however the work ends. */
export async function withSource<T>(source: ByteSource, work: (source: ByteSource) => Promise<T>): Promise<T> {
  try {
    return await work(source);
  } finally {
    await source.close();
  }
}

export function sourceOfBytes(bytes: Uint8Array): ByteSource {
  return {
    size: bytes.length,
    read(position, length, into = new Uint8Array(length)) {
      if (position < 0 || position + length > bytes.length) return Promise.reject(cutShort());
      into.set(bytes.subarray(position, position + length));
      return Promise.resolve(into.subarray(0, length));
    },
    close: () => Promise.resolve(),
  };
}

export function cutShort(): Error {
  return new Error("it is cut short");
}
