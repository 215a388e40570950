import { rmSync } from "node:fs";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import duckdb from "@duckdb/node-bindings";
import type { OutputColumn } from "../../query/ir/lowered/query.js";
import type { Batch } from "../../storage/batch.js";
import { cancellation } from "../../types/cancellation.js";
import { DaybookError } from "../../types/errors.js";
import { CHUNK_ROWS, readBatches, selectColumns } from "./bridge/batches.js";
import { Connection } from "./connection.js";
import { translateError } from "./engine-errors.js";
import { HostFunctions } from "./host-functions.js";
import { quoteText } from "./spelling.js";
import { withThread } from "./thread-queue.js";

const MAX_IDLE_CONNECTIONS = 16;
/** No more than a stream would hold in memory at once. */
const FEW_ROWS = 2 * CHUNK_ROWS;

/** How far DuckDB may work ahead of a stream's reader. With its default of 1 MB, the two mostly take turns. */
const READ_AHEAD = "SET streaming_buffer_size = '3MB'";

const SETTINGS = {
  // It can only be set for each connection, and so after the settings are locked.
  allowed_configs: "[streaming_buffer_size]",
  autoinstall_known_extensions: "false",
  autoload_known_extensions: "false",
  allow_community_extensions: "false",
  allow_persistent_secrets: "false",
  preserve_insertion_order: "true",
  // Nothing is stored in the database, so an internal error in one query is no reason to refuse all later ones.
  disable_database_invalidation: "true",
  // The operating system caches files already, and a second copy would grow with all that was ever read.
  enable_external_file_cache: "false",
};

/** Folders to delete if the process ends without closing their databases. */
const folders = new Set<string>();
process.once("exit", () => folders.forEach((folder) => rmSync(folder, { recursive: true, force: true })));

export interface DatabaseOptions {
  readonly memoryLimit?: string | undefined;
  readonly threads?: number | undefined;
  /** Statements to run once, before any other. */
  readonly setUp?: readonly string[];
}

export interface LeaseOptions {
  readonly signal?: AbortSignal | undefined;
  /** Whose work it is, for sharing threads. */
  readonly lane?: string | undefined;
  /** Frees what the work was reading. It is called once DuckDB has stopped, however the work ends. */
  readonly afterwards?: () => Promise<void>;
}

export interface StreamOptions extends LeaseOptions {
  /** A bound on the result's rows, where one is known. */
  readonly mostRows?: number;
}

/** A connection on loan. `release` may be called more than once. */
export interface Lease {
  readonly connection: Connection;
  release(): Promise<void>;
}

/** One DuckDB instance in memory, with its connections and a private folder to spill to. */
export class Database {
  readonly hostFunctions: HostFunctions;
  private readonly idle: duckdb.Connection[] = [];
  private readonly leases = new Set<Lease>();
  private readonly connecting = new Set<Promise<unknown>>();
  private closed: Promise<void> | undefined;

  private constructor(
    private readonly handle: duckdb.Database,
    /** For registering functions, which is synchronous. It never runs a query once the database is open. */
    readonly registry: duckdb.Connection,
    readonly folder: string,
  ) {
    this.hostFunctions = new HostFunctions(registry);
  }

  static async open({ memoryLimit, threads, setUp = [] }: DatabaseOptions): Promise<Database> {
    const folder = await makeFolder();
    let database: Database | undefined;
    try {
      const config = duckdb.create_config();
      const settings = { ...SETTINGS, temp_directory: join(folder, "spill"), threads };
      for (const [name, value] of Object.entries(settings)) {
        if (value !== undefined) duckdb.set_config(config, name, String(value));
      }
      const handle = await withThread(() => duckdb.open(":memory:", config));
      const registry = await withThread(() => duckdb.connect(handle));
      database = new Database(handle, registry, folder);
      if (memoryLimit !== undefined) await limitMemory(registry, memoryLimit);
      const statements = ["SET GLOBAL TimeZone = 'UTC'", "SET GLOBAL Calendar = 'gregorian'", ...setUp];
      await withThread(() => duckdb.query(registry, statements.join(";\n")));
      return database;
    } catch (error) {
      await (database?.close() ?? removeFolder(folder));
      throw translateError(error);
    }
  }

