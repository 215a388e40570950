/** Finds out what the cells of a source look like. `choose-type.ts` picks a type from that. */
import { hasNanos, MAX_DIMENSIONS } from "../../types/sql-type.js";
import { quoteText } from "../../engine/duckdb/spelling.js";
import type { Cell, Workbench, WorkOptions } from "../../engine/duckdb/workbench.js";
import { splitArraySql } from "../cells/array-cells.js";
import * as patterns from "../cells/cell-patterns.js";
import { matches } from "../cells/cell-patterns.js";
import { cellText } from "../cells/conversion.js";
import { unwrapLists } from "../formats/typed/native-type.js";
import { CURRENCY, fractionOdditySql, oddBits, type Oddity, readOddities, textOdditySql } from "../cells/odd-cells.js";
import { rewriteSql, type Spelling } from "../cells/respell.js";
import { type InputColumn, type Source, type TypedColumn, type UntypedColumn, explained } from "../formats/source.js";
import { flattenSql, isRectangularSql } from "../cells/typed-conversion.js";

const MARKS = [
  "text",
  "boolean",
  "letter", // t or f: a boolean only inside an array
  "integer",
  "huge", // a whole number past 64 bits
  "fraction",
  "float", // with an exponent, or not finite
  "kdbInfinite", // 0w
  "inexact", // more digits than a double keeps
  "infinite", // spelled as for a date
  "date",
  "time",
  "timestamp",
  "timestamptz",
  "nanos",
  "brackets",
  "braces",
  "emptyBraces",
  "object",
  "string", // a JSON string
  "bare", // a JSON value that is no string
] as const;

export type Mark = (typeof MARKS)[number];

export interface CellSurvey {
  readonly marks: ReadonlySet<Mark>;
  /** The most digits before and after the point, among numbers. */
  readonly whole: number;
  readonly scale: number;
  /** One of the cells that are only text. */
  readonly example: string | undefined;
  /** What those cells look like, and which mark the numbers have. */
  readonly odd: ReadonlySet<Oddity>;
  /** A cell that can be read in two ways, and one that may mean NULL. */
  readonly doubtful?: string | undefined;
  readonly nullWord?: string | undefined;
  /** The commonest currency sign. */
  readonly currency?: string | undefined;
}

export interface ArraySurvey {
  readonly items: CellSurvey;
  readonly dimensions: number;
  /** Some cell is no array, or mixes strings with other items. */
  readonly ragged: boolean;
  /** Every cell is JSON. */
  readonly json: boolean;
}

function bits(...marks: Mark[]): number {
  return marks.reduce((all, mark) => all | (1 << MARKS.indexOf(mark)), 0);
}

function marksSql(cell: string): string {
  const inexact = `CASE WHEN ${patterns.fitsDouble(cell)} THEN 0 ELSE ${bits("inexact")} END`;
  const nanos = String.raw`CASE WHEN regexp_matches(${cell}, '\.\d{6}0*[1-9]') THEN ${bits("nanos")} ELSE 0 END`;
  return String.raw`CASE WHEN ${cell} IS NULL OR ${cell} = '' THEN 0
    WHEN ${matches(cell, patterns.INTEGER)}
      THEN CASE WHEN TRY_CAST(${cell} AS BIGINT) IS NULL THEN ${bits("huge")} ELSE ${bits("integer")} END | ${inexact}
    WHEN ${matches(cell, patterns.FRACTION)} THEN ${bits("fraction")} | ${inexact}
    WHEN ${matches(cell, patterns.DATE)} THEN ${bits("date")}
    WHEN ${matches(cell, patterns.timestamp(9))} THEN ${bits("timestamp")} | ${nanos}
    WHEN ${matches(cell, patterns.timestamp(9) + patterns.ZONE)} THEN ${bits("timestamptz")} | ${nanos}
    WHEN ${matches(cell, patterns.time(9))} THEN ${bits("time")} | ${nanos}
    WHEN ${matches(cell, patterns.EXPONENT)}
      THEN CASE WHEN ${patterns.inDoubleRange(cell)} THEN ${bits("float")} ELSE ${bits("text")} END
    WHEN ${matches(cell, patterns.INFINITE)} THEN ${bits("infinite")}
    WHEN ${matches(cell, patterns.NOT_FINITE)} THEN ${bits("float")}
    WHEN ${matches(cell, patterns.KDB_INFINITE)} THEN ${bits("float", "kdbInfinite")}
    WHEN ${matches(cell, patterns.BOOLEAN)} THEN ${bits("boolean")}
    WHEN ${cell} IN ('t', 'f') THEN ${bits("letter")}
    WHEN ${cell} = '{}' THEN ${bits("emptyBraces")}
    WHEN regexp_matches(${cell}, '^\{\s*"([^"\\]|\\.)*"\s*:') THEN ${bits("object")}
    WHEN ${cell}[1] IN ('{', '[') AND ends_with(${cell}, '}') THEN ${bits("braces")}
    WHEN starts_with(${cell}, '[') AND ends_with(${cell}, ']') THEN ${bits("brackets")}
    ELSE ${bits("text")} END`;
}

