/** Gives the columns of a new table their types, from all of its files. */
import { unwrapLists } from "../../engine/duckdb/files/native-type.js";
import { firstRows, type InputColumn, type Source, type TypedColumn } from "../../engine/duckdb/files/source.js";
import { type CellSurvey, surveyArrays, surveyCells, surveyTyped } from "../../engine/duckdb/files/survey.js";
import type { Workbench, WorkOptions } from "../../engine/duckdb/workbench.js";
import { DaybookError } from "../../types/errors.js";
import { foldName } from "../../types/names.js";
import { arrayOf, hasNanos, isClock, JSONB, type SqlType, TEXT } from "../../types/sql-type.js";
import { quoted } from "../../types/text/input.js";
import { typeName } from "../../types/type-names.js";
import * as rules from "./choose-type.js";

export interface InferredColumn {
  readonly name: string;
  readonly type: SqlType;
  readonly declared: boolean;
  readonly note?: string;
  /** Among the cells of a text column are dates or timestamps. */
  readonly hasMoments?: CellSurvey;
}

export interface Inference {
  readonly columns: readonly InferredColumn[];
  /** The folded names of columns typed by their first rows. That is the whole input's type if every cell converts to it. */
  readonly provisional: ReadonlySet<string>;
}

interface Appearance {
  readonly source: Source;
  readonly column: InputColumn;
}

const FIRST_ROWS = 2048;

/**
 * A pass to look at every cell costs as much as the load itself. With `quickly`, it is spared for each column whose
 * first rows give a type that a later cell can change only by failing to convert.
 */
export async function inferColumns(
  bench: Workbench,
  sources: readonly Source[],
  declared: ReadonlyMap<string, SqlType>,
  quickly: boolean,
  work: WorkOptions,
): Promise<Inference> {
  const appearances = new Map<string, Appearance[]>();
  const cells = new Map<string, CellSurvey>();
  const settled = new Set(declared.keys());
  const survey = async (source: Source): Promise<Map<string, CellSurvey>> => {
    const open = source.columns
      .filter((column) => column.form !== "typed")
      .filter((c) => !settled.has(foldName(c.name)));
    const found = await explained(source, surveyCells(bench, source.relation, open, work));
    return new Map(open.map(({ name }, i) => [foldName(name), found[i] ?? rules.NO_CELLS]));
  };
  for (const source of sources) {
    for (const column of source.columns) {
      const key = foldName(column.name);
      appearances.set(key, appearances.get(key) ?? []);
      appearances.get(key)?.push({ source, column });
    }
  }

  const [first] = sources;
  if (quickly && first) {
    for (const [key, found] of await survey(firstRows(first, FIRST_ROWS))) {
      // JSON's strings and numbers convert alike, and so must be told apart by looking.
      const isBareText = appearances.get(key)?.every(({ column }) => column.form === "text");
      if (!isBareText || !isConclusive(found)) continue;
      cells.set(key, found);
      settled.add(key);
    }
  }
  for (const source of sources) {
    for (const [key, found] of await survey(source)) {
      cells.set(key, rules.mergeCells(cells.get(key) ?? rules.NO_CELLS, found));
    }
  }

  const columns: InferredColumn[] = [];
  for (const [key, seen] of appearances) {
    const name = seen[0]?.column.name ?? key;
    const type = declared.get(key);
    columns.push(type ? { name, type, declared: true } : await inferColumn(bench, name, seen, cells.get(key), work));
  }
  return { columns, provisional: new Set([...settled].filter((key) => !declared.has(key))) };
}

function isConclusive(cells: CellSurvey): boolean {
  const { kind } = rules.scalarType(cells);
  return kind === "text" ? cells.marks.has("text") : kind !== "numeric";
}

async function inferColumn(
  bench: Workbench,
  name: string,
  seen: readonly Appearance[],
  cells: CellSurvey | undefined,
  work: WorkOptions,
): Promise<InferredColumn> {
  const candidates: SqlType[] = [];
  const arrays = [];
  for (const { source, column } of seen) {
    if (column.form === "typed") candidates.push(await explained(source, typedType(bench, source, column, work)));
    else if (cells && rules.looksNested(cells)) {
      arrays.push(await explained(source, surveyArrays(bench, source.relation, column, work)));
    }
  }
  if (cells && !rules.hasNoValues(cells)) {
    candidates.push(arrays.length > 0 ? rules.nestedType(cells, arrays) : rules.scalarType(cells));
  }
  const [firstType, ...others] = candidates;
  if (!firstType) return { name, type: TEXT, declared: false, note: `Column ${name} has no values, so it is text.` };

  const type = others.reduce((a, b) => {
    const common = rules.commonType(a, b);
    if (common) return common;
    throw new DaybookError("42804", `column ${name} is ${typeName(a)} in one file and ${typeName(b)} in another`, {
      hint: `Say which it is: --type ${name}=TYPE.`,
    });
  }, firstType);
  if (type.kind !== "text" || !cells || !rules.isMixed(cells)) return { name, type, declared: false };
  const why = cells.example === undefined ? "no other type holds all its cells" : `it holds ${quoted(cells.example)}`;
  const hasMoments = (["date", "timestamp", "timestamptz"] as const).some((mark) => cells.marks.has(mark));
  return {
    name,
    type,
    declared: false,
    note: `Column ${name} is text, because ${why}.`,
    ...(hasMoments && { hasMoments: cells }),
  };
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

async function explained<T>(source: Source, reading: Promise<T>): Promise<T> {
  try {
    return await reading;
  } catch (error) {
    throw await source.explain(error);
  }
}
