import type { Scope } from "../../query/bind/scope.js";
import { compile } from "../../query/compile.js";
import { withLazySubqueries } from "../../query/lazy-subqueries.js";
import { statementScope } from "../../query/statement.js";
import type { Statement } from "../../query/parse.js";
import type { Query } from "../../query/ir/plan.js";
import type { SessionFacts } from "../../query/ir/session-facts.js";
import type { Batch } from "../../storage/batch.js";
import type { Change } from "../../storage/change.js";
import type { Snapshot, TableSchema } from "../../storage/snapshot.js";
import type { Write } from "../../storage/write.js";
import { ownerCatalog } from "../../views/catalog.js";
import { Indexer } from "../indexes/indexer.js";
import type { RunQuery } from "../rules/read-rows.js";
import { Spool, type Workbench, writeBatches, type Placing, type WrittenFile } from "../write-partitions.js";

/** What a statement may use of the store that runs it. */
export interface WriteTools {
  /** The name of the instance that writes. The owner has none. */
  readonly instance?: string;
  readonly run: RunQuery;
  readonly workbench: () => Promise<Workbench>;
  readonly signal: AbortSignal | undefined;
}

/** A statement whose files are written and which waits only for its commit. */
export interface Pending {
  readonly rowCount?: number;
  /** The changes to the newest snapshot. It throws `conflict` where the work must be done again. */
  readonly propose: (newest: Snapshot) => readonly Change[] | Promise<readonly Change[]>;
}

/** One try at one statement, against one snapshot. */
export class Job {
  /** The rows of RETURNING. */
  returned: Spool | undefined;
  readonly indexer: Indexer;

  constructor(
    readonly statement: Statement,
    private readonly params: readonly unknown[],
    readonly snapshot: Snapshot,
    private readonly write: Write,
    readonly tools: WriteTools,
    readonly session?: SessionFacts,
  ) {
    this.indexer = new Indexer(write, tools.run);
  }

  /** Whoever may write sees every table whole. */
  scope(): Scope {
    return statementScope(
      this.statement,
      { ...ownerCatalog(this.snapshot), instance: this.tools.instance },
      this.params,
      this.session,
    );
  }

  /** Writes the query's rows as files of the table. Columns past the table's own are those of RETURNING. */
  async store(schema: TableSchema, query: Query, { placed = false }: Placing = {}): Promise<WrittenFile[]> {
    const { run, workbench, signal } = this.tools;
    const bench = await workbench();
    const width = schema.columns.length + Number(placed);
    const spool = query.columns.length > width ? new Spool(bench, query.columns.slice(width)) : undefined;
    this.returned ??= spool;
    async function* own(): AsyncGenerator<Batch> {
      for await (const { length, columns } of withLazySubqueries(compile(query), run)) {
        await spool?.add({ length, columns: columns.slice(width) }, signal);
        yield { length, columns: columns.slice(0, width) };
      }
    }
    return writeBatches(this.write, bench, schema, own(), { signal, placed });
  }
}

export const rowsIn = (written: readonly WrittenFile[]): number =>
  written.reduce((sum, { file }) => sum + file.rows, 0);
