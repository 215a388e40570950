/** SQL that reads text as a type. It gives NULL for text that does not fit, and never rounds or guesses. */
import { MAX_DIGITS, type ScalarType } from "../../types/sql-type.js";
import { typeSql } from "../../engine/duckdb/spelling.js";
import type { Workbench } from "../../engine/duckdb/workbench.js";
import * as patterns from "./cell-patterns.js";
import { matches } from "./cell-patterns.js";
import { exactParser } from "./exact-value.js";

export interface ConversionRules {
  readonly bench: Workbench;
  /** The loader chose the type, so only the spellings that led it there fit: `007` is no inferred integer. */
  readonly inferred: boolean;
  /**
   * Only the first rows were looked at. So a cell must fail, though it is exact, if it would have led to another type
   * or to a note: `1.0` in a `bigint`, any value in a text column that has had none, a `timestamptz` without a zone.
   */
  readonly provisional: boolean;
  /** The table's zone. Outside UTC, a timestamp that has no zone names no instant. */
  readonly timezone: string;
}

/** Common spellings are read by DuckDB; the rest cost a call into JavaScript. */
export function fromText(cell: string, type: ScalarType, rules: ConversionRules): string {
  const cast = `TRY_CAST(${cell} AS ${typeSql(type)})`;
  const exact = (): string => `${rules.bench.host(exactParser(type))}(${cell})`;
  const otherwise = (): string => (rules.inferred ? "" : `WHEN ${cell} <> '' THEN ${exact()}`);
  const when = (condition: string): string => `CASE WHEN ${condition} THEN ${cast} ${otherwise()} END`;
  // DuckDB reads the year 0 as 1 BC, and does not know a zone that follows the minutes.
  const moment = (): string => `coalesce(CASE WHEN ${cell} >= '0001' THEN ${cast} END, ${exact()})`;

  switch (type.kind) {
    case "text":
      if (rules.provisional) return `CASE WHEN ${cell} = '' THEN '' END`;
      return type.length === undefined ? cell : `CASE WHEN length(${cell}) <= ${type.length} THEN ${cell} END`;
    case "boolean":
      return when(matches(cell, patterns.BOOLEAN, rules.provisional ? patterns.BOOLEAN : "t|f"));
    case "smallint":
    case "integer":
    case "bigint":
      return `CASE WHEN CAST(${cast} AS VARCHAR) = ${cell} THEN ${cast}
        WHEN ${matches(cell, rules.provisional ? patterns.INTEGER : String.raw`${patterns.INTEGER}(\.0*)?`)} THEN ${cast} ${otherwise()} END`;
    // A declared float takes the value nearest to a fraction, as any float must. A whole number has to stay itself.
    case "real":
      if (rules.inferred) {
        const double = fromText(cell, { kind: "double" }, rules);
        return `CASE WHEN (${double}) IN (${cast}, CAST(CAST(${cast} AS VARCHAR) AS DOUBLE)) THEN ${cast} END`;
      }
      return `CASE WHEN ${matches(cell, patterns.INTEGER)}
          THEN CASE WHEN CAST(TRY_CAST(${cast} AS HUGEINT) AS VARCHAR) = ${cell} OR ${cell} = '-0' THEN ${cast} END
        WHEN strlen(${cell}) < 30 AND ${matches(cell, patterns.FRACTION)} THEN ${cast}
        WHEN ${cell} <> '' THEN ${exact()} END`;
    case "double":
      return `CASE WHEN ${matches(cell, patterns.INTEGER, patterns.FRACTION)}
          THEN CASE WHEN ${patterns.fitsDouble(cell)} THEN ${cast}
            ${rules.inferred ? "" : `WHEN contains(${cell}, '.') THEN ${exact()}`} END
        WHEN ${matches(cell, patterns.EXPONENT)} THEN CASE WHEN ${patterns.inDoubleRange(cell)} THEN ${cast} END
        WHEN ${matches(cell, patterns.KDB_INFINITE)}
          THEN ${rules.provisional ? "NULL" : `CAST(replace(${cell}, '0w', 'inf') AS DOUBLE)`}
        WHEN ${matches(cell, patterns.NOT_FINITE)} THEN ${cast} ${otherwise()} END`;
    case "numeric": {
      const whole = (type.precision ?? MAX_DIGITS) - type.scale;
      const fraction = type.scale > 0 ? String.raw`(\.\d{0,${type.scale}})?` : "";
      const digits = whole > 0 ? String.raw`-?(0|[1-9]\d{0,${whole - 1}})` : "-?0";
      const isNumber = matches(cell, patterns.INTEGER, patterns.FRACTION, patterns.EXPONENT);
      return `CASE WHEN ${matches(cell, digits + fraction)} THEN ${cast} WHEN ${isNumber} THEN ${exact()} ${otherwise()} END`;
    }
    case "date":
      // LIKE takes a third of the time of a regular expression, and the cast checks the digits.
      return `CASE WHEN ${cell} LIKE '____-__-__' AND ${cell} >= '0001' THEN ${cast}
        WHEN ${matches(cell, patterns.INFINITE, ...(rules.provisional ? [] : [patterns.MIDNIGHT]))} THEN ${cast} ${otherwise()} END`;
    case "time":
      return when(matches(cell, patterns.time(type.precision ?? 6)));
    case "timestamp":
      return `CASE WHEN ${matches(cell, patterns.timestamp(type.precision ?? 6), patterns.DATE, patterns.INFINITE)}
        THEN ${moment()} ${otherwise()} END`;
    case "timestamptz": {
      const zoned = matches(cell, patterns.timestamp(type.precision ?? 6) + patterns.ZONE, patterns.INFINITE);
      const takesUnzoned = rules.timezone === "UTC" && !rules.provisional;
      const refused = takesUnzoned ? "" : `WHEN ${matches(cell, patterns.UNZONED)} THEN NULL`;
      return `CASE WHEN ${zoned} THEN ${moment()} ${refused} ${otherwise()} END`;
    }
    case "uuid":
      return `CASE WHEN ${matches(cell, "[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")} THEN ${cast}
        WHEN ${cell} <> '' THEN ${exact()} END`;
    case "bytea":
    case "interval":
    case "json":
    case "jsonb":
      return `CASE WHEN ${cell} IS NOT NULL THEN ${exact()} END`;
  }
}
