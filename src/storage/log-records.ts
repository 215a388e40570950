/** The bytes of commits and checkpoints. Both begin with the format and a checksum, in a form that never changes. */
import { createHash } from "node:crypto";
import { DaybookError } from "../types/errors.js";
import { foldName } from "../types/names.js";
import { schemaOf } from "./apply-commit.js";
import type { Commit } from "./change.js";
import type { Partition, Snapshot, SqlView, TableSchema } from "./snapshot.js";

export const FORMAT = 1;

/** A snapshot with the checksum of its last commit, which the next commit names as its parent. */
export interface LogState {
  readonly snapshot: Snapshot;
  readonly checksum: string | null;
}

/** Bytes that match their checksum, and so are what a writer of this format wrote. */
export interface CheckedRecord {
  readonly checksum: string;
  readonly body: Buffer;
}

interface CheckpointHead extends Omit<Snapshot, "tables" | "views"> {
  readonly commit: string | null;
  readonly views: readonly SqlView[];
  readonly tables: readonly { readonly table: TableSchema; readonly partitions: readonly (string | null)[] }[];
}

const NEWLINE = 0x0a;
const COMMIT_START = /^\{"format":1,"checksum":"(sha256:[0-9a-f]{64})","commit":/;
const COMMIT_END = "}\n";
const CHECKPOINT_START = /^\{"format":1,"checksum":"(sha256:[0-9a-f]{64})"\}\n/;

/** The line of each partition that came from a checkpoint, so that the next checkpoint copies it unparsed. */
const partitionLines = new WeakMap<Partition, () => Buffer>();

export function encodeCommit(commit: Commit): { readonly bytes: Buffer; readonly record: CheckedRecord } {
  const changes = commit.changes.map((change) =>
    "table" in change ? { ...change, table: schemaOf(change.table) } : change,
  );
  const body = Buffer.from(JSON.stringify({ ...commit, changes }));
  const checksum = checksumOf([body]);
  const start = `{"format":${FORMAT},"checksum":"${checksum}","commit":`;
  return { bytes: Buffer.concat([Buffer.from(start), body, Buffer.from(COMMIT_END)]), record: { checksum, body } };
}

/** Undefined if the bytes are damaged. */
export function checkCommit(bytes: Buffer): CheckedRecord | undefined {
  return checkRecord(bytes, COMMIT_START, COMMIT_END);
}

export function decodeCommit({ body }: CheckedRecord): Commit {
  return JSON.parse(body.toString()) as Commit;
}

export function encodeCheckpoint({ snapshot, checksum }: LogState): Buffer {
  const tables = [...snapshot.tables.values()];
  const head: CheckpointHead = {
    version: snapshot.version,
    time: snapshot.time,
    key: snapshot.key,
    nextId: snapshot.nextId,
    commit: checksum,
    views: [...snapshot.views.values()],
    tables: tables.map((table) => ({ table: schemaOf(table), partitions: table.partitions.map(({ date }) => date) })),
  };
  const lines = [jsonLine(head), ...tables.flatMap((table) => table.partitions.map(partitionLine))];
  return Buffer.concat([jsonLine({ format: FORMAT, checksum: checksumOf(lines) }), ...lines]);
}

/** Undefined if the bytes are damaged. A partition's line is parsed when it is first asked for its files. */
export function decodeCheckpoint(bytes: Buffer): LogState | undefined {
  const body = checkRecord(bytes, CHECKPOINT_START, "")?.body;
  if (!body) return undefined;
  let end = body.indexOf(NEWLINE) + 1;
  const { commit, tables, views, version, time, key, nextId } = JSON.parse(
    body.toString("utf8", 0, end),
  ) as CheckpointHead;
  const nextPartition = (date: string | null): Partition => {
    const start = end;
    const stop = (end = body.indexOf(NEWLINE, start) + 1);
    return lazyPartition(date, () => body.subarray(start, stop));
  };
  const snapshot: Snapshot = {
    version,
    time,
    key,
    nextId,
    tables: new Map(
      tables.map(({ table, partitions }) => [
        foldName(table.name),
        { ...table, partitions: partitions.map(nextPartition) },
      ]),
    ),
    views: new Map(views.map((view) => [foldName(view.name), view])),
  };
  return { snapshot, checksum: commit };
}

function lazyPartition(date: string | null, line: () => Buffer): Partition {
  let content: Omit<Partition, "date"> | undefined;
  const parsed = (): Omit<Partition, "date"> => (content ??= JSON.parse(line().toString()) as Omit<Partition, "date">);
  const partition: Partition = {
    date,
    get files() {
      return parsed().files;
    },
    get loads() {
      return parsed().loads;
    },
  };
  partitionLines.set(partition, line);
  return partition;
}

function partitionLine(partition: Partition): Buffer {
  return partitionLines.get(partition)?.() ?? jsonLine({ files: partition.files, loads: partition.loads });
}

/** Throws if the record says that it is of a later format, whatever else has changed in it. */
export function refuseNewerFormat(bytes: Buffer): void {
  const format = Number(/^\s*\{\s*"format"\s*:\s*(\d+)/.exec(bytes.toString("latin1", 0, 64))?.[1]);
  if (format > FORMAT) {
    throw new DaybookError("55000", `the store has format ${format}, and this Daybook reads up to format ${FORMAT}`, {
      hint: "A newer Daybook wrote to it. Upgrade this one.",
    });
  }
}

function checkRecord(bytes: Buffer, start: RegExp, end: string): CheckedRecord | undefined {
  const [opening, checksum] = start.exec(bytes.toString("latin1", 0, 128)) ?? [];
  if (opening === undefined || checksum === undefined) return undefined;
  const stop = bytes.length - end.length;
  const body = bytes.subarray(opening.length, stop);
  return bytes.toString("latin1", stop) === end && checksumOf([body]) === checksum ? { checksum, body } : undefined;
}

function jsonLine(value: unknown): Buffer {
  return Buffer.from(`${JSON.stringify(value)}\n`);
}

function checksumOf(parts: readonly Uint8Array[]): string {
  const hash = createHash("sha256");
  for (const part of parts) hash.update(part);
  return `sha256:${hash.digest("hex")}`;
}
