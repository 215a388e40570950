/** Spark passes over an empty file and reads a changed one, so a query's files are compared with the log before it runs. */
import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { LRUCache } from "lru-cache";
import { scansIn } from "../../query/ir/lowered/nodes.js";
import type { Relation } from "../../query/ir/lowered/relation.js";
import { valuesFieldId } from "../../storage/arrow-schema.js";
import { damagedFile, FileChecks, unreadableFile } from "../../storage/file-checks.js";
import { LocalFile } from "../../storage/objects/local-file.js";
import { withSource } from "../../storage/objects/objects.js";
import { readFooter, topFields } from "../../storage/parquet/footer.js";
import type { DataFile } from "../../storage/snapshot.js";
import { DaybookError } from "../../types/errors.js";
import { TEXT } from "../../types/sql-type.js";
import { columnIdsOf, FILES_A_TURN } from "../scan-columns.js";
import { bytesRead, fileName, type NamedRead, requireReadable } from "./reads.js";
import { rowsOf } from "./results.js";
import type { NameOf } from "./scans.js";

const REMEMBERED_FILES = 2_000_000;
/** Up to this much is checked here in about the time that one more query would take. */
const MOST_BYTES_HERE = 2 ** 30;
/** A worker holds all of a file while it sums it. */
const LARGEST_FOR_WORKERS = 256 * 2 ** 20;
/** What a round has found is kept, even if the query then runs out of time. */
const FILES_A_ROUND = 10_000;

export type RunSql = (sql: string, reads: readonly NamedRead[]) => AsyncIterable<Uint8Array>;

export interface CheckedFiles {
  readonly nameOf: NameOf;
  /** The query's result, unless a file went or changed while Spark looked for it or read it. */
  watching<T>(result: AsyncIterable<T>): AsyncIterable<T>;
}

/** What is known of a file, for as long as its inode, size and times stay the same. */
interface Known {
  readonly stamp: string;
  /** The workers found all of it sound. */
  summed?: true;
  names?: ReadonlyMap<number, string>;
}

interface Need {
  readonly file: DataFile;
  readonly columnIds: readonly number[];
  readonly known: Known;
}

export class SparkFiles {
  private readonly checks: FileChecks;
  private readonly known = new LRUCache<string, Known>({ maxSize: REMEMBERED_FILES, sizeCalculation: () => 1 });
  /** Most files have the same names as many others, and share one map of them. */
  private readonly namings = new LRUCache<string, ReadonlyMap<number, string>>({ max: 1000 });

  constructor(
    private readonly root: string,
    private readonly mostBytesHere = MOST_BYTES_HERE,
  ) {
    this.checks = new FileChecks(root);
  }

  /** Fails, naming the file, unless all that the relation reads is as it was written. */
  async check(relation: Relation, run: RunSql, signal?: AbortSignal): Promise<CheckedFiles> {
    const needs = new Map<string, Need>();
    await inTurns(filesOf(relation), signal, ([file, columnIds]) => {
      const stamp = this.stampOf(file);
      let known = this.known.get(file.path);
      if (known?.stamp !== stamp) this.known.set(file.path, (known = { stamp }));
      needs.set(file.path, { file, columnIds, known });
    });

    const fresh = [...needs.values()].filter(
      ({ file, columnIds, known }) =>
        !known.summed && file.bytes <= LARGEST_FOR_WORKERS && !this.checks.knows(file, columnIds),
    );
    if (fresh.reduce((bytes, { file }) => bytes + file.bytes, 0) > this.mostBytesHere) {
      for (let at = 0; at < fresh.length; at += FILES_A_ROUND) await this.sum(fresh.slice(at, at + FILES_A_ROUND), run);
    }
    await inTurns(needs.values(), signal, async ({ file, columnIds, known }) => {
      if (!known.summed) await this.checks.check(file, columnIds, signal);
      known.names ??= await this.namesIn(file);
    });

    const confirm = (): Promise<void> =>
      inTurns(needs.values(), signal, ({ file, columnIds, known }) =>
        this.stampOf(file) === known.stamp ? undefined : this.checks.check(file, columnIds, signal),
      );
    return {
      nameOf: ({ path }, columnId) => needs.get(path)?.known.names?.get(valuesFieldId(columnId)),
      watching: (result) => watching(result, confirm),
    };
  }

  private stampOf(file: DataFile): string {
    try {
      const { bytes, stamp, changed } = this.checks.factsOf(file);
      if (bytes !== file.bytes) throw damagedFile(file);
      return `${stamp}:${changed}`;
    } catch (error) {
      throw unreadableFile(file, error);
    }
  }

  /** On the workers, so that the bytes of a large table need not pass through this process. */
  private async sum(needs: readonly Need[], run: RunSql): Promise<void> {
    const files = needs.map(({ file }) => file);
    const read = bytesRead(this.root, files, ["concat(_metadata.file_name, ' sha256:', sha2(content, 256)) AS found"]);
    const rows = await rowsOf(run(`SELECT found FROM ${read.name}`, [read]), [TEXT]);
    const found = new Set(rows.map(([text]) => text));
    for (const { file, known } of needs) if (found.has(`${fileName(file)} ${file.checksum}`)) known.summed = true;
    const faulty = needs.find(({ known }) => !known.summed);
    if (faulty) throw damagedFile(faulty.file);
  }

  private async namesIn(file: DataFile): Promise<ReadonlyMap<number, string>> {
    const names = await parquetNames(join(this.root, file.path)).catch((error: unknown) => {
      throw unreadableFile(file, error);
    });
    const key = JSON.stringify([...names]);
    const shared = this.namings.get(key) ?? names;
    this.namings.set(key, shared);
    return shared;
  }
}

/** By field id, the names that the columns had when the file was written. */
async function parquetNames(path: string): Promise<Map<number, string>> {
  const { footer } = await withSource(new LocalFile(path), readFooter);
  return new Map(topFields(footer).flatMap(({ id, name }) => (id === undefined ? [] : [[id, name]])));
}

/** Each file once, with the columns that any scan reads of it. */
function filesOf(relation: Relation): Iterable<readonly [DataFile, readonly number[]]> {
  const files = new Map<string, readonly [DataFile, readonly number[]]>();
  for (const scan of scansIn(relation)) {
    const ids = columnIdsOf(scan);
    for (const { file } of scan.files) {
      requireReadable(file);
      const earlier = files.get(file.path)?.[1];
      files.set(file.path, [file, earlier ? [...new Set([...earlier, ...ids])] : ids]);
    }
  }
  return files.values();
}

/** Spark has listed the files by its first answer. It leaves out one that goes just then, and says so only in its log. */
async function* watching<T>(result: AsyncIterable<T>, confirm: () => Promise<void>): AsyncGenerator<T> {
  let confirmed = false;
  try {
    for await (const part of result) {
      if (!confirmed) await confirm();
      confirmed = true;
      yield part;
    }
  } catch (error) {
    if (!(error instanceof DaybookError && error.code.startsWith("57"))) await confirm();
    throw error;
  }
  if (!confirmed) await confirm();
}

async function inTurns<T>(
  items: Iterable<T>,
  signal: AbortSignal | undefined,
  work: (item: T) => Promise<void> | void,
): Promise<void> {
  let done = 0;
  for (const item of items) {
    if (++done % FILES_A_TURN === 0) await setImmediate();
    signal?.throwIfAborted();
    await work(item);
  }
}
