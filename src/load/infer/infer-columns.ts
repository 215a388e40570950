/** Gives the columns that are new to a table their types, from all of its files. */
import { unwrapLists } from "../formats/typed/native-type.js";
import { explained, type Source, type TypedColumn } from "../formats/source.js";
import { type CellSurvey, surveyArrays, surveyTyped } from "./survey.js";
import type { Workbench, WorkOptions } from "../../engine/duckdb/workbench.js";
import { DaybookError } from "../../types/errors.js";
import { foldName } from "../../types/names.js";
import { arrayOf, hasNanos, isClock, JSONB, type SqlType, TEXT } from "../../types/sql-type.js";
import { quoted } from "../../types/text/input.js";
import { typeName } from "../../types/type-names.js";
import * as rules from "./choose-type.js";
import { typeOption } from "../options/option-text.js";
import type { CellFindings } from "./read-cells.js";

export interface InferredColumn {
  readonly name: string;
  readonly type: SqlType;
  readonly declared: boolean;
  readonly note?: string;
  /** No cell of it holds anything. */
  readonly isEmpty?: boolean;
  /** Among the cells of a text column are dates or timestamps. */
  readonly hasMoments?: CellSurvey;
}

/** `sources` are respelled as the findings say. `declared` is by folded name. */
export async function inferColumns(
  bench: Workbench,
  sources: readonly Source[],
  findings: CellFindings,
  declared: ReadonlyMap<string, SqlType>,
  work: WorkOptions,
): Promise<InferredColumn[]> {
  const names = new Map<string, string>();
  for (const { name } of sources.flatMap(({ columns }) => columns)) {
    if (!names.has(foldName(name))) names.set(foldName(name), name);
  }
  const columns: InferredColumn[] = [];
  for (const [key, name] of names) {
    const [type, cells] = [declared.get(key), findings.cells.get(key)];
    const guess = findings.guesses.get(key);
    if (type) {
      columns.push({ name, type, declared: true });
      continue;
    }
    const candidates = await candidateTypes(bench, sources, key, cells, work, guess?.type);
    const column = inferColumn(name, candidates, cells);
    const isExplained = column.type.kind === "text" && guess?.whyText !== undefined;
    columns.push(isExplained ? { ...column, note: guess.whyText } : column);
  }
  return columns;
}

/** The type that the column has in each typed file, and the one that its untyped cells have together. */
export async function candidateTypes(
  bench: Workbench,
  sources: readonly Source[],
  key: string,
  cells: CellSurvey | undefined,
  work: WorkOptions,
  guessed?: SqlType,
): Promise<SqlType[]> {
  const candidates: SqlType[] = [];
  const arrays = [];
  for (const source of sources) {
    const column = source.columns.find(({ name }) => foldName(name) === key);
    if (column?.form === "typed") candidates.push(await explained(source, typedType(bench, source, column, work)));
    else if (column && cells && rules.looksNested(cells)) {
      arrays.push(await explained(source, surveyArrays(bench, source.relation, column, work)));
    }
  }
  if (cells && !rules.hasNoValues(cells)) {
    candidates.push(guessed ?? (arrays.length > 0 ? rules.nestedType(cells, arrays) : rules.scalarType(cells)));
  }
  return candidates;
}

function inferColumn(name: string, [first, ...others]: SqlType[], cells: CellSurvey | undefined): InferredColumn {
  if (!first) {
    return {
      name,
      type: TEXT,
      declared: false,
      isEmpty: true,
      note: `Column ${name} has no values, so it is text until a load brings some.`,
    };
  }
  const type = others.reduce((a, b) => {
    const common = rules.commonType(a, b);
    if (common) return common;
    throw new DaybookError("42804", `column ${name} is ${typeName(a)} in one file and ${typeName(b)} in another`, {
      hint: `Say which it is: ${typeOption(name, "TYPE")}.`,
    });
  }, first);
  if (type.kind === "bytea") {
    return {
      name,
      type,
      declared: false,
      note: `Column ${name} is bytea. If it holds text, pass --type ${name}=text.`,
    };
  }
  if (type.kind !== "text" || !cells || !rules.isMixed(cells)) return { name, type, declared: false };
  return {
    ...{ name, type, declared: false, note: `Column ${name} is text, because ${whyText(cells)}` },
    ...(rules.hasMoments(cells) && { hasMoments: cells }),
  };
}

function whyText({ example, marks }: CellSurvey): string {
  if (example === undefined) {
    const isZoneMixed = marks.has("timestamptz") && (marks.has("timestamp") || marks.has("date"));
    return isZoneMixed ? "only some of its timestamps have a zone." : "no other type holds all its cells.";
  }
  const mayBeNull = /^[^\d']{1,12}$/.test(example);
  return `it holds ${quoted(example)}.${mayBeNull ? ` If that means no value, load a new table with --null '${example}'.` : ""}`;
}

async function typedType(bench: Workbench, source: Source, column: TypedColumn, work: WorkOptions): Promise<SqlType> {
  const { depth, leaf } = unwrapLists(column.native);
  if (leaf.kind !== "scalar") return JSONB;
  const { ragged, nanos, dimensions } = await surveyTyped(bench, source.relation, column, work);
  if (ragged) return JSONB;
  if (column.declared && (column.declared.kind === "array") === depth > 0) return column.declared;
  const scalar = isClock(leaf.type) && hasNanos(leaf.type) && !nanos ? { kind: leaf.type.kind } : leaf.type;
  return depth === 0 ? scalar : arrayOf(scalar, dimensions);
}
