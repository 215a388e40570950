/** Converts the rows of one input to a table's types, and finds the cells that do not fit. */
import type { Column } from "../../storage/snapshot.js";
import type { ScalarType } from "../../types/sql-type.js";
import { quoteText, typeSql } from "../../engine/duckdb/spelling.js";
import { storedType } from "../../query/ir/lowered/physical-type.js";
import { scratchTable, type Cell, type Workbench, type WorkOptions } from "../../engine/duckdb/workbench.js";
import { cellText, convert } from "../cells/conversion.js";
import { readsAs } from "../formats/csv/plain-cells.js";
import { engineMessage, type InputColumn, inputFault, type Source, explained } from "../formats/source.js";
import { stagedColumn, type StagedRows } from "../../engine/duckdb/data-files/staged-rows.js";

/** A column of the table, and the input's column that fills it, if there is one. */
export interface Match {
  readonly column: Column;
  readonly input: InputColumn | undefined;
  /** The same column before it was respelled, for messages. */
  readonly written: InputColumn | undefined;
  /** As in `ConversionRules`. */
  readonly provisional: boolean;
}

export interface Misfit {
  readonly row: number;
  readonly column: Column;
  /** `type`: the cell is no value of the column's type. `day`: it is one, or is NULL, but names no partition. `null`: the column is NOT NULL. */
  readonly fault: "type" | "day" | "null";
  readonly text: string | null;
}

const MISFIT = "daybook: a cell does not fit";

/** Stages all of the source's rows in one pass, or none of them: then it gives false. */
export async function stageSource(
  staged: StagedRows,
  source: Source,
  matches: readonly Match[],
  origin: number,
  work: WorkOptions,
): Promise<boolean> {
  const typed = typedByReader(source, matches);
  if (typed) {
    try {
      return await insert(staged, typed.relation, typed.matches, origin, work);
    } catch (error) {
      // The reader refuses a cell such as 2023-02-30, and only as text can that be withFaults and named.
      if (inputFault(error) === undefined) throw error;
    }
  }
  return explained(source, insert(staged, source.relation, matches, origin, work));
}

/** Spares the columns whose spelling is proven from being made into text and checked cell by cell. */
function typedByReader(
  { plain }: Source,
  matches: readonly Match[],
): { relation: string; matches: readonly Match[] } | undefined {
  const types = new Map<string, ScalarType>();
  const typed = matches.map((match): Match => {
    const {
      input,
      column: { type },
    } = match;
    if (!input || !readsAs(plain?.forms.get(input.sql), type)) return match;
    types.set(input.sql, type);
    return { ...match, input: { ...input, form: "typed", native: { kind: "scalar", type, name: typeSql(type) } } };
  });
  return plain && types.size > 0 ? { relation: plain.relation(types), matches: typed } : undefined;
}

async function insert(
  staged: StagedRows,
  from: string,
  matches: readonly Match[],
  origin: number,
  work: WorkOptions,
): Promise<boolean> {
  const { relation, checks } = converted(staged, from, matches);
  const anyFails = checks.map(({ failed }) => failed).join(" OR ") || "false";
  try {
    await staged.bench.run(
      `INSERT INTO ${staged.table} BY NAME SELECT ${stagedNames(matches)}, day,
         CASE WHEN ${anyFails} THEN error(${quoteText(MISFIT)}) ELSE ${origin} END AS origin FROM ${relation}`,
      work,
    );
    return true;
  } catch (error) {
    if (engineMessage(error)?.includes(MISFIT)) return false;
    throw error;
  }
}

function stagedNames(matches: readonly Match[]): string {
  return matches
    .flatMap(({ column }) => [stagedColumn(column).values, stagedColumn(column).shape ?? []].flat())
    .join(", ");
}

/** The source's rows, each with its number `n` and, in `found`, its first fault. It is read on one thread. */
function withFaults(staged: StagedRows, source: Source, matches: readonly Match[], notNull: boolean): RowsWithFaults {
  const numbered = `(SELECT *, row_number() OVER () AS n FROM ${source.relation})`;
  const { relation, checks } = converted(staged, numbered, matches, notNull);
  const cases = checks.map(({ failed, text }, i) => `WHEN ${failed} THEN [${quoteText(String(i))}, ${text}]`);
  return {
    relation: `(SELECT *, CASE WHEN false THEN [''] ${cases.join(" ")} END AS found FROM ${relation} OFFSET 0)`,
    read({ n, found }) {
      const [index, text = null] = textsOf(found);
      const check = checks[Number(index)];
      return check && { row: Number(n), column: check.column, fault: check.fault, text };
    },
  };
}

interface RowsWithFaults {
  readonly relation: string;
  read(row: Record<string, Cell>): Misfit | undefined;
}

/** After `stageSource` gave false. It reads the source again, as far as the cell. */
export async function findMisfit(
  staged: StagedRows,
  source: Source,
  matches: readonly Match[],
  work: WorkOptions,
): Promise<Misfit | undefined> {
  const rows = withFaults(staged, source, matches, false);
  const first = staged.bench.rows(`SELECT n, found FROM ${rows.relation} WHERE found IS NOT NULL LIMIT 1`, work);
  const [row] = await explained(source, first);
  return row && rows.read(row);
}

