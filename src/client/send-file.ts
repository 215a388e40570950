import type { Upload } from "../api/load.js";
import { cancellation } from "../types/cancellation.js";
import { DaybookError } from "../types/errors.js";

/** A browser streams a request only over HTTP/2, which the server does not speak. There, the file is gathered first. */
const CAN_STREAM = !("XMLHttpRequest" in globalThis);

/** Gives `send` a file as a request's body. A failure of the file breaks the request, and is the one that is told. */
export async function sendFile<Answer>(
  file: Upload,
  signal: AbortSignal | undefined,
  send: (body: Blob | ReadableStream<Uint8Array>) => Promise<Answer>,
): Promise<Answer> {
  if (file instanceof Uint8Array) return send(new Blob([file.slice()]));
  const chunks = chunksOf(file);
  let failure: unknown;
  let stop = (): void => undefined;
  const body = new ReadableStream<Uint8Array>({
    start(controller) {
      stop = () => controller.error((failure ??= cancellation(signal?.reason)));
    },
    async pull(controller) {
      const next = await chunks.next().catch((cause: unknown) => {
        throw (failure = cause);
      });
      if (next.done) controller.close();
      else controller.enqueue(next.value);
    },
  });
  if (signal?.aborted) stop();
  signal?.addEventListener("abort", stop);
  try {
    return await send(CAN_STREAM ? body : await new Response(body).blob());
  } catch (cause) {
    throw failure ?? cause;
  } finally {
    signal?.removeEventListener("abort", stop);
    // A refused upload must not end as if it were whole.
    stop();
    // Not awaited, since it waits its turn behind a read that may never end.
    chunks.return().catch(() => undefined);
  }
}

async function* chunksOf(file: unknown): AsyncGenerator<Uint8Array, void> {
  const isStream = typeof file === "object" && file !== null && Symbol.asyncIterator in file;
  try {
    for await (const chunk of isStream ? (file as AsyncIterable<unknown>) : [file]) {
      if (!(chunk instanceof Uint8Array)) {
        throw new DaybookError("22023", "the file must be bytes, or a stream of bytes", {
          hint: "Pass createReadStream(path) in Node, or file.stream() in a browser.",
        });
      }
      // A copy, since the stream reads ahead and the sender may fill its buffer again.
      if (chunk.length > 0) yield new Uint8Array(chunk);
    }
  } catch (cause) {
    if (cause instanceof DaybookError) throw cause;
    const reason = cause instanceof Error ? cause.message : String(cause);
    throw new DaybookError("57014", `the file was cut off: ${reason}`, { hint: "Nothing was loaded.", cause });
  }
}
