/** What the Parquet and Arrow scans share: runs of files, and how stored values are read. */
import { listOf, type PhysicalType } from "../../../query/ir/lowered/physical-type.js";
import type { RowRange, Scan, ScanFile, ScanSource } from "../../../query/ir/lowered/scan.js";
import { BIGINT, INTEGER, scalarOf, type ScalarType, type SqlType } from "../../../types/sql-type.js";
import { sourceType } from "../../scan-columns.js";
import { literalSql, quoteName, typeSql } from "../spelling.js";

/** Files next to each other in a scan that one call of a table function can read. */
export interface Run {
  readonly files: readonly ScanFile[];
  /** How many of the scan's files come before it. */
  readonly first: number;
  /** Its share of the scan's `assumedRows`. */
  readonly assumedRows?: number;
  /** The scan's `within`. */
  readonly within?: RowRange;
}

/** The scan's columns by name, each of exactly its type. `read` gives undefined for one that is NULL throughout. */
export function selectList(columns: Scan["columns"], read: (source: ScanSource) => string | undefined): string {
  const items = columns.map(({ name, source }) => {
    const [sql, type] = [read(source), sourceType(source)];
    return `${sql === undefined ? literalSql(null, type) : `CAST(${sql} AS ${typeSql(type)})`} AS ${quoteName(name)}`;
  });
  return items.join(", ") || "true AS present";
}

const STORED_INTERVAL: PhysicalType = {
  kind: "struct",
  fields: { months: INTEGER, days: INTEGER, microseconds: BIGINT },
};

/** The type that a column has in a Parquet file. */
export function parquetType(type: SqlType): PhysicalType {
  const scalar = (element: ScalarType): PhysicalType => (element.kind === "interval" ? STORED_INTERVAL : element);
  return type.kind === "array" ? listOf(scalar(type.element)) : scalar(type);
}

/** From `parquetType(type)` to `storedType(type)`. */
export function fromParquet(sql: string, type: SqlType): string {
  if (scalarOf(type).kind !== "interval") return sql;
  const interval = (parts: string): string =>
    `to_months(${parts}.months) + to_days(${parts}.days) + to_microseconds(${parts}.microseconds)`;
  return type.kind === "array" ? `list_transform(${sql}, lambda parts: ${interval("parts")})` : interval(sql);
}
