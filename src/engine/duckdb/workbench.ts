import { availableParallelism, totalmem } from "node:os";
import duckdb from "@duckdb/node-bindings";
import type { Data, DataType, Field, RecordBatch, Schema } from "apache-arrow";
import type { OutputColumn } from "../../query/ir/lowered/query.js";
import type { HostFunction } from "../../query/ir/lowered/host-function.js";
import { SHAPE } from "../../query/ir/lowered/physical-type.js";
import { declaredTypeOf } from "../../storage/arrow-schema.js";
import type { Batch } from "../../storage/batch.js";
import { DaybookError } from "../../types/errors.js";
import { appendRows, type Rows } from "./appending.js";
import { vectorsOf } from "./bridge/batches.js";
import { columnWriter } from "./bridge/column-writer.js";
import { foreignWriter } from "./bridge/foreign-writer.js";
import { columnOf } from "./bridge/values.js";
import type { Connection } from "./connection.js";
import { Database } from "./database.js";
import { typeNotesSql } from "./data-files/parquet-types.js";
import { quoteName, quoteText } from "./spelling.js";
import { THREADS } from "./thread-queue.js";

const PROGRESS_EVERY_MS = 100;

export interface WorkbenchOptions {
  /** As DuckDB spells it, such as `2GB`. Past it, tables and sorts spill to the workbench's folder. */
  readonly memoryLimit?: string;
  /** By default, one for each core. */
  readonly threads?: number;
}

export interface WorkOptions {
  readonly signal?: AbortSignal | undefined;
  /** Called a few times a second with the part done, from 0 to 1, where DuckDB can tell. */
  readonly onProgress?: ((fraction: number) => void) | undefined;
}

/** A value in a small answer. 64-bit integers are bigints; cast dates, times and decimals to VARCHAR in the SQL. */
export type Cell = null | boolean | number | bigint | string | Uint8Array | Date | Cell[] | { [field: string]: Cell };

type Many<T> = Iterable<T> | AsyncIterable<T>;

let scratchTables = 0;

/** A name that no other table or scratch file of a workbench has. */
export function scratchTable(): string {
  return `scratch${++scratchTables}`;
}

/**
 * The DuckDB instance that reads users' input files and writes files. It may touch any path, so it never sees a
 * caller's SQL. Calls may overlap, each on a connection of its own: make ordinary tables, not TEMP ones.
 *
 * Every failure is a `DaybookError`. Where DuckDB raised it, `cause` is an `Error` with DuckDB's whole message.
 */
export class Workbench {
  /** A private folder for scratch files, deleted on `close`. */
  readonly folder: string;

  private constructor(private readonly database: Database) {
    this.folder = database.folder;
  }

  static async open({ memoryLimit = defaultMemoryLimit(), threads }: WorkbenchOptions = {}): Promise<Workbench> {
    return new Workbench(await Database.open({ memoryLimit, threads }));
  }

  /** Runs one or more statements, and gives the count of rows that the last one inserted or copied. */
  run(sql: string, options: WorkOptions = {}): Promise<number> {
    return this.work(options, async (connection) => {
      const result = await connection.query(sql);
      if (duckdb.result_statement_type(result) !== duckdb.StatementType.CREATE) return duckdb.rows_changed(result);
      // CREATE TABLE … AS gives its count as a row.
      const chunk = duckdb.row_count(result) === 1 ? duckdb.result_get_chunk(result, 0) : undefined;
      const count = chunk && duckdb.vector_get_data(duckdb.data_chunk_get_vector(chunk, 0), 8);
      return count ? Number(Buffer.from(count).readBigInt64LE()) : 0;
    });
  }

  /** The whole answer to one statement, a row as an object. */
  async rows(sql: string, options: WorkOptions = {}): Promise<Record<string, Cell>[]> {
    // Slow to load, and no query needs it.
    const { answerRows } = await import("./answer-rows.js");
    return this.work(options, async (connection) => answerRows(await connection.query(sql)));
  }

  /** A SELECT's rows in order. `values` and `shape` name its columns, which are cast to `typeSql(storedType(type))`. */
  stream(select: string, columns: readonly OutputColumn[], options: WorkOptions = {}): AsyncIterable<Batch> {
    return this.database.stream(select, columns, options);
  }

  /** Creates the table if it is new, with the columns that `values` and `shape` name, and appends in order. */
  append(
    table: string,
    columns: readonly OutputColumn[],
    batches: Many<Batch>,
    { signal }: WorkOptions = {},
  ): Promise<number> {
    const targets = vectorsOf(columns).map(({ name, type }) => ({ name, writer: columnWriter(type) }));
    return this.work({ signal }, (connection) => appendRows(connection, table, targets, storedRows(columns, batches)));
  }

