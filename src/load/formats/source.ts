import { DaybookError } from "../../types/errors.js";
import { DATE, type ScalarType, type SqlType } from "../../types/sql-type.js";
import { quoteText } from "../../engine/duckdb/spelling.js";
import type { NativeType } from "./typed/native-type.js";
import type { PlainForm } from "./csv/plain-cells.js";

/** A file on disk, and the name by which its owner knows it. */
export interface InputFile {
  readonly path: string;
  readonly label: string;
}

interface Named {
  readonly name: string;
  /** An expression over the source's relation. */
  readonly sql: string;
}

/** Cells with no type yet: bare text, or the JSON text of a value other than `null`. */
export interface UntypedColumn extends Named {
  readonly form: "text" | "json";
  /** They are the numbers of a Parquet or Arrow column, where dates must be. */
  readonly typedNumbers?: boolean;
}

export interface TypedColumn extends Named {
  readonly form: "typed";
  readonly native: NativeType;
  /** The `__shape` sibling of a flat list. */
  readonly shape?: string;
  /** The type that Daybook noted when it wrote the file. */
  readonly declared?: SqlType;
  /** It is pandas' index of integers: one with no name, or a named range that only the metadata holds. */
  readonly index?: "unnamed" | "range";
}

export type InputColumn = UntypedColumn | TypedColumn;

/** A piece of a file that is no row of its table: it has too few or too many cells, or is not valid JSON. */
export interface MalformedRow {
  /** The line of the user's file on which it starts. */
  readonly line: number;
  /** As the file has it, without the line ending. */
  readonly text: string;
  /** Such as `the row has 2 cells, and the header has 3`. */
  readonly reason: string;
}

/** What a look at every byte of a file proved. Columns are known by their `sql`, so a respelled one is not among them. */
export interface PlainColumns {
  readonly forms: ReadonlyMap<string, PlainForm | undefined>;
  /** The source's relation, with these columns typed as they are read. */
  relation(types: ReadonlyMap<string, ScalarType>): string;
}

/** One input file as SQL sees it. Reading the relation gives every row, in the file's order. */
export interface Source {
  readonly label: string;
  readonly relation: string;
  readonly columns: readonly InputColumn[];
  /** A sentence for each guess that was made about the file. They go into the load's summary. */
  readonly notes?: readonly string[];
  /** Where, among the columns, belong those that an export left to the names of its folders. */
  readonly places?: ReadonlyMap<string, number>;
  /** What separates the cells of delimited text. */
  readonly delimiter?: string;
  readonly plain?: PlainColumns | undefined;
  /**
   * Rows that the relation leaves out. There are some only in a load that has `rejects`, where `locate` is also cheap
   * enough to call for every row. In any other load, such a row is an error.
   */
  readonly malformed?: readonly MalformedRow[];
  /** The relation's first `rows` look like units or more header, which that value of `--skip-after` would leave out. */
  readonly headerLike?: { readonly rows: number; readonly skipAfter: number };
  /** Where the row with this number, from 1, stands in the file: `line 12` or `row 11`. */
  locate(row: number): Promise<string>;
  /** A failure to read the relation, in terms of the file. A working copy cannot be at fault, and has none. */
  readonly explain?: (error: unknown) => Promise<unknown>;
}

/** Staging takes memory for each column. This many fit in a load's default memory, and 10,000 do not. */
export const MAX_COLUMNS = 4000;

/** DuckDB's own words, if it raised the error. */
export function engineMessage(error: unknown): string | undefined {
  return error instanceof Error && error.cause instanceof Error ? error.cause.message : undefined;
}

/** DuckDB's words if it blames the input, and not memory, the disk or an interrupt. */
export function inputFault(error: unknown): string | undefined {
  const message = engineMessage(error);
  return message === undefined || /^(Out of Memory|INTERRUPT)|No space left/i.test(message) ? undefined : message;
}

export function unreadable(label: string, format: string, why: string, cause: unknown): DaybookError {
  const reason = (why.split("\n")[0] ?? "").replace(/^[\w ]+ Error: /, "").slice(0, 200);
  return new DaybookError("22P04", `${label} cannot be read as ${format}: ${reason}`, {
    hint: "The file may be damaged, or cut short. Copy or write it again.",
    cause,
  });
}

/** The source with one more column in front, which holds the same date, YYYY-MM-DD, in every row. */
export function withDateColumn(source: Source, name: string, date: string): Source {
  const native: NativeType = { kind: "scalar", type: DATE, name: "DATE" };
  return { ...source, columns: [{ name, form: "typed", sql: `DATE ${quoteText(date)}`, native }, ...source.columns] };
}

/** The source with more columns, by default at its end, each of which holds the same text in every row. */
export function withTextColumns(source: Source, added: readonly { name: string; value: string | null }[]): Source {
  const sql = (value: string | null): string => `CAST(${value === null ? "NULL" : quoteText(value)} AS VARCHAR)`;
  const columns = [...source.columns];
  for (const { name, value } of added) {
    columns.splice(source.places?.get(name) ?? columns.length, 0, { name, form: "text", sql: sql(value) });
  }
  return { ...source, columns };
}

/** The source without the rows that have these numbers, from 1. It serves to look at cells, and cannot locate them. */
export function withoutRows(source: Source, rows: readonly number[]): Source {
  if (rows.length === 0) return source;
  const relation = `(SELECT * EXCLUDE (nth) FROM (SELECT *, row_number() OVER () AS nth FROM ${source.relation})
    WHERE nth NOT IN (SELECT unnest(CAST('[${rows.join()}]' AS BIGINT[]))))`;
  return { ...source, relation, plain: undefined };
}

/** The source's first rows. */
export function firstRows(source: Source, count: number): Source {
  return { ...source, relation: `(FROM ${source.relation} LIMIT ${count})`, plain: undefined };
}

/** Awaits a query over the source, and words its failure in terms of the file. */
export async function explained<T>(source: Source, query: Promise<T>): Promise<T> {
  try {
    return await query;
  } catch (error) {
    throw source.explain ? await source.explain(error) : error;
  }
}
