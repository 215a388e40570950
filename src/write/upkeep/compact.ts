/** Compaction, beside running loads and queries: a few large commits, each of which stands by itself. */
import { setTimeout } from "node:timers/promises";
import type { CompactOptions, CompactSummary } from "../../api/rewrite.js";
import { Workbench } from "../write-partitions.js";
import type { Log } from "../../storage/log.js";
import { findPartition } from "../../storage/partitions.js";
import { type Partition, type Table, tableById } from "../../storage/snapshot.js";
import { DaybookError } from "../../types/errors.js";
import { Indexer } from "../indexes/indexer.js";
import { loadMemory } from "../memory-share.js";
import { encodingOf } from "../table-settings.js";
import type { RunQuery } from "../rules/read-rows.js";
import { compactFiles, type CopyTools } from "./compact-files.js";
import { intoCommits, type Rewrite, rewritesOf } from "./compact-plan.js";
import { type Compacted, isAsRead, proposeCompaction } from "./compact-proposal.js";
import { bytesOf, checkRange, isBounded, partitionsIn, rowsOf, tableNamed } from "./targets.js";

/** After this many lost races, a partition is left as it is. */
const MOST_TRIES = 20;
const PAUSE_MS = 5;

export interface CompactSetting {
  readonly run: RunQuery;
  /** The most that it may take, in bytes. */
  readonly memory?: number | undefined;
}

export async function compact(log: Log, options: CompactOptions, setting: CompactSetting): Promise<CompactSummary> {
  checkRange(options);
  if (options.storage) encodingOf({ storage: options.storage, codec: options.codec }, undefined);
  const snapshot = await log.latest();
  const tables =
    options.table === undefined
      ? [...snapshot.tables.values()].filter(({ partitioning }) => partitioning !== null || !isBounded(options))
      : [tableNamed(snapshot, options.table)];
  const commits = tables.flatMap((table) =>
    intoCommits(table, rewritesOf(table, partitionsIn(table, options), options)).map((partitions) => ({
      ...{ table, partitions },
      rows: partitions.reduce((sum, partition) => sum + rowsOf(partition), 0),
    })),
  );
  const notes = tables.flatMap((table) => defaultNote(table, options));
  if (commits.length === 0) {
    return { partitions: 0, files: 0, bytesBefore: 0, bytesAfter: 0, version: snapshot.version, notes };
  }

  const total = commits.reduce((sum, { rows }) => sum + rows, 0);
  const bench = await Workbench.open(loadMemory(setting.memory).limits);
  const compaction = new Compaction(log, options);
  try {
    let [done, bound] = [0, 0];
    const onRows = (rows: number): void => {
      done = Math.min(bound, done + rows);
      options.onProgress?.({ phase: "compacting", done: Math.floor(done), total });
    };
    for (const { table, partitions, rows } of commits) {
      bound += rows;
      await compaction.persist(table, partitions, { run: setting.run, bench, signal: options.signal, onRows });
      onRows(rows);
    }
  } finally {
    await bench.close();
  }
  const [busy, ...others] = compaction.busy;
  if (busy === undefined) return { ...compaction.totals, version: (await log.latest()).version, notes };
  const what = others.length > 0 ? `${busy} and ${others.length} more` : busy;
  throw new DaybookError("40001", `could not compact ${what}, which other writes kept changing`, {
    hint: "All the rest is compacted. Run it again.",
  });
}

function defaultNote(table: Table, options: CompactOptions): string[] {
  const { storage = table.storage, codec = table.codec } = options;
  if (isBounded(options) || (storage === table.storage && codec === table.codec)) return [];
  const own = `--storage ${table.storage} --codec ${table.codec}`;
  return [`Later writes to ${table.name} still use the table's own ${own}, unless a load says otherwise.`];
}

class Compaction {
  readonly totals = { partitions: 0, files: 0, bytesBefore: 0, bytesAfter: 0 };
  /** The partitions that it gave up on. */
  readonly busy: string[] = [];

  constructor(
    private readonly log: Log,
    private readonly options: CompactOptions,
  ) {}

  /** Compacts these partitions as they are by now, and again those that another write changes meanwhile. */
  async persist({ id, name }: Table, partitions: readonly Partition[], tools: CopyTools): Promise<void> {
    let dates = partitions.map(({ date }) => date);
    for (let tries = 0; tries < MOST_TRIES && dates.length > 0; tries++) {
      if (tries > 0) await setTimeout(Math.random() * PAUSE_MS * tries);
      const table = tableById(await this.log.latest(), id);
      if (!table) return;
      const present = dates.flatMap((date) => findPartition(table.partitions, date) ?? []);
      const rewrites = rewritesOf(table, present, this.options);
      const committed = new Set(await this.attempt(table, rewrites, tools));
      dates = rewrites.map(({ partition }) => partition.date).filter((date) => !committed.has(date));
    }
    for (const date of dates) this.busy.push(`partition ${date ?? "all"} of "${name}"`);
  }

  /** Gives the dates that were committed. */
  private attempt(table: Table, rewrites: readonly Rewrite[], tools: CopyTools): Promise<(string | null)[]> {
    return this.log.write(async (write) => {
      let compacted: Compacted[];
      try {
        compacted = await compactFiles(write, table, rewrites, tools);
      } catch (failure) {
        // A file that another write replaced may have been vacuumed under the read.
        const now = tableById(await this.log.latest(), table.id);
        if (tools.signal?.aborted || rewrites.every(({ partition }) => isAsRead(now, table, partition))) throw failure;
        return [];
      }
      const indexer = new Indexer(write, tools.run);
      await indexer.prepare(
        table,
        compacted.map(({ file }) => file),
      );
      let dates = new Set<string | null>();
      await write.commit(
        (newest) => {
          const proposal = proposeCompaction(newest, table, compacted);
          dates = new Set(proposal.changes.map(({ date }) => date));
          return indexer.complete(newest, proposal);
        },
        { signal: tools.signal },
      );
      for (const each of compacted) if (dates.has(each.partition.date)) this.count(each);
      return [...dates];
    });
  }

  private count({ partition, file }: Compacted): void {
    this.totals.partitions++;
    this.totals.files += partition.files.length;
    this.totals.bytesBefore += bytesOf(partition);
    this.totals.bytesAfter += file.bytes;
  }
}
