/** What a scan's columns are, on any engine. */
import { type PhysicalType, SHAPE, storedType } from "../query/ir/lowered/physical-type.js";
import type { Scan, ScanSource } from "../query/ir/lowered/scan.js";
import { dayOfDate } from "../storage/partitions.js";
import { BIGINT, DATE } from "../types/sql-type.js";

/** An ordinal is the file's number in the scan times this, plus the row's in the file. No file has so many rows. */
export const ORDINALS_A_FILE = 2n ** 36n;

/** Small files are checked without waiting for anything, so other work must be let in. */
export const FILES_A_TURN = 64;

export function sourceType(source: ScanSource): PhysicalType {
  switch (source.kind) {
    case "values":
      return storedType(source.type);
    case "shape":
      return SHAPE;
    case "partition":
      return DATE;
    case "row":
    case "file":
    case "ordinal":
      return BIGINT;
  }
}

export function columnIdsOf({ columns }: Scan): number[] {
  return columns.flatMap(({ source }) => ("columnId" in source ? [source.columnId] : []));
}

/** A partition's date as days from 1970-01-01. */
export function partitionDay(partition: string | null): number | null {
  return partition === null ? null : dayOfDate(partition);
}