  /** As `append`, for any Arrow types but unions and run-ends: lists and structs nest, dictionaries are decoded. */
  appendArrow(
    table: string,
    schema: Schema,
    batches: Many<RecordBatch>,
    { signal }: WorkOptions = {},
  ): Promise<number> {
    return this.work({ signal }, (connection) => {
      const targets = fieldsOf(schema).map((field) => ({ name: field.name, writer: foreignWriter(field) }));
      return appendRows(connection, table, targets, arrowRows(batches));
    });
  }

  /** Writes the batches as one Parquet file, in order and in bounded memory. */
  async writeParquet(path: string, schema: Schema, batches: Many<RecordBatch>, options?: WorkOptions): Promise<void> {
    const table = scratchTable();
    let dictionaries = "";
    async function* inspected(): AsyncGenerator<RecordBatch> {
      for await (const batch of batches) {
        // DuckDB's dictionaries take 0 and -0 for one value.
        if (hasNegativeZero(batch.data)) dictionaries = ", DICTIONARY_SIZE_LIMIT 0";
        yield batch;
      }
    }
    try {
      await this.appendArrow(table, schema, inspected(), options);
      const types = fieldsOf(schema).map((field) => ({ name: field.name, type: declaredTypeOf(field) }));
      const notes = typeNotesSql(types, schema.metadata);
      const settings = `FORMAT parquet, COMPRESSION snappy${dictionaries}${notes}`;
      await this.run(`COPY ${table} TO ${quoteText(path)} (${settings})`, options);
    } finally {
      // This fails only once the workbench is closed, and then the table is gone too.
      await Promise.allSettled([this.run(`DROP TABLE IF EXISTS ${quoteName(table)}`)]);
    }
  }

  /**
   * For a job that keeps `calls` statements running at once, and has the workbench to itself. If they fill the cores,
   * each runs on its caller's thread alone. Sharing DuckDB's threads, they would copy rows to put them back in order,
   * and spin while they wait for one another.
   */
  async sideBySide<T>(calls: number, job: () => Promise<T>): Promise<T> {
    if (Math.min(calls, THREADS) < availableParallelism()) return job();
    const [before] = await this.rows("SELECT current_setting('threads') AS threads");
    await this.run("SET threads = 1");
    try {
      return await job();
    } finally {
      // This fails only once the workbench is closed.
      await Promise.allSettled([this.run(`SET threads = ${Number(before?.threads)}`)]);
    }
  }

  /** The name under which SQL can call the function. */
  host(fn: HostFunction): string {
    this.database.throwIfClosed();
    return this.database.hostFunctions.nameOf(fn);
  }

  close(): Promise<void> {
    return this.database.close();
  }

  private async work<T>({ signal, onProgress }: WorkOptions, job: (connection: Connection) => Promise<T>): Promise<T> {
    const lease = await this.database.lease({ signal });
    const { connection } = lease;
    let timer: NodeJS.Timeout | undefined;
    try {
      if (onProgress) {
        await connection.query("SET enable_progress_bar_print = false; SET enable_progress_bar = true");
        timer = setInterval(() => {
          const percentage = connection.percentDone();
          if (percentage >= 0) onProgress(Math.min(1, percentage / 100));
        }, PROGRESS_EVERY_MS);
      }
      return await job(connection);
    } finally {
      clearInterval(timer);
      await lease.release();
    }
  }
}

/** Enough for every thread to hold a wide row group, and no more than half of the machine. */
function defaultMemoryLimit(): string {
  const megabytes = Math.min(Math.max(2048, 512 * availableParallelism()), totalmem() / 2 ** 21);
  return `${Math.floor(megabytes)}MiB`;
}

function hasNegativeZero(data: Data): boolean {
  const values: unknown = data.values;
  if (values instanceof Float32Array || values instanceof Float64Array) {
    for (let row = 0; row < values.length; row++) if (Object.is(values[row], -0)) return true;
  }
  return data.children.some(hasNegativeZero);
}

function fieldsOf(schema: Schema): Field<DataType>[] {
  return schema.fields as Field<DataType>[];
}

async function* storedRows(columns: readonly OutputColumn[], batches: Many<Batch>): AsyncGenerator<Rows> {
  for await (const { length, columns: given } of batches) {
    const vectors = given.flatMap(({ values, shape }, index) => {
      if (columns[index]?.shape !== undefined) {
        return [values, shape ?? columnOf(new Array<null>(length).fill(null), SHAPE)];
      }
      if (shape === undefined || shape.nullCount === shape.length) return [values];
      throw new DaybookError("XX000", "internal error: an array's shape has no column to go to");
    });
    yield { length, columns: vectors };
  }
}

async function* arrowRows(batches: Many<RecordBatch>): AsyncGenerator<Rows> {
  for await (const batch of batches) yield { length: batch.numRows, columns: batch.data.children };
}
