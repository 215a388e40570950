import type { Cursor, CursorOptions, Key, LocateOptions } from "../../api/cursor.js";
import type {
  CallOptions,
  PartitionDescription,
  PartitionRange,
  PartitionRead,
  QueryOptions,
  TableDescription,
} from "../../api/instance.js";
import type { LoadSummary, Upload, UploadOptions } from "../../api/load.js";
import type { SegmentOptions } from "../../api/segments.js";
import type { DaybookError } from "../../types/errors.js";
import type { ViewProblem } from "../../views/catalog.js";
import type { InProcessInstance, PreparedStatement } from "../local-instance.js";
import type { LocalResult } from "../local-result.js";
import type { Session } from "../session.js";
import { uploadBytes } from "../upload-bytes.js";
import { Calls, type Standing } from "./calls.js";
import { LimitedCursor } from "./limited-cursor.js";
import type { Limiter } from "./limiter.js";
import type { Witness } from "./witness.js";

/** HTTP, PostgreSQL's protocol, the CLI and the library all get a named instance as this, so none can bypass its limits. */
export class LimitedInstance implements InProcessInstance {
  readonly #inner: InProcessInstance;
  readonly #calls: Calls;

  constructor(inner: InProcessInstance, limiter: Limiter, standing: Standing = {}, witness?: Witness) {
    this.#inner = inner;
    this.#calls = new Calls(limiter, standing, witness);
  }

  get limiter(): Limiter {
    return this.#calls.limiter;
  }

  /** The same instance, for one request. */
  witnessedBy(witness: Witness): LimitedInstance {
    return new LimitedInstance(this.#inner, this.limiter, this.#calls.standing, witness);
  }

  /** Stops the calls under way, and refuses all later ones, on its cursors and prepared statements too. */
  withdraw(reason: DaybookError): void {
    this.#calls.standing.withdrawn = reason;
    this.limiter.stopAll(reason);
  }

  query(sql: string, params: readonly unknown[] = [], options: QueryOptions = {}): Promise<LocalResult> {
    const { asOf } = { ...options };
    this.#calls.witness?.asked({ statement: sql, ...(asOf !== undefined && { options: { asOf } }) });
    return this.#calls.streamed([sql, params], options, (given) => this.#inner.query(sql, params, given));
  }

  openSession(): Session {
    return this.#inner.openSession();
  }

  /** With nothing to commit, it waits for no other call. */
  async endImplicit(session: Session, options: CallOptions = {}): Promise<LocalResult> {
    if (!session.hasImplicitWrites) return this.#inner.endImplicit(session, options);
    try {
      return await this.#calls.streamed([], options, (given) => this.#inner.endImplicit(session, given));
    } catch (failure) {
      session.fail();
      throw failure;
    }
  }

  async prepare(sql: string, session?: Session): Promise<PreparedStatement[]> {
    this.#calls.witness?.asked({ statement: sql });
    const statements = await this.#calls.brief([sql], () => this.#inner.prepare(sql, session));
    return statements.map((statement): PreparedStatement => {
      const start = (params: readonly unknown[], options: QueryOptions): Promise<LocalResult> =>
        this.#calls.streamed([params], options, (given) => statement(params, given));
      const describe: PreparedStatement["describe"] = (declared) =>
        this.#calls.brief([], () => statement.describe(declared));
      return Object.assign(start, statement, { describe });
    });
  }

  tables(): Promise<TableDescription[]> {
    return this.#calls.brief([], () => this.#inner.tables());
  }

  table(name: string): Promise<TableDescription> {
    this.#calls.witness?.asked({ table: name });
    return this.#calls.brief([name], () => this.#inner.table(name));
  }

  async partitions(table: string, options: PartitionRange & CallOptions = {}): Promise<PartitionDescription[]> {
    this.#calls.witness?.asked({ table, options });
    const partitions = await this.#calls.whole([table], options, (given) => this.#inner.partitions(table, given));
    this.#calls.witness?.gave(partitions.length);
    return partitions;
  }

  partition(table: string, date: string | null, options: PartitionRead & CallOptions = {}): Promise<LocalResult> {
    this.#calls.witness?.asked({ table, options: { date, ...options } });
    return this.#calls.streamed([table, date], options, (given) => this.#inner.partition(table, date, given));
  }

  segments(table: string, options: SegmentOptions & CallOptions): Promise<LocalResult> {
    this.#calls.witness?.asked({ table, options });
    return this.#calls.streamed([table], options, (given) => this.#inner.segments(table, given));
  }

  async load(table: string, file: Upload, options: UploadOptions = {}): Promise<LoadSummary> {
    this.#calls.witness?.asked({ table, options });
    const summary = await this.#calls.whole([table], options, (given, slot) => {
      const bytes = uploadBytes(file, given.signal, this.limiter.limits.upload);
      // The file's size has its own limit, so the time runs from its latest bytes.
      async function* timed(): AsyncGenerator<Uint8Array> {
        for await (const chunk of bytes) {
          if (chunk.length > 0) slot.renew();
          yield chunk;
        }
      }
      return this.#inner.load(table, timed(), given);
    });
    this.#calls.witness?.gave(summary.rows);
    return summary;
  }

  async cursor(table: string, options: CursorOptions = {}): Promise<Cursor> {
    this.#calls.witness?.asked({ table, options });
    const cursor = await this.#calls.brief([table, options], () => this.#inner.cursor(table, options));
    return new LimitedCursor(cursor, this.#inner, this.#calls);
  }

  async resume(token: string): Promise<Cursor> {
    const cursor = await this.#calls.brief([token], () => this.#inner.resume(token));
    return new LimitedCursor(cursor, this.#inner, this.#calls);
  }

  matches(table: string, rows: CursorOptions, key: Key, options: LocateOptions, all: boolean): Promise<LocalResult> {
    this.#calls.witness?.asked({ table, options: rows });
    return this.#calls.streamed([table, rows, key], options, (given) =>
      this.#inner.matches(table, rows, key, given, all),
    );
  }

  problems(): Promise<readonly ViewProblem[]> {
    return this.#inner.problems();
  }
}
