import type { Cursor, CursorOptions, Key, LocateOptions } from "../api/cursor.js";
import type {
  CallOptions,
  Instance,
  PartitionDescription,
  PartitionRange,
  PartitionRead,
  QueryOptions,
  TableDescription,
} from "../api/instance.js";
import type { LoadSummary, Upload, UploadOptions } from "../api/load.js";
import type { SegmentOptions } from "../api/segments.js";
import type { Workbench } from "../engine/duckdb/workbench.js";
import { OWNER_NAME } from "../query/ir/context.js";
import { required } from "../query/bind/syntax.js";
import { requireRelation, type Catalog, type CatalogRelation } from "../query/ir/catalog.js";
import { compile } from "../query/compile.js";
import { bindPartitionList, bindTableRead } from "../query/bind/table-read.js";
import { newScope } from "../query/statement.js";
import type { Description } from "../query/describe.js";
import type { VerifiedQuery } from "../query/secrecy/verify.js";
import { givesRows, loadParser, parseStatements, type Statement } from "../query/parse.js";
import type { Snapshot } from "../storage/snapshot.js";
import { DaybookError } from "../types/errors.js";
import type { SqlType } from "../types/sql-type.js";
import { typeName } from "../types/type-names.js";
import { viewCatalog, type ViewCatalog, type ViewProblem } from "../views/catalog.js";
import { viewFingerprint } from "../views/fingerprint.js";
import { olderCatalog, type OlderCatalog } from "../views/older-catalog.js";
import type { View } from "../views/view.js";
import { checkCount, checkList, checkOptions, checkSignal, checkText } from "../api/arguments.js";
import { noHistory, writeAsOf, type AsOf } from "./as-of.js";
import type { Cache } from "./cache/cache.js";
import type { ReadContext } from "./cache/keys.js";
import { chainedRun } from "./chained-run.js";
import { Cursors, cursorViewChanged } from "./cursors/index.js";
import { LocalResult } from "./local-result.js";
import { describe as describeStatement, runStatement, type StatementContext, WHO_MAY_WRITE } from "./run-statement.js";
import type { Runner } from "./runner.js";
import { segmentRequest } from "./segments/options.js";
import { SegmentRead } from "./segments/read.js";
import { checkScript, OpenTransactions } from "./session/script.js";
import { Session } from "./session.js";
import { spooledRun } from "./spooled-run.js";
import type { Writer } from "./sql-writer.js";

export interface InstanceParts {
  /** The owner has none. */
  readonly name?: string;
  readonly view: View;
  /** That of a version, or the newest at each call. */
  readonly snapshot: (version?: number) => Promise<Snapshot>;
  /** Absent where the instance may not read older versions. */
  readonly snapshotAsOf?: (asOf: AsOf) => Promise<Snapshot>;
  readonly runner: Runner;
  /** Where `runner` is not this machine's. Cursors make many small queries, and so stay here. */
  readonly cursorRunner?: Runner;
  readonly cache: Cache;
  /** Writes results as Parquet. */
  readonly workbench: () => Promise<Workbench>;
  /** Absent where the instance may not write. */
  readonly writer?: Writer;
  /** Likewise. */
  readonly load?: Instance["load"];
  /** Told of a problem once, at the first snapshot that has it. */
  readonly onProblem?: (problem: ViewProblem) => void;
}

/** A parsed statement, which starts when it is called. */
export interface PreparedStatement {
  (params: readonly unknown[], options: QueryOptions): Promise<LocalResult>;
  readonly command: string;
  readonly givesRows: boolean;
  readonly writes: boolean;
  /** Runs nothing. A parameter whose type is not declared takes it from where it stands. */
  readonly describe: (declared: readonly (SqlType | undefined)[]) => Promise<Description>;
}

/** What the servers and the CLI may call, which is more than the public `Instance`. */
export type InProcessInstance = Pick<LocalInstance, keyof LocalInstance>;

/** An instance in this process: a view, wired to a store's log and engine. */
export class LocalInstance implements Instance {
  readonly #parts: InstanceParts;
  readonly #context: StatementContext;
  readonly #fingerprint: string;
  readonly #cursors = new Cursors(async (version) => {
    const context = await (version === undefined ? this.#readContext() : this.#olderReadContext(version));
    return { ...context, runner: this.#parts.cursorRunner ?? context.runner };
  });
  /** By the older snapshot. Each holds only while `today` is the newest. */
  readonly #olderCatalogs = new WeakMap<Snapshot, { readonly today: Snapshot; readonly catalog: OlderCatalog }>();
  readonly #catalogs = new WeakMap<Snapshot, ViewCatalog>();
  readonly #transactions: OpenTransactions;
  #newest: { readonly snapshot: Snapshot; readonly catalog: ViewCatalog } | undefined;
  #told: readonly ViewProblem[] = [];