/** For `cell`, the text in the JSON value `json`. */
function jsonMarksSql(json: string, cell: string): string {
  return `CASE WHEN starts_with(${json}, '"')
      THEN ${bits("string")} | CASE WHEN ${cell}[1] IN ('{', '[') THEN ${bits("text")} ELSE ${marksSql(cell)} END
    WHEN starts_with(${cell}, '{') THEN ${bits("bare", "object")}
    WHEN ${cell} IS NOT NULL THEN ${bits("bare")} | ${marksSql(cell)} END`;
}

function summarySql(cell: string, marks: string, odd = "0"): string {
  const ifNumber = (sql: string): string =>
    `max(CASE WHEN ${marks} & ${bits("integer", "huge", "fraction")} <> 0 THEN ${sql} END)`;
  const one = (...oddities: Oddity[]): string =>
    `min(CASE WHEN ${odd} & ${oddBits(...oddities)} <> 0 THEN ${cell} END)`;
  return `[bit_or(${marks}), ${ifNumber(`strlen(ltrim(split_part(${cell}, '.', 1), '-+'))`)},
      ${ifNumber(`strlen(split_part(${cell}, '.', 2))`)}, bit_or(${odd})]::VARCHAR[]
    || [coalesce(${one("prose")}, min(CASE WHEN ${marks} & ${bits("text")} <> 0 THEN ${cell} END)),
      ${one("pointOrGroup", "commaOrGroup", "eitherOrder")}, ${one("nullWord")},
      mode(CASE WHEN ${odd} & ${oddBits("currency")} <> 0 THEN regexp_extract(${cell}, ${quoteText(CURRENCY)}) END)]`;
}

function readSummary(summary: Cell | undefined): CellSurvey {
  const [marks, whole, scale, odd, ...cells] = Array.isArray(summary) ? summary : [];
  const [example, doubtful, nullWord, currency] = cells.map((cell) => (typeof cell === "string" ? cell : undefined));
  return {
    marks: new Set(MARKS.filter((mark) => Number(marks) & bits(mark))),
    whole: Number(whole),
    scale: Number(scale),
    odd: readOddities(Number(odd)),
    ...{ example, doubtful, nullWord, currency },
  };
}

/** One pass over the relation, for all the columns of each form. */
export async function surveyCells(
  bench: Workbench,
  relation: string,
  columns: readonly UntypedColumn[],
  work: WorkOptions,
): Promise<CellSurvey[]> {
  const found = new Map<UntypedColumn, CellSurvey>();
  for (const form of ["text", "json"] as const) {
    const alike = columns.filter((column) => column.form === form);
    if (alike.length === 0) continue;
    // A number in JSON says nothing of how its strings are spelled.
    const fraction = `WHEN marks & ${bits("fraction", "bare")} = ${bits("fraction")} THEN ${fractionOdditySql("cell")}`;
    // All the cells go through one expression, since compiling it for each column of a wide file takes seconds.
    const rows = await bench.rows(
      `SELECT place, ${summarySql("cell", "marks", "odd")} AS summary
       FROM (SELECT *, CASE WHEN marks & ${bits("text")} <> 0 THEN ${textOdditySql(bench, "cell")} ${fraction} ELSE 0 END AS odd
         FROM (SELECT *, ${form === "json" ? jsonMarksSql("raw", "cell") : marksSql("cell")} AS marks
           FROM (SELECT *, ${cellText({ name: "", form, sql: "raw" })} AS cell
             FROM (SELECT unnest([${alike.map(({ sql }) => sql).join(", ")}]) AS raw,
               unnest(range(${alike.length})) AS place FROM ${relation}))))
       GROUP BY place ORDER BY place`,
      work,
    );
    alike.forEach((column, place) => found.set(column, readSummary(rows[place]?.summary ?? [0, 0, 0])));
  }
  return columns.flatMap((column) => found.get(column) ?? []);
}

