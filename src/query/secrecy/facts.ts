/**
 * What the commit log says of a scan's partitions and files, cut down to what its policy allows. It is the optimizer's
 * one way to the log, and its one way to narrow a scan: `verify` refuses a scan that was narrowed in any other.
 */
import { dayOfDate, findPartition, partitionRange } from "../../storage/partitions.js";
import type { DataFile, Partition } from "../../storage/snapshot.js";
import { SECONDS_PER_DAY } from "../../types/calendar.js";
import { isClock, type SqlType } from "../../types/sql-type.js";
import { ticksPerSecond } from "../../types/text/clocks.js";
import type { Bounds } from "../ir/routine.js";
import type { ColumnId } from "../ir/expr.js";
import type { PlanColumn, ScanPlan } from "../ir/plan.js";
import type { ScanPolicy } from "../ir/policy.js";
import { loggedFacts, loggedRange, type ColumnFacts } from "./logged-range.js";

export type KnownBounds = (id: ColumnId) => Bounds | undefined;

export interface FileFacts {
  /** Its place among the files that the scan reads. */
  readonly index: number;
  readonly rows: number;
  column(id: ColumnId): ColumnFacts | undefined;
}

/** For each list of partitions and set of skipped files that was made here, the policy under which it was. */
const madeUnder = new WeakMap<object, ScanPolicy>();

export const isMadeUnder = (policy: ScanPolicy, narrowed: object): boolean => madeUnder.get(narrowed) === policy;

export function isShown({ policy: { shownColumns } }: ScanPlan, id: ColumnId): boolean {
  return shownColumns === "all" || shownColumns.has(id);
}

export function partitionColumn({ columns, table }: ScanPlan): PlanColumn | undefined {
  return columns.find(({ columnId }) => columnId === table.partitioning?.columnId);
}

/**
 * The partitions whose bounds pass the test. It is asked of runs of partitions first, and a run for which it answers
 * `none` or `all` is not split further. So one day among n costs about 2 log n tests.
 */
export function partitionsWhere(
  scan: ScanPlan,
  test: (known: KnownBounds) => "none" | "some" | "all",
): readonly Partition[] {
  const { partitions } = scan;
  if (!partitionColumn(scan)) return partitions;
  const kept: Partition[][] = [];
  const search = (start: number, end: number): void => {
    const [first, last] = [partitions[start], partitions[end - 1]];
    if (!first?.date || !last?.date) return;
    const passing = test(boundsByDate(scan, first.date, last.date));
    if (passing === "none") return;
    if (passing === "all" || first === last) kept.push(partitions.slice(start, end));
    else {
      const middle = (start + end) >>> 1;
      search(start, middle);
      search(middle, end);
    }
  };
  search(0, partitions.length);
  const found = kept.flat();
  madeUnder.set(found, scan.policy);
  return found;
}

/** Bounds on `_partition` and on the partition column, in the scan's partitions from `first` to `last`. */
function boundsByDate(scan: ScanPlan, first: string, last: string): KnownBounds {
  const [key, { partitioning }] = [partitionColumn(scan), scan.table];
  let values: Bounds | undefined;
  return (id) => {
    if (id === scan.partition) return { low: dayOfDate(first), high: dayOfDate(last) };
    if (!partitioning || id !== key?.id) return undefined;
    if (values) return values;
    const zoned = key.type.kind === "timestamptz" && partitioning.timezone !== "UTC";
    const files = zoned && first === last && isShown(scan, id) && findPartition(scan.partitions, first)?.files;
    const days = [dayOfDate(first), dayOfDate(partitionRange(last, partitioning.unit).last)] as const;
    values = files ? loggedRange(files, partitioning.columnId, key.type) : undefined;
    return (values ??= dayBounds(...days, key.type, zoned));
  };
}

/** No zone has ever been this far from UTC. */
const MOST_OFFSET_SECONDS = 16 * 3600;

/**
 * The values that the partition column can have on these days. A zone's rules differ between programs and change over
 * the years, and those that chose a row's day are not known here. So the bounds hold under any rules.
 */
function dayBounds(firstDay: number, lastDay: number, type: SqlType, zoned: boolean): Bounds {
  if (!isClock(type)) return { low: firstDay, high: lastDay };
  const slack = zoned ? MOST_OFFSET_SECONDS : 0;
  const ticks = (seconds: number): bigint => BigInt(seconds) * ticksPerSecond(type);
  return { low: ticks(firstDay * SECONDS_PER_DAY - slack), high: ticks((lastDay + 1) * SECONDS_PER_DAY + slack) - 1n };
}

function filesRead({ partitions, skipped }: ScanPlan): { file: DataFile; date: string | null; before: number }[] {
  const read = [];
  for (const { date, files } of partitions) {
    let before = 0;
    for (const file of files) {
      if (file.rows > 0 && !skipped?.has(file)) read.push({ file, date, before });
      before += file.rows;
    }
  }
  return read;
}

/**
 * For each file that is read, in stored order; undefined if only the dates may be known. Where the policy allows
 * `partitions`, each file has its partition's bounds, so that totals are the same however the rows are divided.
 */
export function fileFacts(scan: ScanPlan): FileFacts[] | undefined {
  const { facts } = scan.policy;
  if (facts === "dates") return undefined;
  const columns = new Map(scan.columns.filter(({ id }) => isShown(scan, id)).map((column) => [column.id, column]));
  return filesRead(scan).map(({ file, date, before }, index) => {
    const column = (id: ColumnId): ColumnFacts | undefined => {
      const stored = columns.get(id);
      if (stored && facts === "files") return loggedFacts(file, stored.columnId, stored.type);
      if (id === scan.row && facts === "files") {
        return { nulls: 0, bounds: { low: BigInt(before + 1), high: BigInt(before + file.rows) }, exact: true };
      }
      if (date === null) return id === scan.partition ? { nulls: file.rows } : undefined;
      const bounds = boundsByDate(scan, date, date)(id);
      return bounds && { nulls: 0, bounds, exact: bounds.low === bounds.high };
    };
    return { index, rows: file.rows, column };
  });
}

/** The scan without some of its files, and with a tier for each of the others if `tiers` is given. */
export function withoutFiles(
  scan: ScanPlan,
  unneeded: readonly FileFacts[],
  tiers?: ReadonlyMap<FileFacts, number>,
): ScanPlan {
  const files = filesRead(scan).map(({ file }) => file);
  const skipped = new Set([...(scan.skipped ?? []), ...unneeded.flatMap(({ index }) => files[index] ?? [])]);
  madeUnder.set(skipped, scan.policy);
  const byFile = [...(tiers ?? [])].flatMap(([{ index }, tier]) =>
    files[index] ? [[files[index], tier] as const] : [],
  );
  return { ...scan, skipped, tiers: tiers && new Map(byFile) };
}
