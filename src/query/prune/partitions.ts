import { dayOfDate, findPartition, partitionRange } from "../../storage/partitions.js";
import type { DataFile, Partition } from "../../storage/snapshot.js";
import { SECONDS_PER_DAY } from "../../types/calendar.js";
import { isClock, type SqlType } from "../../types/sql-type.js";
import { ticksPerSecond } from "../../types/text/clocks.js";
import { compareValues } from "../functions/compare-values.js";
import type { Bounds } from "../functions/routine.js";
import type { Expr } from "../plan/expr.js";
import type { PlanColumn, ScanPlan } from "../plan/plan.js";
import { columnsRead } from "../plan/walk.js";
import { mayHold, mustHold, type KnownBounds } from "./bounds.js";
import { storedFacts } from "./stored-facts.js";

/** The partitions in which all the conditions may hold. Which are kept says nothing of rows that the caller cannot see. */
export function keptPartitions(scan: ScanPlan, conditions: readonly Expr[]): readonly Partition[] {
  const telling = conditions.filter((condition) => readsDates(scan, condition) || columnsRead(condition).size === 0);
  if (telling.length === 0) return scan.partitions;
  return partitionsUnless(scan, (known) => !telling.every((condition) => mayHold(condition, known)));
}

/** The partitions that may have a row for which the condition is not true. */
export function doubtfulPartitions(scan: ScanPlan, condition: Expr): readonly Partition[] {
  return readsDates(scan, condition) ? partitionsUnless(scan, (known) => mustHold(condition, known)) : scan.partitions;
}

export function readsDates(scan: ScanPlan, condition: Expr): boolean {
  const [key, read] = [keyOf(scan), columnsRead(condition)];
  return key !== undefined && (read.has(key.id) || read.has(scan.partition));
}

function keyOf({ columns, table }: ScanPlan): PlanColumn | undefined {
  return columns.find(({ columnId }) => columnId === table.partitioning?.columnId);
}

/** Runs of partitions are ruled out whole, so one day among n costs about 2 log n tests. */
function partitionsUnless(scan: ScanPlan, isRuledOut: (known: KnownBounds) => boolean): readonly Partition[] {
  const { partitions } = scan;
  if (!keyOf(scan)) return partitions;

  const kept: Partition[] = [];
  const search = (start: number, end: number): void => {
    const [first, last] = [partitions[start], partitions[end - 1]];
    if (!first?.date || !last?.date) return;
    if (isRuledOut(boundsByDate(scan, first.date, last.date))) return;
    if (first === last) kept.push(first);
    else {
      const middle = (start + end) >>> 1;
      search(start, middle);
      search(middle, end);
    }
  };
  search(0, partitions.length);
  return kept;
}

/** Bounds on `_partition` and on the partition column, in the scan's partitions from `first` to `last`. */
export function boundsByDate(scan: ScanPlan, first: string, last: string): KnownBounds {
  const [key, { partitioning }] = [keyOf(scan), scan.table];
  let values: Bounds | undefined;
  return (id) => {
    if (id === scan.partition) return { low: dayOfDate(first), high: dayOfDate(last) };
    if (!partitioning || id !== key?.id) return undefined;
    if (values) return values;
    const zoned = key.type.kind === "timestamptz" && partitioning.timezone !== "UTC";
    const files =
      zoned && first === last && scan.readsRanges ? findPartition(scan.partitions, first)?.files : undefined;
    const days = [dayOfDate(first), dayOfDate(partitionRange(last, partitioning.unit).last)] as const;
    return (values =
      (files && loggedBounds(files, partitioning.columnId, key.type)) ?? dayBounds(...days, key.type, zoned));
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

/** The least and greatest value of a partition's column, which do not depend on how its rows are divided among files. */
function loggedBounds(files: readonly DataFile[], columnId: number, type: SqlType): Bounds | undefined {
  let whole: Bounds | undefined;
  for (const file of files) {
    const { bounds } = storedFacts(file, columnId, type);
    if (!bounds) return undefined;
    whole = {
      low: whole && compareValues(whole.low, bounds.low) < 0 ? whole.low : bounds.low,
      high: whole && compareValues(whole.high, bounds.high) > 0 ? whole.high : bounds.high,
    };
  }
  return whole;
}