/** How many cells have a value, and then how many are in each spelling, or match each pattern. */
export async function countSpellings(
  bench: Workbench,
  source: Source,
  cell: string,
  spellings: readonly (Spelling | string)[],
  work: WorkOptions,
): Promise<number[]> {
  const counts = spellings.map((each) =>
    typeof each === "string" ? `count_if(${matches("cell", each)})` : `count(${rewriteSql(bench, "cell", each)})`,
  );
  const sql = `SELECT [count(*), ${counts.join(", ")}] AS n FROM (SELECT ${cell} AS cell FROM ${source.relation}) WHERE cell <> ''`;
  const [row] = await explained(source, bench.rows(sql, work));
  return Array.isArray(row?.n) ? row.n.map(Number) : [];
}

/** The number, from 1, of the first row that has this text in the column. */
export async function findCell(
  bench: Workbench,
  { relation }: Source,
  column: InputColumn,
  text: string,
  work: WorkOptions,
): Promise<number | undefined> {
  const cells = `SELECT CAST(${cellText(column)} AS VARCHAR) AS cell, row_number() OVER () AS n FROM ${relation}`;
  const [row] = await bench.rows(`SELECT n FROM (${cells}) WHERE cell = ${quoteText(text)} LIMIT 1`, work);
  return row && Number(row.n);
}

/** One pass over a column whose cells all look like arrays or objects. */
export async function surveyArrays(
  bench: Workbench,
  relation: string,
  { sql }: UntypedColumn,
  work: WorkOptions,
): Promise<ArraySurvey> {
  const [row] = await bench.rows(
    `SELECT ${summarySql("item", "marks")} AS items, max(dimensions) AS dimensions,
       bool_or(ragged) AS ragged, bool_and(is_json) AS is_json
     FROM (SELECT *, CASE WHEN item = '' THEN ${bits("text")} ELSE ${marksSql("item")} END | quoting AS marks
       FROM (SELECT unnest(list_append(a.items, NULL)) AS item, len(a.shape.dims) AS dimensions, is_json,
           a IS NULL OR a.strings AND a.bare AS ragged,
           CASE WHEN a.strings THEN ${bits("string")} ELSE 0 END AS quoting
         FROM (SELECT ${splitArraySql(bench, sql, false)} AS a, json_valid(${sql}) AS is_json
           FROM ${relation} WHERE ${sql} <> '')))`,
    work,
  );
  return {
    items: readSummary(row?.items),
    dimensions: Number(row?.dimensions ?? 1),
    ragged: row?.ragged === true,
    json: row?.is_json !== false,
  };
}

export interface TypedSurvey {
  readonly ragged: boolean;
  /** Some value has digits below the microsecond. */
  readonly nanos: boolean;
  readonly dimensions: number;
}

/** What a typed column's type leaves open. It costs a pass only for nested lists, shapes and nanosecond types. */
export async function surveyTyped(
  bench: Workbench,
  relation: string,
  { sql, native, shape }: TypedColumn,
  work: WorkOptions,
): Promise<TypedSurvey> {
  const { depth, leaf } = unwrapLists(native);
  if (depth > MAX_DIMENSIONS) return { ragged: true, nanos: false, dimensions: depth };
  const any = async (condition: string): Promise<boolean> =>
    (await bench.rows(`SELECT 1 FROM ${relation} WHERE ${condition} LIMIT 1`, work)).length > 0;

  const ragged = depth > 1 && (await any(`NOT ${isRectangularSql(sql, depth)}`));
  let nanos = false;
  if (leaf.kind === "scalar" && hasNanos(leaf.type)) {
    const test = (value: string): string =>
      leaf.type.kind === "time"
        ? `strlen(CAST(${value} AS VARCHAR)) > 15`
        : `CASE WHEN isfinite(${value}) THEN epoch_ns(${value}) % 1000 <> 0 END`;
    const inList = `len(list_filter(${flattenSql(sql, depth)}, lambda item: ${test("item")})) > 0`;
    nanos = await any(depth === 0 ? test(sql) : inList);
  }
  if (shape === undefined) return { ragged, nanos, dimensions: depth };
  const [row] = await bench.rows(`SELECT max(len(${shape}.dims)) AS most FROM ${relation}`, work);
  return { ragged, nanos, dimensions: Math.min(MAX_DIMENSIONS, Math.max(1, Number(row?.most))) };
}
