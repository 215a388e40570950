import type { RecordBatch, Table } from "apache-arrow";
import { checkChoice, checkOptions } from "../api/arguments.js";
import { CONTENT_TYPES, RESULT_FORMATS } from "../api/result.js";
import type { HeldResult, Result, ResultColumn, ResultFormat, ResultOptions, Row } from "../api/result.js";
import { cancellation } from "../types/cancellation.js";
import { DaybookError } from "../types/errors.js";
import { CONNECTION_FAILURE, type Connection } from "./connection.js";
import { readRows } from "./read-rows.js";

/** How long `cancel` waits for the server, which drops the result by itself in the end. */
const CANCEL_MILLISECONDS = 5000;

/** Frees the server's result of one that was dropped unread. */
const abandoned = new FinalizationRegistry<Hold>((hold) => void hold.stop());

/** A result that the server holds until its format is known. The query runs once, however it is read. */
export class RemoteResult implements Result {
  readonly columns: readonly ResultColumn[];
  readonly command: string | undefined;
  readonly rowCount: number | undefined;
  readonly version: number | undefined;
  readonly #hold: Hold | undefined;
  #taken = false;

  constructor(connection: Connection, held: HeldResult, signal: AbortSignal | undefined) {
    this.columns = held.columns;
    this.command = held.command;
    this.rowCount = held.rowCount;
    this.version = held.version;
    this.#hold = held.result === undefined ? undefined : new Hold(connection, held.result, signal);
    if (this.#hold) abandoned.register(this, this.#hold, this);
  }

  async rows(options: ResultOptions = {}): Promise<Row[]> {
    return readRows(this.bytes("ndjson", options));
  }

  async toArrow(options: ResultOptions = {}): Promise<Table> {
    return (await import("./read-arrow.js")).readTable(this.bytes("arrow", options));
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<RecordBatch> {
    yield* (await import("./read-arrow.js")).readBatches(this.bytes("arrow"));
  }

  async *bytes(format: ResultFormat, options: ResultOptions = {}): AsyncGenerator<Uint8Array, void> {
    checkChoice(format, "the format", RESULT_FORMATS);
    checkOptions(options, ["numbers", "arrays"]);
    if (options.numbers !== undefined) checkChoice(options.numbers, "numbers", ["string"]);
    if (options.arrays !== undefined) checkChoice(options.arrays, "arrays", ["exact"]);
    if (this.#taken) {
      throw new DaybookError("24000", "this result has already been read", {
        hint: "A result is a stream. Keep what the first reading gave, or run the query again.",
      });
    }
    this.#taken = true;
    abandoned.unregister(this);
    if (this.#hold) yield* this.#hold.read(format, options);
    else if (format === "arrow") yield (await import("./read-arrow.js")).emptyStream();
    else if (format === "json") {
      const { command, rowCount = 0, version } = this;
      yield new TextEncoder().encode(`${JSON.stringify({ columns: [], rows: [], command, rowCount, version })}\n`);
    }
  }

  async cancel(): Promise<void> {
    await this.#hold?.stop();
  }
}

/** The server's side of a result. It refers to no `RemoteResult`, so that a dropped one can be collected. */
class Hold {
  readonly #controller = new AbortController();
  readonly #onAbort = (): void => void this.stop(this.signal?.reason);
  #ended: Promise<unknown> | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly result: string,
    private readonly signal: AbortSignal | undefined,
  ) {
    if (signal?.aborted) this.#onAbort();
    else signal?.addEventListener("abort", this.#onAbort);
  }

  async *read(format: ResultFormat, options: ResultOptions): AsyncGenerator<Uint8Array, void> {
    const { signal } = this.#controller;
    const call = { path: ["read"], parameters: { format, ...options }, json: { result: this.result }, signal };
    try {
      yield* this.connection.stream(call, CONTENT_TYPES[format]);
      this.#ended ??= Promise.resolve();
    } catch (failure) {
      if (!(failure instanceof DaybookError) || failure.code !== CONNECTION_FAILURE) throw failure;
      // The server keeps the error for which it broke the connection, and gives it to a second reading.
      const again = this.connection.stream(call, CONTENT_TYPES[format]);
      const told = await again.next().catch((reason: unknown) => reason);
      await again.return();
      const known = told instanceof DaybookError && !/^(08|24000)/.test(told.code);
      throw known ? told : failure;
    } finally {
      await this.stop();
    }
  }

  async stop(reason?: unknown): Promise<void> {
    this.signal?.removeEventListener("abort", this.#onAbort);
    this.#controller.abort(cancellation(reason));
    this.#ended ??= this.connection
      .json<{ cancelled: boolean }>(
        { path: ["cancel"], json: { result: this.result }, signal: AbortSignal.timeout(CANCEL_MILLISECONDS) },
        "cancelled",
      )
      .catch(() => undefined);
    await this.#ended;
  }
}
