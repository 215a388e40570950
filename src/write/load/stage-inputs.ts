/** Reads every input into the shape of its table, which a first load also has to find. */
import type { LoadOptions } from "../../api/load.js";
import type { InputColumn, Source } from "../../engine/duckdb/files/source.js";
import { findMisfit, type Match, type Misfit, stageSource } from "../../engine/duckdb/files/stage-source.js";
import { StagedRows } from "../../engine/duckdb/files/staged-rows.js";
import type { Workbench } from "../../engine/duckdb/workbench.js";
import { hasDefault, type TableSchema } from "../../storage/snapshot.js";
import { DaybookError } from "../../types/errors.js";
import { foldName, sameName } from "../../types/names.js";
import { isNumber, scalarOf } from "../../types/sql-type.js";
import { didYouMean } from "../../types/suggest.js";
import { quoted } from "../../types/text/input.js";
import { typeName } from "../../types/type-names.js";
import { inferColumns } from "./infer-columns.js";
import { newTable, requireHeader } from "./new-table.js";
import type { Input } from "./open-input.js";
import { checkAgainstTable, declaredTypes } from "./options.js";

/** Each staged row's `origin` is the index of its input. */
export interface Staging {
  readonly staged: StagedRows;
  readonly notes: readonly string[];
}

export async function stageForTable(
  bench: Workbench,
  table: TableSchema,
  inputs: readonly Input[],
  options: LoadOptions,
): Promise<Staging> {
  checkAgainstTable(table, options);
  const staged = await StagedRows.create(bench, table);
  const failed = await stageAll(staged, inputs, options);
  if (failed) throw await misfitError(staged, failed, false, options);
  return { staged, notes: missingColumns(table, inputs) };
}

export async function stageForNewTable(
  bench: Workbench,
  { id, name }: Pick<TableSchema, "id" | "name">,
  inputs: readonly Input[],
  options: LoadOptions,
): Promise<Staging> {
  const sources = inputs.map(({ source }) => withUntypedKey(source, options.partitionBy));
  for (let quickly = true; ; quickly = false) {
    const { signal } = options;
    const { columns, provisional } = await inferColumns(bench, sources, declaredTypes(options), quickly, { signal });
    for (const source of sources) requireHeader(source, columns);
    const { schema, notes } = newTable(id, name, columns, options);
    const staged = await StagedRows.create(bench, schema);
    const failed = await stageAll(staged, inputs, options, provisional);
    if (!failed) return { staged, notes: [...notes, ...missingColumns(schema, inputs)] };
    if (provisional.size === 0) throw await misfitError(staged, failed, true, options);
    await staged.drop();
  }
}

/** Parquet and Arrow files often hold dates as strings. In the partition column, those are read as a CSV file's are. */
function withUntypedKey(source: Source, key: string | undefined): Source {
  const columns = source.columns.map((column): InputColumn => {
    const isText = column.form === "typed" && column.native.kind === "scalar" && column.native.name === "VARCHAR";
    return isText && key !== undefined && sameName(column.name, key) ? { ...column, form: "text" } : column;
  });
  return { ...source, columns };
}

/** Gives the first source that has a cell that does not fit. */
async function stageAll(
  staged: StagedRows,
  inputs: readonly Input[],
  { signal, onProgress }: LoadOptions,
  provisional?: ReadonlySet<string>,
): Promise<Source | undefined> {
  const matched = inputs.map((input) => ({
    ...input,
    matches: matchColumns(staged.schema, input.source, provisional),
  }));
  const total = inputs.reduce((sum, { file }) => sum + file.bytes, 0);
  let before = 0;
  for (const [origin, { file, source, matches }] of matched.entries()) {
    const report = (fraction: number): void =>
      onProgress?.({ phase: "reading", done: before + Math.floor(fraction * file.bytes), total });
    report(0);
    if (!(await stageSource(staged, source, matches, origin, { signal, onProgress: onProgress && report })))
      return source;
    report(1);
    before += file.bytes;
  }
  return undefined;
}

