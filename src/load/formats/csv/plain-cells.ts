/**
 * Spellings that DuckDB's CSV reader takes just as `fromText` does, or else refuses. Its casts also let through `007`,
 * `0x1F`, `1_000` and `1.5` as an integer, so it may type a column only if every cell is known to be spelled so.
 */
import { type ScalarType, type SqlType } from "../../../types/sql-type.js";

/** Counted repeats are written out, which JavaScript matches in a third of the time. */
const DATE = String.raw`[1-9]\d\d\d-\d\d-\d\d`;
const INTEGER = String.raw`-?(?:[1-9]\d*|0)`;

/** As JavaScript's regular expressions, the narrowest first. */
export const PLAIN_FORMS = {
  integer: INTEGER,
  // A double keeps every digit of 15 characters.
  double: String.raw`(?!${String.raw`[-.\d]`.repeat(16)})${INTEGER}(?:\.\d+)?`,
  date: DATE,
  timestamp: String.raw`${DATE}[ T](?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d\d?\d?\d?\d?\d?)?`,
} as const;

export type PlainForm = keyof typeof PLAIN_FORMS;

export function readsAs(form: PlainForm | undefined, type: SqlType): type is ScalarType {
  switch (type.kind) {
    case "smallint":
    case "integer":
    case "bigint":
      return form === "integer";
    case "timestamp":
      return form === "timestamp" && (type.precision ?? 6) === 6;
    default:
      return form === type.kind;
  }
}
