/** Runs a statement that writes, as one commit. */
import type { Statement } from "../../query/parse.js";
import type { SessionFacts } from "../../query/ir/session-facts.js";
import { inSource, unsupported, type Source } from "../../query/source.js";
import type { Log } from "../../storage/log.js";
import { atMoment } from "../../types/present.js";
import { alterTable } from "./alter-table.js";
import { createIndex } from "./create-index.js";
import { createTable, createTableAs } from "./create-table.js";
import { createView } from "./create-view.js";
import { drop, truncate } from "./drop.js";
import { insert } from "./insert.js";
import { Job, type Pending, type WriteTools } from "./job.js";
import { reindex } from "./reindex.js";
import { rename } from "./rename.js";
import { retrying } from "./retry.js";
import type { Spool } from "../write-partitions.js";
import { deleteRows, update } from "./update.js";

export interface WriteCall {
  readonly statement: Statement;
  readonly params: readonly unknown[];
  readonly session: SessionFacts;
}

export interface Written {
  readonly rowCount: number;
  /** The store's version afterwards. A statement that changed nothing made no new one, and one in a transaction has none. */
  readonly version: number | undefined;
  /** The rows of RETURNING, which the caller must drop. */
  readonly returned: Spool | undefined;
}

export function runWrite(log: Log, call: WriteCall, tools: WriteTools): Promise<Written> {
  return inText(call.statement.source, () => retrying(log, () => tryOnce(log, call, tools)));
}

/** As `inSource`, for work that takes time. */
export function inText<T>(source: Source | undefined, work: () => Promise<T>): Promise<T> {
  return work().catch((failure: unknown) =>
    inSource(source, () => {
      throw failure;
    }),
  );
}

function tryOnce(log: Log, { statement, params, session }: WriteCall, tools: WriteTools): Promise<Written> {
  const { signal } = tools;
  return log.write(async (write) => {
    signal?.throwIfAborted();
    const job = new Job(statement, params, await log.latestOrEmpty(), write, tools, session);
    try {
      const { rowCount = 0, propose } = await prepare(job);
      const operation = statement.command.toLowerCase();
      const { version } = await write.commit(
        async (newest) => job.indexer.complete(newest, { operation, changes: await propose(newest) }),
        {
          signal,
          createsStore: true,
        },
      );
      return { rowCount, version, returned: job.returned };
    } catch (failure) {
      await job.returned?.drop();
      throw failure;
    }
  });
}

const ADDITIONS =
  "Many things that they are written for are built in: array_contains_array_in_order, array_contains_array_exactly, " +
  "array_agg_mult, append_element, array_remove_at, array_sum, array_matmul and more. See docs/sql.md.";

const BY_CONFIG = "The config says what each instance may see.";

const HINTS: Readonly<Record<string, string>> = {
  "CREATE FUNCTION": ADDITIONS,
  "CREATE AGGREGATE": ADDITIONS,
  "CREATE SEQUENCE": "Use a SERIAL column.",
  "CREATE EXTENSION": "None is needed for arrays, or for an index with gin__int_ops.",
  COPY: "Load files with `daybook load`, and save a result with `daybook query --out`.",
  GRANT: BY_CONFIG,
  REVOKE: BY_CONFIG,
  ANALYZE: "Leave it out: every write records the statistics that queries use.",
  VACUUM: "Run `daybook vacuum` to remove the files of old versions, and `daybook compact` to merge small files.",
};

/** Writes the statement's files. Each kind binds its SQL before it first waits, and so at the transaction's moment. */
export function prepare(job: Job): Pending | Promise<Pending> {
  return atMoment(job.session?.moment ?? Date.now(), () => prepareKind(job)).value;
}

function prepareKind(job: Job): Pending | Promise<Pending> {
  const { syntax, command } = job.statement;
  if ("InsertStmt" in syntax) return insert(syntax.InsertStmt, job);
  if ("CreateStmt" in syntax) return createTable(syntax.CreateStmt, job);
  if ("CreateTableAsStmt" in syntax) return createTableAs(syntax.CreateTableAsStmt, job);
  if ("UpdateStmt" in syntax) return update(syntax.UpdateStmt, job);
  if ("DeleteStmt" in syntax) return deleteRows(syntax.DeleteStmt, job);
  if ("AlterTableStmt" in syntax) return alterTable(syntax.AlterTableStmt, job);
  if ("RenameStmt" in syntax) return rename(syntax.RenameStmt, job);
  if ("ViewStmt" in syntax) return createView(syntax.ViewStmt, job);
  if ("IndexStmt" in syntax) return createIndex(syntax.IndexStmt, job);
  if ("ReindexStmt" in syntax) return reindex(syntax.ReindexStmt, job);
  if ("DropStmt" in syntax) return drop(syntax.DropStmt, job);
  if ("TruncateStmt" in syntax) return truncate(syntax.TruncateStmt);
  throw unsupported(command, undefined, HINTS[command]);
}
