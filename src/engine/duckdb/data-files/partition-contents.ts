/** Puts staged rows in stored order, and describes each partition's share as the log wants it. */
import type { OutputColumn } from "../../../query/ir/lowered/query.js";
import type { Column, FileColumn } from "../../../storage/snapshot.js";
import { DaybookError } from "../../../types/errors.js";
import { hasNanos, isFloat, scalarOf, type SqlType } from "../../../types/sql-type.js";
import { parseValue, printValue } from "../../../types/text-form.js";
import { quoteText } from "../spelling.js";
import type { Cell, WorkOptions } from "../workbench.js";
import { stagedColumn, type StagedRows } from "./staged-rows.js";

export interface PartitionContent {
  readonly date: string | null;
  readonly rows: number;
  readonly columns: Readonly<Record<number, FileColumn>>;
  /** Some float in it is -0. */
  readonly negativeZero: boolean;
  /** Roughly, the size of its values before compression. */
  readonly bytes: number;
  /** All its rows are staged after those of the partition before it. */
  readonly followsPrevious: boolean;
}

/** Longer text would swell the log, so it is cut to a prefix that is still a bound. */
const BOUND_CHARACTERS = 64;

/** Each partition is read on its own. Past this many passes' worth of rows, one sort beforehand is cheaper. */
const MOST_PASSES = 24;

/** With `withoutText`, text columns count in neither `columns` nor `bytes`, and are left to `withText`. */
export async function partitionContents(
  staged: StagedRows,
  work: WorkOptions,
  withoutText = false,
): Promise<PartitionContent[]> {
  const { bench, table, schema } = staged;
  const described = schema.columns.filter(({ type }) => !withoutText || type.kind !== "text");
  const sortKeys = schema.sortBy.flatMap((id) => schema.columns.filter((column) => column.id === id));
  const groups = await bench.rows(
    `SELECT CAST(day AS VARCHAR) AS date, count(*) AS n, min(rowid) AS first, max(rowid) AS last,
       count(*) FILTER (WHERE ${negativeZeroSql(schema.columns)}) AS zeros, ${bytesSql(described)} AS bytes
       ${described.map((column) => `, ${factsSql(stagedColumn(column))} AS f${column.id}`).join("")}
     FROM ${table} GROUP BY day ORDER BY day`,
    work,
  );
  const total = groups.reduce((sum, { n }) => sum + Number(n), 0);
  const spanned = groups.reduce((sum, { first, last }) => sum + Number(last) - Number(first), 0);
  const sorts = sortKeys.length > 0 || spanned > MOST_PASSES * total;
  if (sorts) {
    const order = ["day", ...sortKeys.map((column) => stagedColumn(column).values), "rowid"];
    await bench.run(`CREATE OR REPLACE TABLE ${table} AS FROM ${table} ORDER BY ${order.join(", ")}`, work);
  }
  return groups.map((group, index) => {
    const date = typeof group.date === "string" ? group.date : null;
    if (schema.partitioning && !/^\d{4}-\d\d-\d\d$/.test(date ?? "")) {
      throw new DaybookError("23514", `a row of "${schema.name}" has no partition: its date is ${date ?? "NULL"}`, {
        hint: "The partition column must hold a date in the years 1 to 9999.",
      });
    }
    const rows = Number(group.n);
    const columns = described.map((column) => [column.id, readFacts(column, rows, group[`f${column.id}`])] as const);
    const [negativeZero, bytes] = [Number(group.zeros) > 0, Number(group.bytes)];
    const followsPrevious = sorts || Number(group.first) > Number(groups[index - 1]?.last ?? -1);
    return { date, rows, columns: Object.fromEntries(columns), negativeZero, bytes, followsPrevious };
  });
}

/** What Parquet's writer saw of a column. It gives no bounds unless they are exact, and so none for long text. */
export interface ColumnStatistics {
  readonly nulls: number | undefined;
  readonly min: string | undefined;
  readonly max: string | undefined;
}

/** Adds the text columns, which are the dearest to compare, from what was seen of them as the file was written. */
export async function withText(
  { bench, table, schema }: StagedRows,
  content: PartitionContent,
  statistics: (name: string) => ColumnStatistics | undefined,
  work: WorkOptions,
): Promise<PartitionContent> {
  const columns = { ...content.columns };
  const unseen: Column[] = [];
  for (const column of schema.columns.filter(({ type }) => type.kind === "text")) {
    const { nulls, min, max } = statistics(column.name) ?? {};
    if (nulls === undefined || min === undefined || max === undefined) unseen.push(column);
    else columns[column.id] = { nulls, ...readBounds(column.type, min, max) };
  }
  if (unseen.length > 0) {
    const facts = unseen.map((column) => `${factsSql(stagedColumn(column))} AS f${column.id}`);
    const [found] = await bench.rows(`SELECT ${facts.join(", ")} FROM ${rowsOfDay(table, content.date)}`, work);
    for (const column of unseen) columns[column.id] = readFacts(column, content.rows, found?.[`f${column.id}`]);
  }
  return { ...content, columns };
}