  constructor(parts: InstanceParts) {
    this.#parts = parts;
    this.#fingerprint = viewFingerprint(parts.view);
    this.#transactions = new OpenTransactions(parts.writer !== undefined);
    this.#context = {
      catalog: async (transaction) =>
        transaction
          ? this.#catalogOf(await transaction.snapshot(async () => (await this.#readContext()).snapshot))
          : this.#catalog(),
      catalogOf: (snapshot) => this.#catalogOf(snapshot),
      run: (query, signal) => this.#run(query, signal),
      runner: parts.runner,
      writer: parts.writer,
      result: (outcome, rows, signal) =>
        new LocalResult(rows?.columns ?? [], spooledRun(rows, signal), { workbench: parts.workbench, signal }, outcome),
    };
  }

  async query(sql: string, params: readonly unknown[] = [], options: QueryOptions = {}): Promise<LocalResult> {
    checkList(params, "params");
    checkOptions(options, ["signal", "readOnly", "asOf"]);
    const [first, ...rest] = await this.prepare(sql);
    let result = await required(first)(params, options);
    for (const statement of rest) {
      await result.drain();
      result = await statement(params, options);
    }
    return result;
  }

  /** For a connection of PostgreSQL's protocol, which must close it. */
  openSession(): Session {
    return new Session(this.#parts.name ?? OWNER_NAME);
  }

  /** Commits what the session has written since `beginImplicit`, unless BEGIN has taken that over. */
  async endImplicit(session: Session, { signal }: CallOptions = {}): Promise<LocalResult> {
    return this.#context.result(await session.endImplicit(signal), undefined, signal);
  }

  /**
   * For a caller that shows every statement's result. A syntax error anywhere fails before any statement runs. Without a
   * session, the statements are a script, and there must be one at least.
   */
  async prepare(sql: string, given?: Session): Promise<PreparedStatement[]> {
    checkText(sql, "the SQL");
    const statements = await parseStatements(sql);
    if (!given && statements.length === 0) {
      throw new DaybookError("42601", "there is no SQL statement", { hint: "Give one, such as: select 1" });
    }
    const commits = given ? undefined : checkScript(statements);
    const session = given ?? new Session(this.#parts.name ?? OWNER_NAME, this.#transactions);
    // A script reads one version, even if its time is still to come.
    let older: { readonly asOf: AsOf; readonly catalog: Promise<Catalog> } | undefined;
    const contextAsOf = async (asOf: AsOf): Promise<StatementContext> => {
      if (older?.asOf !== asOf) older = { asOf, catalog: this.#catalogAsOf(asOf, statements) };
      const catalog = await older.catalog;
      return { ...this.#context, catalog: () => Promise.resolve(catalog) };
    };
    return statements.map((statement): PreparedStatement => {
      const start = async (params: readonly unknown[], options: QueryOptions): Promise<LocalResult> => {
        const context = options.asOf === undefined ? this.#context : await contextAsOf(options.asOf);
        return runStatement(statement, params, options, context, session);
      };
      return Object.assign(start, {
        command: statement.command,
        givesRows: givesRows(statement),
        writes: statement.kind === "write" || commits?.has(statement) === true,
        describe: (declared: readonly (SqlType | undefined)[]) =>
          describeStatement(statement, declared, this.#context, session),
      });
    });
  }

  async tables(): Promise<TableDescription[]> {
    return (await this.#catalog()).relations().map(describe);
  }

  async table(name: string): Promise<TableDescription> {
    checkText(name, "the table's name");
    return describe(requireRelation(await this.#catalog(), name));
  }

  async partitions(table: string, options: PartitionRange & CallOptions = {}): Promise<PartitionDescription[]> {
    checkText(table, "the table's name");
    checkOptions(options, ["since", "until", "signal"]);
    const { signal, ...range } = options;
    for (const [name, date] of Object.entries<unknown>(range)) if (date !== undefined) checkText(date, name);
    const result = await this.#run(compile(bindPartitionList(table, range, newScope(await this.#catalog()))), signal);
    return (await result.rows()).map(({ date, rows }) => ({
      date: typeof date === "string" ? date : null,
      rows: Number(rows),
    }));
  }

  async partition(table: string, date: string | null, options: PartitionRead & CallOptions = {}): Promise<LocalResult> {
    checkText(table, "the table's name");
    if (date !== null) checkText(date, "the partition's date");
    checkOptions(options, ["columns", "where", "limit", "offset", "signal"]);
    const { columns, where, limit, offset, signal } = options;
    if (columns !== undefined) checkList(columns, "columns");
    for (const column of columns ?? []) checkText(column, "a column's name");
    if (where !== undefined) checkText(where, "where");
    checkCount(limit, "limit");
    checkCount(offset, "offset");
    const read = { partition: date ?? "all", columns: columns && [...columns], where, limit, offset };
    return this.#run(compile(bindTableRead(table, read, newScope(await this.#catalog()))), signal);
  }

  async segments(table: string, options: SegmentOptions & CallOptions): Promise<LocalResult> {
    const request = segmentRequest(table, options);
    const context = await this.#readContext();
    // Rows that a cursor has cached came from another engine, and must not answer for this one.
    const fingerprint = this.#parts.cursorRunner ? `${context.fingerprint} cluster` : context.fingerprint;
    const read = new SegmentRead({ ...context, fingerprint }, request);
    const { signal } = options;
    const run = await chainedRun((stopped) => read.batches(stopped), signal);
    return new LocalResult(read.columns, run, { workbench: this.#parts.workbench, signal });
  }

  async load(table: string, file: Upload, options: UploadOptions = {}): Promise<LoadSummary> {
    const { load } = this.#parts;
    if (!load) throw new DaybookError("42501", "permission denied: this instance cannot load", { hint: WHO_MAY_WRITE });
    checkText(table, "the table's name");
    checkSignal(options.signal);
    if (options.name !== undefined) checkText(options.name, "name");
    this.#transactions.wrote();
    return load(table, file, options);
  }

  cursor(table: string, options: CursorOptions = {}): Promise<Cursor> {
    return this.#cursors.open(table, options);
  }

  resume(token: string): Promise<Cursor> {
    return this.#cursors.resume(token);
  }

  /** For the CLI, which keeps no cursor: the row that `locate` finds, and with `all` each later match. */
  async matches(
    table: string,
    rows: CursorOptions,
    key: Key,
    options: LocateOptions,
    all: boolean,
  ): Promise<LocalResult> {
    return this.#run(await this.#cursors.matches(table, rows, key, options, all), options.signal);
  }

  /** For the store's owner only: these can name what the instance may not see. */
  async problems(): Promise<readonly ViewProblem[]> {
    return (await this.#catalog()).problems();
  }

  async #catalog(): Promise<ViewCatalog> {
    return (await this.#readContext()).catalog;
  }

  #catalogOf(snapshot: Snapshot): ViewCatalog {
    const catalog = this.#catalogs.get(snapshot) ?? viewCatalog(snapshot, this.#parts.view, this.#parts.name);
    this.#catalogs.set(snapshot, catalog);
    return catalog;
  }

  /** The newest snapshot, now. */
  async #readContext(): Promise<ReadContext & { readonly catalog: ViewCatalog }> {
    const snapshot = await this.#parts.snapshot();
    await loadParser();
    if (this.#newest?.snapshot !== snapshot) {
      this.#newest = { snapshot, catalog: this.#catalogOf(snapshot) };
      this.#tell(this.#newest.catalog);
    }
    const { cache, runner } = this.#parts;
    return { ...this.#newest, fingerprint: this.#fingerprint, moment: Date.now(), cache, runner };
  }

  async #catalogAsOf(asOf: AsOf, script: readonly Statement[]): Promise<Catalog> {
    const { snapshotAsOf } = this.#parts;
    if (!snapshotAsOf) throw noHistory();
    const write = script.find(({ kind }) => kind === "write");
    if (write) throw writeAsOf(write.command);
    return this.#olderCatalog(await snapshotAsOf(asOf));
  }

  async #olderCatalog(older: Snapshot): Promise<OlderCatalog> {
    const { snapshot: today } = await this.#readContext();
    const known = this.#olderCatalogs.get(older);
    if (known?.today === today) return known.catalog;
    const catalog = olderCatalog(older, today, this.#parts.view, this.#parts.name);
    this.#olderCatalogs.set(older, { today, catalog });
    return catalog;
  }

  /** A cursor's names and places are those of its own time, so it lasts only while today's view gives it the same. */
  async #olderReadContext(version: number): Promise<ReadContext> {
    const { cache, runner } = this.#parts;
    const snapshot = await this.#parts.snapshot(version);
    const catalog = (await this.#olderCatalog(snapshot)).asItWas(cursorViewChanged);
    return { snapshot, catalog, fingerprint: this.#fingerprint, moment: Date.now(), cache, runner };
  }

  #tell(catalog: ViewCatalog): void {
    const { onProblem } = this.#parts;
    if (!onProblem) return;
    const told = this.#told;
    this.#told = catalog.problems();
    for (const problem of this.#told) {
      if (!told.some(({ table, message }) => table === problem.table && message === problem.message))
        onProblem(problem);
    }
  }

  async #run(query: VerifiedQuery, signal: AbortSignal | undefined): Promise<LocalResult> {
    const { runner, workbench } = this.#parts;
    return new LocalResult(query.columns, await runner.start(query, signal), { workbench, signal });
  }
}

function describe({ name, kind, columns, partitionBy }: CatalogRelation): TableDescription {
  return {
    name,
    kind,
    columns: columns.map(({ name, type, masked }) => ({
      name,
      type: typeName(type),
      dimensions: type.kind === "array" ? type.dimensions : 0,
      masked,
    })),
    partitionBy: partitionBy?.column ?? null,
    unit: partitionBy?.unit ?? null,
    timezone: partitionBy?.timezone ?? null,
  };
}
