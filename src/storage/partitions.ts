/** Partition dates are YYYY-MM-DD in the years 1 to 9999, so they sort as text. */
import { firstIndex } from "../types/binary-search.js";
import { DaybookError } from "../types/errors.js";
import type { Partition, PartitionUnit } from "./snapshot.js";

const DAY_MS = 86_400_000;

/** The first and last date that a partition can hold, in days from 1970-01-01. */
export const FIRST_PARTITION_DAY = -719_162;
export const LAST_PARTITION_DAY = 2_932_896;

/** Dates, both included. */
export interface DateRange {
  readonly since?: string | undefined;
  readonly until?: string | undefined;
}

/** From days since 1970-01-01. */
export function dateOfDay(day: number): string {
  if (!(day >= FIRST_PARTITION_DAY && day <= LAST_PARTITION_DAY)) {
    throw new DaybookError("22008", "a partition's date must be in the years 1 to 9999", {
      hint: "Correct the value, or partition by another column.",
    });
  }
  return new Date(day * DAY_MS).toISOString().slice(0, 10);
}

/** Days since 1970-01-01. */
export function dayOfDate(date: string): number {
  return Date.parse(`${date}T00:00:00Z`) / DAY_MS;
}

/** The first date of the partition that holds this date, by which the partition is known. */
export function partitionDate(date: string, unit: PartitionUnit): string {
  switch (unit) {
    case "day":
      return date;
    case "month":
      return `${date.slice(0, 7)}-01`;
    case "year":
      return `${date.slice(0, 4)}-01-01`;
  }
}

/** The first and the last date of the partition that holds this date. */
export function partitionRange(date: string, unit: PartitionUnit): { readonly first: string; readonly last: string } {
  const first = partitionDate(date, unit);
  if (unit === "day") return { first, last: first };
  const next = new Date(dayOfDate(first) * DAY_MS);
  next.setUTCMonth(next.getUTCMonth() + (unit === "month" ? 1 : 12));
  return { first, last: dateOfDay(next.getTime() / DAY_MS - 1) };
}

/** The index of the first partition dated `date` or later; the length if there is none. */
export function firstPartitionFrom(partitions: readonly Partition[], date: string): number {
  return countWhile(partitions, (other) => other < date);
}

export function findPartition(partitions: readonly Partition[], date: string | null): Partition | undefined {
  const found = partitions[date === null ? 0 : firstPartitionFrom(partitions, date)];
  return found?.date === date ? found : undefined;
}

/**
 * The partitions whose own date is in the range, by binary search. To find those that may hold a row of some date or
 * later, pass `partitionDate` of it as `since`. The partition with no date is in no bounded range.
 */
export function partitionsBetween(partitions: readonly Partition[], { since, until }: DateRange): readonly Partition[] {
  if (since === undefined && until === undefined) return partitions;
  if (partitions[0]?.date === null) return [];
  const start = since === undefined ? 0 : firstPartitionFrom(partitions, since);
  const end = until === undefined ? partitions.length : countWhile(partitions, (date) => date <= until);
  return partitions.slice(start, end);
}

function countWhile(partitions: readonly Partition[], holds: (date: string) => boolean): number {
  return firstIndex(0, partitions.length, (at) => !holds(partitions[at]?.date ?? ""));
}