export function rowsOfDay(table: string, date: string | null): string {
  return date === null ? table : `${table} WHERE day = DATE ${quoteText(date)}`;
}

function negativeZeroSql(columns: readonly Column[]): string {
  const test = (value: string): string => `(${value} = 0 AND signbit(${value}))`;
  const tests = columns
    .filter(({ type }) => isFloat(scalarOf(type)))
    .map(stagedColumn)
    .map(({ values, type }) =>
      type.kind === "array" ? `len(list_filter(${values}, lambda item: ${test("item")})) > 0` : test(values),
    );
  return tests.join(" OR ") || "false";
}

function bytesSql(columns: readonly Column[]): string {
  const sizeOf = (value: string, { kind }: SqlType): string | undefined => {
    if (kind === "bytea") return `octet_length(${value})`;
    return kind === "text" || kind === "json" || kind === "jsonb" ? `strlen(${value})` : undefined;
  };
  const varying = columns.map(stagedColumn).flatMap(({ values, type }) => {
    if (type.kind !== "array") return sizeOf(values, type) ?? [];
    const item = sizeOf("item", scalarOf(type));
    return item ? `list_sum(list_transform(${values}, lambda item: ${item}))` : `8 * len(${values})`;
  });
  // A list, since a sum of thousands of terms nests deeper than DuckDB allows.
  const terms = [String(8 * columns.length), ...varying.map((size) => `coalesce(sum(${size}), 0)`)];
  return `list_sum([count(*) * ${terms.join(", ")}])`;
}

const UNORDERED: readonly SqlType["kind"][] = ["array", "json", "jsonb", "bytea", "interval"];

/** DuckDB orders as PostgreSQL does where it matters here: NaN above all numbers, and text by code point. */
function factsSql({ values, shape, type }: OutputColumn): string {
  const counts = `[count(${values})::VARCHAR, count(${shape ?? "NULL"})::VARCHAR]`;
  if (UNORDERED.includes(type.kind)) return counts;
  const moment = type.kind === "timestamptz" && !hasNanos(type) ? "timezone('UTC', bound)" : "bound";
  // DuckDB cannot print the first day that nanoseconds reach.
  const text = type.kind === "text" ? `bound[1:${BOUND_CHARACTERS + 1}]` : `try(CAST(${moment} AS VARCHAR))`;
  return `${counts} || list_transform([min(${values}), max(${values})], lambda bound: ${text})`;
}

function readFacts({ type }: Column, rows: number, facts: Cell | undefined): FileColumn {
  const [present, shapes, min, max] = Array.isArray(facts) ? facts : [];
  const bounds = typeof min === "string" && typeof max === "string" ? readBounds(type, min, max) : {};
  return { nulls: rows - Number(present), ...bounds, ...(Number(shapes) > 0 && { shaped: true }) };
}

function readBounds(type: SqlType, min: string, max: string): Pick<FileColumn, "min" | "max"> {
  if (type.kind === "text") {
    const above = boundAbove(max);
    const below = Array.from(min).slice(0, BOUND_CHARACTERS).join("");
    return above === undefined || (above + below).includes("\0") ? {} : { min: below, max: above };
  }
  const normal = (text: string): string => {
    const ours = text.replace(/ \(BC\)(.*)/, "$1 BC").replace("-nan", "nan");
    return printValue(parseValue(ours, type), type);
  };
  try {
    return { min: normal(min), max: normal(max) };
  } catch (error) {
    // DuckDB's dates reach further than PostgreSQL's text forms. A file without bounds is only never pruned.
    if (error instanceof DaybookError) return {};
    throw error;
  }
}

/** Short text that no text with this beginning exceeds. */
function boundAbove(text: string): string | undefined {
  const characters = Array.from(text);
  if (characters.length <= BOUND_CHARACTERS) return text;
  for (let end = BOUND_CHARACTERS - 1; end >= 0; end--) {
    const code = characters[end]?.codePointAt(0) ?? 0;
    if (code < 0x10ffff)
      return characters.slice(0, end).join("") + String.fromCodePoint(code === 0xd7ff ? 0xe000 : code + 1);
  }
  return undefined;
}