function matchColumns(table: TableSchema, source: Source, provisional?: ReadonlySet<string>): Match[] {
  const unmatched = new Map(source.columns.map((column) => [foldName(column.name), column]));
  const matches = table.columns.map((column) => {
    const input = unmatched.get(foldName(column.name));
    unmatched.delete(foldName(column.name));
    return { column, input, provisional: provisional?.has(foldName(column.name)) === true };
  });
  const missing = matches.filter(({ input }) => !input).map(({ column }) => column);
  for (const { name } of unmatched.values()) {
    throw new DaybookError("42703", `${source.label} has a column "${name}" that table "${table.name}" does not have`, {
      hint:
        didYouMean(
          name,
          missing.map((column) => column.name),
        ) ?? "Take the column out of the file, or load it into a new table.",
    });
  }
  const key = missing.find(({ id }) => id === table.partitioning?.columnId);
  if (key && key.default === undefined) {
    throw new DaybookError("23502", `${source.label} has no column "${key.name}", by which the table is partitioned`, {
      hint:
        foldName(key.name) === "date"
          ? "Give the file a date: --date DATE or --date from-name."
          : "Add it to the file.",
    });
  }
  return matches;
}

function missingColumns(table: TableSchema, inputs: readonly Input[]): string[] {
  const present = inputs.map(({ source }) => new Set(source.columns.map(({ name }) => foldName(name))));
  return table.columns.flatMap((column) => {
    const { name } = column;
    const lacking = inputs.filter((_, index) => !present[index]?.has(foldName(name)));
    const where = lacking.length === 1 ? lacking[0]?.source.label : `${lacking.length} of the files`;
    return lacking.length === 0
      ? []
      : [
          `Column ${name} is not in ${where}, and ${hasDefault(column) ? "takes its default" : "is NULL"} for those rows.`,
        ];
  });
}

/** The ids of the columns that take their default, by the index of each input that lacks any. */
export function defaultGaps(table: TableSchema, inputs: readonly Input[]): Map<number, number[]> {
  const gaps = inputs.map(({ source }, origin): [number, number[]] => [
    origin,
    matchColumns(table, source).flatMap(({ column, input }) => (!input && hasDefault(column) ? [column.id] : [])),
  ]);
  return new Map(gaps.filter(([, ids]) => ids.length > 0));
}

async function misfitError(staged: StagedRows, source: Source, isNew: boolean, options: LoadOptions): Promise<Error> {
  const misfit = await findMisfit(staged, source, matchColumns(staged.schema, source), { signal: options.signal });
  if (!misfit) return new DaybookError("55006", `${source.label} changed while it was being loaded`);
  const { column, fault, text } = misfit;
  const place = `${source.label} ${await source.locate(misfit.row)}, column ${column.name}`;
  if (fault === "day") {
    const what = text ? `${quoted(text)} is not in the years 1 to 9999` : "the cell is empty";
    return new DaybookError(text ? "22008" : "23502", `${place}: ${what}, so the row has no partition`, {
      hint: "Give every row a date, or partition a new table by another column.",
    });
  }
  const remedy = isNew
    ? `, or choose the type: --type ${column.name}=TYPE`
    : `. The type was set when the table was made`;
  return new DaybookError(
    misfitCode(misfit),
    `${place}: ${quoted(text ?? "")} cannot be stored exactly as ${typeName(column.type)}`,
    { hint: `Nothing was loaded. Correct the value${remedy}.` },
  );
}

function misfitCode({ column: { type }, text }: Misfit): string {
  if (isNumber(type) && /^[-+]?([1-9.]|0\.)[\d.]*(e[-+]?\d+)?$/i.test(text ?? "")) return "22003";
  if (scalarOf(type).kind === "text" && type.kind !== "array") return "22001";
  return ["date", "time", "timestamp", "timestamptz", "interval"].includes(type.kind) ? "22007" : "22P02";
}
