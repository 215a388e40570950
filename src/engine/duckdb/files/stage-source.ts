/** Converts the rows of one input to a table's types, and finds the first cell that does not fit. */
import type { Column } from "../../../storage/snapshot.js";
import { quoteText, typeSql } from "../spelling.js";
import { storedType } from "../../../query/lowered/physical-type.js";
import type { WorkOptions } from "../workbench.js";
import { cellText, convert } from "./conversion.js";
import { engineMessage, type InputColumn, type Source } from "./source.js";
import { stagedColumn, type StagedRows } from "./staged-rows.js";

/** A column of the table, and the input's column that fills it, if there is one. */
export interface Match {
  readonly column: Column;
  readonly input: InputColumn | undefined;
  /** As in `Reading`. */
  readonly provisional: boolean;
}

export interface Misfit {
  readonly row: number;
  readonly column: Column;
  /** `type`: the cell is no value of the column's type. `day`: it is one, or is NULL, but names no partition. */
  readonly fault: "type" | "day";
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
  const { relation, checks } = converted(staged, source.relation, matches);
  const names = matches.map(({ column }) => stagedColumn(column)).flatMap(({ values, shape }) => [values, shape ?? []]);
  const anyFails = checks.map(({ failed }) => failed).join(" OR ") || "false";
  try {
    await staged.bench.run(
      `INSERT INTO ${staged.table} BY NAME SELECT ${names.flat().join(", ")}, day,
         CASE WHEN ${anyFails} THEN error(${quoteText(MISFIT)}) ELSE ${origin} END AS origin FROM ${relation}`,
      work,
    );
    return true;
  } catch (error) {
    if (engineMessage(error)?.includes(MISFIT)) return false;
    throw await source.explain(error);
  }
}

/** After `stageSource` gave false. It reads the source again on one thread, as far as the cell. */
export async function findMisfit(
  staged: StagedRows,
  source: Source,
  matches: readonly Match[],
  work: WorkOptions,
): Promise<Misfit | undefined> {
  const numbered = `(SELECT *, row_number() OVER () AS n FROM ${source.relation})`;
  const { relation, checks } = converted(staged, numbered, matches);
  const cases = checks.map(
    ({ failed, text }, i) => `WHEN ${failed} THEN [${quoteText(String(i))}, left(${text}, 1000)]`,
  );
  const [row] = await staged.bench
    .rows(
      `SELECT n, found FROM (SELECT n, CASE ${cases.join(" ")} END AS found FROM ${relation} OFFSET 0)
       WHERE found IS NOT NULL LIMIT 1`,
      work,
    )
    .catch(async (error: unknown) => {
      throw await source.explain(error);
    });
  const [index, text] = Array.isArray(row?.found) ? row.found : [];
  const check = checks[Number(index)];
  return (
    check && {
      row: Number(row?.n),
      column: check.column,
      fault: check.fault,
      text: typeof text === "string" ? text : null,
    }
  );
}

interface Check extends Pick<Misfit, "column" | "fault"> {
  readonly failed: string;
  readonly text: string;
}

function converted(
  staged: StagedRows,
  from: string,
  matches: readonly Match[],
): { relation: string; checks: readonly Check[] } {
  const { partitioning } = staged.schema;
  const prepared: string[] = [];
  const results: string[] = [];
  const checks: Check[] = [];
  for (const { column, input, provisional } of matches) {
    const { values, shape } = stagedColumn(column);
    const text = input === undefined ? "NULL" : `CAST(${cellText(input)} AS VARCHAR)`;
    const reading = {
      bench: staged.bench,
      inferred: column.inferred === true,
      provisional,
      timezone: partitioning?.timezone ?? "UTC",
    };
    const conversion = input && convert(input, column.type, `p${column.id}`, reading);
    results.push(`${conversion?.value ?? `CAST(NULL AS ${typeSql(storedType(column.type))})`} AS ${values}`);
    if (shape !== undefined) results.push(`${conversion?.shape ?? "NULL"} AS ${shape}`);
    if (conversion) {
      prepared.push(`${conversion.prepared} AS p${column.id}`);
      checks.push({ column, fault: "type", failed: conversion.misfit(values), text });
    }
    if (input && column.id === partitioning?.columnId) {
      const failed = "(day IS NULL OR day < DATE '0001-01-01' OR day > DATE '9999-12-31')";
      checks.push({ column, fault: "day", failed, text });
    }
  }
  const relation = `(SELECT *, ${staged.daySql()} AS day
    FROM (SELECT *, ${results.join(", ")} FROM (SELECT ${["*", ...prepared].join(", ")} FROM ${from})))`;
  return { relation, checks };
}
