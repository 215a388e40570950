/** How a later load changes its table: by new columns, and by wider types for those that the loader chose. */
import { MAX_COLUMNS, type Source } from "../formats/source.js";
import { countMisfits } from "../stage/stage-source.js";
import { StagedRows } from "../../engine/duckdb/data-files/staged-rows.js";
import type { CellSurvey } from "./survey.js";
import type { Workbench, WorkOptions } from "../../engine/duckdb/workbench.js";
import { schemaOf } from "../../storage/apply-commit.js";
import type { Column, Snapshot, Table, TableSchema } from "../../storage/snapshot.js";
import { DaybookError } from "../../types/errors.js";
import { foldName, sameName } from "../../types/names.js";
import { arrayOf, DOUBLE, isFloat, isInteger, MAX_DIGITS, sameType, scalarOf } from "../../types/sql-type.js";
import type { ScalarType, SqlType } from "../../types/sql-type.js";
import { typeName } from "../../types/type-names.js";
import type { RunQuery } from "../../write/rules/read-rows.js";
import { commonType } from "./choose-type.js";
import { candidateTypes, type InferredColumn } from "./infer-columns.js";
import { matchColumns } from "../stage/match-columns.js";
import type { CellFindings } from "./read-cells.js";

export interface ChangedTable {
  /** The very schema that was given, if nothing changes. */
  readonly schema: TableSchema;
  readonly notes: readonly string[];
}

export function addColumns(table: TableSchema, inferred: readonly InferredColumn[]): ChangedTable {
  const fresh = inferred.filter(({ name }) => !table.columns.some((column) => sameName(column.name, name)));
  if (fresh.length === 0) return { schema: table, notes: [] };
  if (table.columns.length + fresh.length > MAX_COLUMNS) {
    throw new DaybookError("54011", `table "${table.name}" would have more than ${MAX_COLUMNS} columns`);
  }
  const added = fresh.map(({ name, type, declared }, i): Column => ({
    ...{ id: table.nextColumnId + i, name, type },
    ...(!declared && { inferred: true }),
  }));
  return {
    schema: {
      ...schemaOf(table),
      columns: [...table.columns, ...added],
      nextColumnId: table.nextColumnId + added.length,
    },
    notes: fresh.flatMap(({ name, type, note }) =>
      [`Column ${name} is added, as ${typeName(type)}.`, note ?? []].flat(),
    ),
  };
}

export interface Widening {
  readonly bench: Workbench;
  readonly run: RunQuery;
  readonly snapshot: Snapshot;
  readonly table: Table;
  readonly work: WorkOptions;
}

/** A type widens only if more of the new cells then fit, every stored value stays itself, and nothing that reads it breaks. */
export async function widenColumns(
  widening: Widening,
  schema: TableSchema,
  sources: readonly Source[],
  findings: CellFindings,
): Promise<ChangedTable> {
  const { bench, table, work } = widening;
  const misfits = async (candidate: TableSchema, id: number): Promise<number> => {
    const staged = await StagedRows.create(bench, { ...candidate, partitioning: null });
    let total = 0;
    for (const source of sources) {
      const matches = matchColumns(candidate, source).filter(({ column }) => column.id === id);
      total += (await countMisfits(staged, source, matches, work))[0] ?? 0;
    }
    await staged.drop();
    return total;
  };

  const notes: string[] = [];
  let widened = schema;
  for (const column of table.columns.filter(({ inferred }) => inferred)) {
    if (!schema.columns.includes(column)) continue;
    const { id, name, type } = column;
    const cells = findings.cells.get(foldName(name));
    const incoming = await candidateTypes(bench, sources, foldName(name), cells && withoutStrays(cells), work);
    const choices = widerTypes(type, incoming, cells);
    const before = choices.length === 0 ? 0 : await misfits(widened, id);
    for (const wider of before === 0 ? [] : choices) {
      const columns = widened.columns.map((each) => (each.id === id ? { ...each, type: wider } : each));
      const candidate = { ...schemaOf(widened), columns };
      if ((await misfits(candidate, id)) >= before) continue;
      const { isSafeToWiden } = await import("../../write/rules/widening.js");
      if (!(await isSafeToWiden(widening.run, widening.snapshot, table, column, candidate))) continue;
      notes.push(`Column ${name} is widened from ${typeName(type)} to ${typeName(wider)}.`);
      widened = candidate;
      break;
    }
  }
  return { schema: widened, notes };
}

/** A cell that is only text makes a bad row. It does not keep the others from widening the column. */
function withoutStrays(cells: CellSurvey): CellSurvey {
  return { ...cells, marks: new Set([...cells.marks].filter((mark) => mark !== "text" && mark !== "letter")) };
}

/** In order of preference. Nothing widens to text or JSON, where numbers and dates would lose their order. */
function widerTypes(type: SqlType, incoming: readonly SqlType[], cells: CellSurvey | undefined): SqlType[] {
  const common = incoming.reduce((a, b) => {
    const both = commonType(a, b);
    return both && !["text", "jsonb"].includes(scalarOf(both).kind) ? both : a;
  }, type);
  const [from, to] = [scalarOf(type), scalarOf(common)];
  const exact: ScalarType[] = [];
  if (isFloat(to) && (isInteger(from) || from.kind === "numeric") && cells && type.kind !== "array") {
    const scale = Math.max(cells.scale, from.kind === "numeric" ? from.scale : 0);
    if (scale < MAX_DIGITS) exact.push({ kind: "numeric", precision: MAX_DIGITS, scale });
  }
  const scalars = isFloat(to) ? [...(from.kind === "numeric" ? [] : [DOUBLE]), ...exact] : [to];
  return scalars
    .filter((scalar) => !sameType(scalar, from))
    .map((scalar) => (common.kind === "array" ? arrayOf(scalar, common.dimensions) : scalar));
}