export interface BadRow extends Misfit {
  /** In the order of the file's columns. */
  readonly cells: readonly (string | null)[];
}

export const ROWS_A_PAGE = 20_000;

/** Stages the rows that fit, and gives the others in order, a page at a time. `source` is not respelled. */
export async function* stageGoodRows(
  staged: StagedRows,
  source: Source,
  matches: readonly Match[],
  origin: number,
  work: WorkOptions,
): AsyncGenerator<BadRow[]> {
  const { bench } = staged;
  const rows = withFaults(staged, source, matches, true);
  const [all, bad, names] = [scratchTable(), scratchTable(), stagedNames(matches)];
  const sifting = bench.run(
    `CREATE TABLE ${all} AS SELECT ${names}, day, n, found,
       CASE WHEN found IS NOT NULL THEN ${cellsSql(source)} END AS cells FROM ${rows.relation};
     INSERT INTO ${staged.table} BY NAME SELECT ${names}, day, ${origin} AS origin FROM ${all} WHERE found IS NULL;
     CREATE TABLE ${bad} AS SELECT n, found, cells FROM ${all} WHERE found IS NOT NULL;
     DROP TABLE ${all}`,
    work,
  );
  await explained(source, sifting);
  for await (const page of drainPages(bench, bad, work)) {
    yield page.flatMap((row) => {
      const misfit = rows.read(row);
      return misfit ? { ...misfit, cells: textsOf(row.cells) } : [];
    });
  }
}

/** The rows of a scratch table by their number `n`, a page at a time. The table is then dropped. */
export async function* drainPages(
  bench: Workbench,
  table: string,
  work: WorkOptions,
): AsyncGenerator<Record<string, Cell>[]> {
  for (let from = 0; ; from += ROWS_A_PAGE) {
    const page = await bench.rows(
      `FROM ${table} WHERE rowid >= ${from} AND rowid < ${from + ROWS_A_PAGE} ORDER BY n`,
      work,
    );
    if (page.length === 0) break;
    yield page;
  }
  await bench.run(`DROP TABLE ${table}`);
}

/** SQL for the list of a row's cells as text, which `textsOf` reads. */
export function cellsSql({ columns }: Source): string {
  return `[${columns.map((column) => `CAST(${cellText(column)} AS VARCHAR)`).join(", ")}]`;
}

export function textsOf(list: Cell | undefined): (string | null)[] {
  return Array.isArray(list) ? list.map((text) => (typeof text === "string" ? text : null)) : [];
}

/** For each match, how many cells are no value of its column's type. */
export async function countMisfits(
  staged: StagedRows,
  source: Source,
  matches: readonly Match[],
  work: WorkOptions,
): Promise<number[]> {
  const { relation, checks } = converted(staged, source.relation, matches);
  const counts = matches.map(({ column }) => {
    const check = checks.find((each) => each.column === column && each.fault === "type");
    return `count_if(${check?.failed ?? "false"})`;
  });
  const [row] = await explained(source, staged.bench.rows(`SELECT [${counts.join(", ")}] AS n FROM ${relation}`, work));
  return Array.isArray(row?.n) ? row.n.map(Number) : [];
}

interface Check extends Pick<Misfit, "column" | "fault"> {
  readonly failed: string;
  readonly text: string;
}

function converted(
  staged: StagedRows,
  from: string,
  matches: readonly Match[],
  notNull = false,
): { relation: string; checks: readonly Check[] } {
  const { partitioning } = staged.schema;
  const prepared: string[] = [];
  const results: string[] = [];
  const checks: Check[] = [];
  for (const { column, input, written, provisional } of matches) {
    const { values, shape } = stagedColumn(column);
    const text = written === undefined ? "NULL" : `CAST(${cellText(written)} AS VARCHAR)`;
    const rules = {
      bench: staged.bench,
      inferred: column.inferred === true,
      provisional,
      timezone: partitioning?.timezone ?? "UTC",
    };
    const conversion = input && convert(input, column.type, `p${column.id}`, rules);
    results.push(`${conversion?.value ?? `CAST(NULL AS ${typeSql(storedType(column.type))})`} AS ${values}`);
    if (shape !== undefined) results.push(`${conversion?.shape ?? "NULL"} AS ${shape}`);
    if (conversion) {
      prepared.push(`${conversion.prepared} AS p${column.id}`);
      checks.push({ column, fault: "type", failed: conversion.misfit(values), text });
    }
    if (input && notNull && column.notNull) checks.push({ column, fault: "null", failed: `${values} IS NULL`, text });
    if (input && column.id === partitioning?.columnId) {
      const failed = "(day IS NULL OR day < DATE '0001-01-01' OR day > DATE '9999-12-31')";
      checks.push({ column, fault: "day", failed, text });
    }
  }
  const relation = `(SELECT *, ${staged.daySql()} AS day
    FROM (SELECT *, ${results.join(", ")} FROM (SELECT ${["*", ...prepared].join(", ")} FROM ${from})))`;
  return { relation, checks };
}