  /** When the signal fires the work is stopped and the connection taken back, even if its holder never returns. */
  async lease({ signal, lane, afterwards }: LeaseOptions): Promise<Lease> {
    this.throwIfClosed();
    const handle = this.idle.pop() ?? (await this.connect(signal, lane));
    const connection = new Connection(handle, lane);
    let released: Promise<void> | undefined;
    const giveBack = async (): Promise<void> => {
      signal?.removeEventListener("abort", abort);
      const [{ status }] = await Promise.allSettled([connection.settle()]);
      await Promise.allSettled([afterwards?.()]);
      this.leases.delete(lease);
      if (status === "fulfilled" && this.idle.length < MAX_IDLE_CONNECTIONS) this.idle.push(handle);
      else duckdb.disconnect_sync(handle);
    };
    const lease: Lease = { connection, release: () => (released ??= giveBack()) };
    const abort = (): void => {
      if (signal) connection.stop(cancellation(signal.reason));
      void lease.release();
    };
    this.leases.add(lease);
    if (this.closed) connection.stop(closedError());
    if (signal?.aborted) abort();
    else signal?.addEventListener("abort", abort);
    return lease;
  }

  /** The rows of a SELECT, in order. Between pulls, no thread is held. */
  async *stream(select: string, columns: readonly OutputColumn[], options: StreamOptions): AsyncGenerator<Batch> {
    const lease = await this.lease(options);
    const { connection } = lease;
    try {
      const sql = selectColumns(select, columns);
      const few = (options.mostRows ?? Infinity) <= FEW_ROWS;
      for await (const batch of readBatches(few ? connection.allChunks(sql) : connection.chunks(sql), columns)) {
        connection.throwIfStopped();
        yield batch;
      }
    } finally {
      await lease.release();
    }
  }

  throwIfClosed(): void {
    if (this.closed) throw closedError();
  }

  /** Work that is still under way fails with 57P01. */
  close(): Promise<void> {
    return (this.closed ??= this.shutDown());
  }

  private async connect(signal: AbortSignal | undefined, lane: string | undefined): Promise<duckdb.Connection> {
    const connecting = withThread(() => connectForStreams(this.handle), signal, lane);
    this.connecting.add(connecting);
    try {
      const handle = await connecting;
      if (this.closed === undefined) return handle;
      duckdb.disconnect_sync(handle);
      throw closedError();
    } catch (error) {
      throw signal?.aborted ? cancellation(signal.reason) : translateError(error);
    } finally {
      this.connecting.delete(connecting);
    }
  }

  private async shutDown(): Promise<void> {
    const leases = [...this.leases];
    for (const { connection } of leases) connection.stop(closedError());
    await Promise.allSettled([...this.connecting, ...leases.map((lease) => lease.release())]);
    for (const handle of [...this.idle.splice(0), this.registry]) duckdb.disconnect_sync(handle);
    duckdb.close_sync(this.handle);
    await removeFolder(this.folder);
  }
}

async function connectForStreams(database: duckdb.Database): Promise<duckdb.Connection> {
  const connection = await duckdb.connect(database);
  try {
    await duckdb.query(connection, READ_AHEAD);
    return connection;
  } catch (error) {
    duckdb.disconnect_sync(connection);
    throw error;
  }
}

function closedError(): DaybookError {
  return new DaybookError("57P01", "the store has been closed");
}

async function limitMemory(connection: duckdb.Connection, limit: string): Promise<void> {
  try {
    await withThread(() => duckdb.query(connection, `SET memory_limit = ${quoteText(limit)}`));
  } catch (cause) {
    throw new DaybookError("22023", `"${limit}" is not a memory limit`, { hint: "Write it like 512MB or 4GB.", cause });
  }
}

/** Only its owner can read the folder, which matters: what spills there has passed through no view. */
async function makeFolder(): Promise<string> {
  try {
    const folder = await mkdtemp(join(tmpdir(), "daybook-"));
    folders.add(folder);
    return folder;
  } catch (cause) {
    throw new DaybookError("58030", "could not make a temporary folder for the engine", {
      hint: "Set TMPDIR to a folder that can be written.",
      cause,
    });
  }
}

async function removeFolder(folder: string): Promise<void> {
  await rm(folder, { recursive: true, force: true });
  folders.delete(folder);
}
