/** Reads tidy delimited text in UTF-8, with RFC 4180's quotes. DuckDB sniffs nothing, so it misjudges nothing. */
import { type ScalarType, TEXT } from "../../../types/sql-type.js";
import { quotePath, quoteText, typeSql } from "../../../engine/duckdb/spelling.js";

export const MAX_LINE_BYTES = 16 * 1024 * 1024;

export interface CsvDialect {
  readonly delimiter: string;
  readonly lineEnd: "\n" | "\r\n";
  readonly width: number;
  readonly header: boolean;
}

/** Its columns are `i0`, `i1` and so on, and are text but for `types`. No line is longer than `longestLine` bytes. */
export function csvRelation(
  path: string,
  { delimiter, lineEnd, width, header }: CsvDialect,
  longestLine: number,
  types?: ReadonlyMap<string, ScalarType>,
): string {
  const columns = Array.from({ length: width }, (_, i) => `i${i}: '${typeSql(types?.get(`i${i}`) ?? TEXT)}'`);
  // Told that lines end in CRLF, DuckDB silently reads no rows. It finds that ending by itself.
  const newLine = lineEnd === "\n" ? "new_line = '\\n'," : "";
  return `read_csv(${quotePath(path)}, columns = {${columns.join(", ")}}, auto_detect = false, header = ${header},
    delim = ${quoteText(delimiter)}, ${newLine} quote = '"', escape = '"',
    allow_quoted_nulls = false, strict_mode = true, compression = 'none', hive_partitioning = false,
    max_line_size = ${longestLine}, buffer_size = ${longestLine + 1024})`;
}
