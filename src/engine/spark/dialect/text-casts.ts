/** The casts to and from text that lowering asks for. It hands every odd value and spelling to the host first. */
import type { PhysicalType } from "../../../query/ir/lowered/physical-type.js";
import { quoteText } from "./literals.js";
import { text } from "./scalar-spelling.js";
import { textForm } from "./text-forms.js";
import type { Typed } from "./typed.js";
import { typeSql } from "./types.js";
import { unsupported } from "./unsupported.js";

export function toText(value: Typed): Typed {
  const { kind } = value.type;
  if (kind === "numeric") return text(`CAST(${value.sql} AS STRING)`);
  if (kind !== "real" && kind !== "double") return text(textForm(value));
  // Lowering counts on a point in a whole number, and trims the zeros after it.
  return text(`regexp_replace(${textForm(value)}, '^-?[0-9]+$', ${quoteText("$0.0")})`);
}

export function fromText({ sql }: Typed, to: PhysicalType, orNull: boolean): Typed {
  const read = (type: string): string => `${orNull ? "try_cast" : "CAST"}(${sql} AS ${type})`;
  switch (to.kind) {
    case "text":
    case "json":
    case "jsonb":
      return { sql, type: to };
    case "smallint":
    case "integer":
    case "bigint":
    case "wide":
    case "numeric":
    case "real":
    case "double":
      return { sql: read(typeSql(to)), type: to };
    case "date":
      return { sql: `unix_date(${read("DATE")})`, type: to };
    default:
      throw unsupported(`reading text as ${to.kind}`);
  }
}
