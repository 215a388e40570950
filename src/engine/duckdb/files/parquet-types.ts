/** Parquet has no way to say jsonb, or a nanosecond instant that DuckDB can write, so our files note their exact types. */
import { parseStoredType } from "../../../storage/stored-type.js";
import type { SqlType } from "../../../types/sql-type.js";
import { quoteText } from "../spelling.js";

/** The metadata key of a column's type is this and the column's name. */
export const TYPE_KEY_PREFIX = "daybook:type:";

/** Options for COPY, each after a comma. Columns without a type are left out. */
export function typeNotesSql(
  columns: readonly { readonly name: string; readonly type: SqlType | undefined }[],
): string {
  const notes = columns.flatMap(({ name, type }) =>
    type ? [`${quoteText(TYPE_KEY_PREFIX + name)}: ${quoteText(JSON.stringify(type))}`] : [],
  );
  return notes.length === 0 ? "" : `, KV_METADATA {${notes.join(", ")}}`;
}

export function readTypeNote(key: Uint8Array, value: Uint8Array): [name: string, type: SqlType | undefined] {
  return [Buffer.from(key).toString().slice(TYPE_KEY_PREFIX.length), parseStoredType(Buffer.from(value).toString())];
}
