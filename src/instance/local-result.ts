import type { RecordBatch, Table } from "apache-arrow";
import { RESULT_FORMATS } from "../api/result.js";
import type { Outcome, Result, ResultColumn, ResultFormat, ResultOptions, Row } from "../api/result.js";
import { formatResult, toArrowTable, toRecordBatches, toRowObjects } from "../formats/index.js";
import type { ParquetOptions } from "../formats/parquet.js";
import type { Batch } from "../storage/batch.js";
import { DaybookError } from "../types/errors.js";
import type { Field } from "../types/sql-type.js";
import { typeName } from "../types/type-names.js";
import { checkChoice, checkOptions } from "../api/arguments.js";
import type { Run } from "./runner.js";

/** Stops the query of a result that was dropped unread. */
const abandoned = new FinalizationRegistry<Run>((run) => void run.cancel());

export class LocalResult implements Result {
  readonly columns: readonly ResultColumn[];
  readonly command: string | undefined;
  readonly rowCount: number | undefined;
  readonly version: number | undefined;
  readonly #fields: readonly Field[];
  readonly #run: Run;
  readonly #parquet: ParquetOptions;
  #taken = false;

  constructor(fields: readonly Field[], run: Run, parquet: ParquetOptions, outcome: Outcome = {}) {
    this.columns = fields.map(({ name, type }) => ({ name, type: typeName(type) }));
    this.command = outcome.command;
    this.rowCount = outcome.rowCount;
    this.version = outcome.version;
    this.#fields = fields;
    this.#run = run;
    this.#parquet = parquet;
    abandoned.register(this, run, this);
  }

  get fields(): readonly Field[] {
    return this.#fields;
  }

  /** For a caller that writes the rows in a format of its own. */
  async *batches(): AsyncGenerator<Batch> {
    const run = this.#take({});
    try {
      yield* run;
    } catch (failure) {
      throw this.#told(failure);
    } finally {
      await run.cancel();
    }
  }

  async rows(options: ResultOptions = {}): Promise<Row[]> {
    const run = this.#take(options);
    return toRowObjects(this.#fields, run, options)
      .catch((failure: unknown) => {
        throw this.#told(failure);
      })
      .finally(() => run.cancel());
  }

  async toArrow(options: ResultOptions = {}): Promise<Table> {
    const run = this.#take(options);
    return toArrowTable(this.#fields, run, options)
      .catch((failure: unknown) => {
        throw this.#told(failure);
      })
      .finally(() => run.cancel());
  }

  async *bytes(format: ResultFormat, options: ResultOptions = {}): AsyncGenerator<Uint8Array> {
    checkChoice(format, "the format", RESULT_FORMATS);
    const run = this.#take(options);
    // A statement that succeeded must not look failed because Parquet has no way to say "no columns".
    if (this.command !== undefined && this.#fields.length === 0 && format !== "json" && format !== "arrow") return;
    try {
      const outcome = { command: this.command, rowCount: this.rowCount, version: this.version };
      yield* formatResult(format, this.#fields, run, { ...options, ...this.#parquet, outcome });
    } catch (failure) {
      throw this.#told(failure);
    } finally {
      await run.cancel();
    }
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<RecordBatch> {
    const run = this.#take({});
    try {
      yield* toRecordBatches(this.#fields, run);
    } catch (failure) {
      throw this.#told(failure);
    } finally {
      await run.cancel();
    }
  }

  /** The same result, with its rows passed through something. This one can then no longer be read. */
  async through(pass: (run: Run) => Promise<Run>): Promise<LocalResult> {
    const run = await pass(this.#take({})).catch((failure: unknown) => {
      throw this.#told(failure);
    });
    return new LocalResult(this.#fields, run, this.#parquet, this);
  }

  /** Runs the query to its end for its errors' sake, and drops the rows. */
  async drain(): Promise<void> {
    const batches = this.#take({})[Symbol.asyncIterator]();
    while (!(await batches.next()).done);
  }

  cancel(): Promise<void> {
    return this.#run.cancel();
  }

  /** Rows that a format cannot hold fail after their write was committed, and running it again would repeat it. */
  #told(failure: unknown): unknown {
    if (this.version === undefined || !(failure instanceof DaybookError)) return failure;
    const message = `the write was committed as version ${this.version}, but its rows cannot be given: ${failure.message}`;
    return new DaybookError(failure.code, message, { hint: "Do not run it again; query the rows.", cause: failure });
  }

  #take(options: ResultOptions): Run {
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
    return this.#run;
  }
}
