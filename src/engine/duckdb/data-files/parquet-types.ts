/** Parquet has no way to say jsonb, or a nanosecond instant that DuckDB can write, so our files note their exact types. */
import { parseStoredType } from "../../../storage/stored-type.js";
import type { SqlType } from "../../../types/sql-type.js";
import { quoteText } from "../spelling.js";

/** The metadata key of a column's type is this and the column's name. */
const TYPE_KEY_PREFIX = "daybook:type:";

/** The same for the place, from 0, of a column that an export left to the name of the file's folder. */
export const PLACE_KEY_PREFIX = "daybook:place:";

/** Options for COPY, each after a comma. Columns without a type are left out. */
export function typeNotesSql(
  columns: readonly { readonly name: string; readonly type: SqlType | undefined }[],
  others: ReadonlyMap<string, string> = new Map(),
): string {
  const notes = columns.flatMap(({ name, type }) =>
    type ? [`${quoteText(TYPE_KEY_PREFIX + name)}: ${quoteText(JSON.stringify(type))}`] : [],
  );
  for (const [key, value] of others) notes.push(`${quoteText(key)}: ${quoteText(value)}`);
  return notes.length === 0 ? "" : `, KV_METADATA {${notes.join(", ")}}`;
}

/** What a file that Daybook wrote says of its columns, by their names. */
export interface ColumnNotes {
  readonly types: ReadonlyMap<string, SqlType | undefined>;
  readonly places: ReadonlyMap<string, number>;
}

export function readColumnNotes(metadata: readonly { key: string; value: string }[]): ColumnNotes {
  const under = <T>(prefix: string, read: (value: string) => T): Map<string, T> =>
    new Map(
      metadata.flatMap(({ key, value }) => (key.startsWith(prefix) ? [[key.slice(prefix.length), read(value)]] : [])),
    );
  return { types: under(TYPE_KEY_PREFIX, parseStoredType), places: under(PLACE_KEY_PREFIX, Number) };
}
