/** How values are held in Spark. Dates and times are integers, so nanoseconds and infinities come through whole. */
import type { PhysicalType } from "../../../query/ir/lowered/physical-type.js";
import { MAX_DIGITS } from "../../../types/sql-type.js";

export function quoteName(name: string): string {
  return `\`${name.replaceAll("`", "``")}\``;
}

export function typeSql(type: PhysicalType): string {
  switch (type.kind) {
    case "boolean":
    case "smallint":
    case "bigint":
    case "double":
      return type.kind.toUpperCase();
    case "integer":
    case "date":
      return "INT";
    case "time":
    case "timestamp":
    case "timestamptz":
      return "BIGINT";
    case "real":
      return "FLOAT";
    case "wide":
      return `DECIMAL(${MAX_DIGITS}, 0)`;
    case "numeric":
      return `DECIMAL(${type.precision ?? MAX_DIGITS}, ${type.scale})`;
    case "text":
    case "json":
    case "jsonb":
      return "STRING";
    case "bytea":
    case "uuid":
      return "BINARY";
    case "interval":
      return "STRUCT<months: INT, days: INT, microseconds: BIGINT>";
    case "list":
      return `ARRAY<${typeSql(type.element)}>`;
    case "struct": {
      const fields = Object.entries(type.fields).map(([name, field]) => `${quoteName(name)}: ${typeSql(field)}`);
      return `STRUCT<${fields.join(", ")}>`;
    }
  }
}
