/** Pairs the columns of a file with those of its table, by name. */
import type { Source } from "../formats/source.js";
import type { Match } from "./stage-source.js";
import { hasDefault, type TableSchema } from "../../storage/snapshot.js";
import { DaybookError } from "../../types/errors.js";
import { foldName } from "../../types/names.js";
import { didYouMean } from "../../types/suggest.js";
import type { Input } from "../formats/open-input.js";

/** `written` is the same source before it was respelled. */
export function matchColumns(
  table: TableSchema,
  source: Source,
  written = source,
  provisional?: ReadonlySet<string>,
): Match[] {
  const unmatched = new Map(source.columns.map((column) => [foldName(column.name), column]));
  const matches = table.columns.map((column) => {
    const input = unmatched.get(foldName(column.name));
    unmatched.delete(foldName(column.name));
    const original = input && written.columns[source.columns.indexOf(input)];
    return { column, input, written: original, provisional: provisional?.has(foldName(column.name)) === true };
  });
  const missing = matches.filter(({ input }) => !input).map(({ column }) => column);
  for (const { name } of unmatched.values()) {
    const similar = didYouMean(
      name,
      missing.map((column) => column.name),
    );
    throw new DaybookError("42703", `${source.label} has a column "${name}" that table "${table.name}" does not have`, {
      hint: `${similar ?? ""} To add it to the table, pass --add-columns.`.trim(),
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

export function missingColumns(table: TableSchema, inputs: readonly Input[]): string[] {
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
