import type duckdb from "@duckdb/node-bindings";
import { LRUCache } from "lru-cache";
import type { RunOptions } from "../../query/engine.js";
import type { ResultRelation } from "../../query/ir/lowered/query.js";
import type { HostFunction } from "../../query/ir/lowered/host-function.js";
import type { Relation, Selection } from "../../query/ir/lowered/relation.js";
import type { Batch } from "../../storage/batch.js";
import { FileChecks } from "../../storage/file-checks.js";
import { DaybookError } from "../../types/errors.js";
import type { Database } from "./database.js";
import { printRelation } from "./dialect.js";
import { mostRows } from "./most-rows.js";
import { ArrowScans } from "./scan/arrow-scan.js";
import { blameFile } from "./scan/file-faults.js";
import { pipelineOf } from "../early-stop/stored-order.js";
import type { ScanContext } from "./scan/file-source.js";
import { QueryChecks } from "./scan/query-checks.js";
import { QueryScans } from "./scan/query-scans.js";

const REMEMBERED_COLUMNS = 200_000;

/** Runs relations on a database. Their files are checked while it reads them, and nothing is given before those pass. */
export class CheckedReader {
  private constructor(
    readonly database: Database,
    readonly context: ScanContext,
  ) {}

  static on(database: Database, root: string): CheckedReader {
    const footers: ScanContext["footers"] = new LRUCache({
      maxSize: REMEMBERED_COLUMNS,
      sizeCalculation: (columns) => columns.length + 1,
    });
    const arrow = new ArrowScans(root, database.registry);
    return new CheckedReader(database, { root, arrow, checks: new FileChecks(root), footers });
  }

  /** Another reader of the same database. */
  with(changes: Pick<ScanContext, "cache" | "unannounced">): CheckedReader {
    return new CheckedReader(this.database, { ...this.context, ...changes });
  }

  close(): Promise<void> {
    return this.database.close();
  }

  /** `tables` has a bound on the rows of each of the database's own tables that the query refers to. */
  async *rows(
    { relation, columns }: ResultRelation,
    { signal, lane, isCachedElsewhere, trace }: RunOptions,
    tables?: ReadonlyMap<string, number>,
  ): AsyncGenerator<Batch> {
    const pipeline = pipelineOf(relation);
    // Rows that only pass through gain nothing from being held, and their memory is to stay the same however many.
    const cache = isCachedElsewhere || (pipeline && !pipeline.filters) ? undefined : this.context.cache?.();
    const scans = new QueryScans(this.context, relation, cache, trace);
    let checks: QueryChecks | undefined;
    try {
      const select = await this.print(relation, scans, signal);
      // Where the result is the table's own rows, a batch depends only on the files up to its last row.
      const rowForRow = pipeline && !pipeline.filters && scans.all.size === 1 && scans.all.has(pipeline.scan);
      let rows = rowForRow ? (pipeline.limit?.offset ?? 0) : Infinity;
      checks = new QueryChecks(this.context.checks, scans.all, signal);
      void checks.through(rows + 1);
      const batches = this.database.stream(select, columns, {
        signal,
        lane,
        mostRows: mostRows(relation, tables),
        afterwards: () => scans.close(),
      });
      for await (const batch of batches) {
        await checks.through((rows += batch.length));
        if (pipeline) cache?.passed(batch.length);
        yield batch;
      }
      // Damage can also make rows vanish.
      await checks.through(Infinity);
    } catch (error) {
      throw await this.explain(error, scans, checks);
    } finally {
      checks?.stop();
      await scans.close();
    }
  }

  /** Runs the statements that are made from the selection's SQL, and gives the result of the last. */
  async execute(
    { relation, columns }: Selection,
    statements: (select: string) => string,
    { signal, lane, isCachedElsewhere, trace }: RunOptions,
  ): Promise<duckdb.Result> {
    const cache = isCachedElsewhere ? undefined : this.context.cache?.();
    const scans = new QueryScans(this.context, relation, cache, trace);
    let checks: QueryChecks | undefined;
    try {
      const select = `SELECT ${columns.join(", ")} FROM (${await this.print(relation, scans, signal)})`;
      // This comes before DuckDB starts, since it makes DuckDB forget the footer of a file that has been restored.
      checks = new QueryChecks(this.context.checks, scans.all, signal);
      const lease = await this.database.lease({ signal, lane, afterwards: () => scans.close() });
      const running = lease.connection.query(statements(select)).finally(() => lease.release());
      void checks.through(Infinity);
      const result = await running;
      await checks.through(Infinity);
      return result;
    } catch (error) {
      throw await this.explain(error, scans, checks);
    } finally {
      checks?.stop();
      await scans.close();
    }
  }

  private print(relation: Relation, scans: QueryScans, signal: AbortSignal | undefined): Promise<string> {
    const host = (fn: HostFunction): string => this.database.hostFunctions.nameOf(fn);
    return scans.print((scan) => {
      // Printing registers functions, on a connection that closing destroys.
      this.database.throwIfClosed();
      return printRelation(relation, { scan, host });
    }, signal);
  }

  /** Damage can pass for any failure, such as a division by zero. */
  private async explain(error: unknown, scans: QueryScans, checks: QueryChecks | undefined): Promise<unknown> {
    if (!(error instanceof DaybookError) || /^5[37]/.test(error.code)) return error;
    const fault = await checks?.fault();
    return fault instanceof Error ? fault : blameFile(error, this.context.root, scans.files);
  }
}
