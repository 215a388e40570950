import type { Upload } from "../api/load.js";
import { cancellation, throwIfCancelled } from "../types/cancellation.js";
import { DaybookError } from "../types/errors.js";

export class UploadTooLarge extends DaybookError {
  constructor(most: number) {
    const size = most % 2 ** 20 === 0 ? `${most / 2 ** 20} MB` : `${most} bytes`;
    super("54000", `the file is larger than this instance's limit of ${size}`, {
      hint: "Compress it, load it in parts, or have limits.upload raised in the config.",
    });
  }
}

/** An upload's bytes. They fail past the most, and when the signal fires, even if their sender has stalled. */
export async function* uploadBytes(
  file: Upload,
  signal: AbortSignal | undefined,
  most = Infinity,
): AsyncGenerator<Uint8Array> {
  const source = chunksOf(file);
  let stop: (reason: unknown) => void = () => undefined;
  const onAbort = (): void => stop(cancellation(signal?.reason));
  signal?.addEventListener("abort", onAbort);
  try {
    for (let size = 0; ;) {
      throwIfCancelled(signal);
      // A promise for each chunk: a race against one lasting promise would hold every chunk until the end.
      const next = await new Promise<IteratorResult<Uint8Array>>((resolve, reject) => {
        stop = reject;
        source.next().then(resolve, reject);
      });
      if (next.done) return;
      if ((size += next.value.length) > most) throw new UploadTooLarge(most);
      yield next.value;
    }
  } finally {
    signal?.removeEventListener("abort", onAbort);
    // Not awaited, since it waits its turn behind a read that may never end.
    source.return(undefined).catch(() => undefined);
  }
}

async function* chunksOf(file: unknown): AsyncGenerator<Uint8Array, undefined> {
  try {
    for await (const chunk of isStream(file) ? file : [file]) {
      if (chunk instanceof Uint8Array) yield chunk;
      else {
        throw new DaybookError("22023", "the file must be bytes, or a stream of bytes", {
          hint: "To load a path, pass createReadStream(path), or use the store's own load.",
        });
      }
    }
  } catch (cause) {
    if (cause instanceof DaybookError) throw cause;
    const reason = cause instanceof Error ? cause.message : String(cause);
    throw new DaybookError("57014", `the file was cut off: ${reason}`, { hint: "Nothing was loaded.", cause });
  }
}

function isStream(file: unknown): file is AsyncIterable<unknown> {
  return typeof file === "object" && file !== null && Symbol.asyncIterator in file;
}
