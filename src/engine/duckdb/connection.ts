import duckdb from "@duckdb/node-bindings";
import { cancellation } from "../../types/cancellation.js";
import { DaybookError } from "../../types/errors.js";
import { translateError } from "./engine-errors.js";
import { withThread } from "./thread-queue.js";

const INTERRUPT_EVERY_MS = 10;

/**
 * One connection, for one piece of work. All that can wait goes through the thread pool: DuckDB's threads call back
 * into JavaScript, so a synchronous call that waited for them would never return.
 */
export class Connection {
  /** The last call that was started. It never rejects. */
  private latest: Promise<unknown> = Promise.resolve();
  private readonly stopper = new AbortController();
  /** A result has been started, and DuckDB may still be working on it. */
  private streaming = false;

  constructor(
    readonly handle: duckdb.Connection,
    private readonly lane?: string,
  ) {}

  /** Makes the call under way, and every later one, fail with this reason. */
  stop(reason: DaybookError): void {
    this.stopper.abort(reason);
  }

  throwIfStopped(): void {
    this.stopper.signal.throwIfAborted();
  }

  /** From 0 to 100, or negative when it is not known. */
  percentDone(): number {
    return this.stopper.signal.aborted ? -1 : duckdb.query_progress(this.handle).percentage;
  }

  /** Runs statements to their end. */
  query(sql: string): Promise<duckdb.Result> {
    return this.call(() => duckdb.query(this.handle, sql));
  }

  /** The chunks of a SELECT that is run to its end first: one trip through the thread pool, where a stream takes four. */
  async *allChunks(select: string): AsyncGenerator<duckdb.DataChunk> {
    const result = await this.query(select);
    for (let index = 0; index < duckdb.result_chunk_count(result); index++) {
      yield duckdb.result_get_chunk(result, index);
    }
  }

  /** The chunks of a SELECT. One is fetched ahead, while the caller works on the last. */
  async *chunks(select: string): AsyncGenerator<duckdb.DataChunk> {
    this.streaming = true;
    const result = await this.call(async () => {
      const statement = await duckdb.prepare(this.handle, select);
      try {
        this.throwIfStopped();
        return await duckdb.execute_prepared_streaming(statement);
      } finally {
        duckdb.destroy_prepare_sync(statement);
      }
    });
    const fetch = (): Promise<duckdb.DataChunk | null> => this.call(() => duckdb.fetch_chunk(result));
    for (let chunk = await fetch(); chunk && duckdb.data_chunk_get_size(chunk) > 0;) {
      const next = fetch();
      yield chunk;
      chunk = await next;
    }
    this.throwIfStopped();
    if (duckdb.result_return_type(result) === duckdb.ResultType.INVALID) await this.failAgain(select);
    this.streaming = false;
  }

  /** Ends whatever is still running, after which the connection is as good as new. */
  async settle(): Promise<void> {
    if (this.streaming) this.stop(new DaybookError("57014", "the result was left unread"));
    await this.latest;
    if (!this.streaming) return;
    // Starting a statement is the only way to make DuckDB drop the one before, with its memory and files.
    // It takes a moment, so it skips the queue, where it would wait for other people's slow queries.
    duckdb.interrupt(this.handle);
    await duckdb.query(this.handle, "SELECT 1");
    this.streaming = false;
  }

  /**
   * A stream that fails looks like one that ended, but for its return type, and the binding has no way to ask why.
   * So the query runs again with its rows thrown away, which takes no longer than reaching the failure did.
   */
  private async failAgain(select: string): Promise<never> {
    await this.query(`SELECT bit_xor(hash(*COLUMNS(*))) FROM (${select})`);
    throw new DaybookError("58000", "the query failed part-way through its result, and did not fail when tried again", {
      hint: "The engine may have been short of memory. Run the query again.",
    });
  }

  private call<T>(start: () => Promise<T>): Promise<T> {
    const { signal } = this.stopper;
    const interruptible = async (): Promise<T> => {
      // DuckDB forgets an interrupt that comes before a statement has begun, so it is repeated.
      let timer: NodeJS.Timeout | undefined;
      const interrupt = (): void => {
        duckdb.interrupt(this.handle);
        timer ??= setInterval(interrupt, INTERRUPT_EVERY_MS);
      };
      signal.addEventListener("abort", interrupt);
      try {
        return await start();
      } finally {
        signal.removeEventListener("abort", interrupt);
        clearInterval(timer);
      }
    };
    const call = withThread(interruptible, signal, this.lane).catch((error: unknown) => {
      throw signal.aborted ? cancellation(signal.reason) : translateError(error);
    });
    this.latest = call.catch(() => undefined);
    return call;
  }
}
