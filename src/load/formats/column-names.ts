/** Gives every column of an input a name of its own. */
import { MAX_COLUMNS, type Source } from "./source.js";
import { isShapeName } from "../../storage/arrow-schema.js";
import { DaybookError } from "../../types/errors.js";
import { foldName } from "../../types/names.js";

const MAX_NAME_LENGTH = 500;

/** An unnamed column is called by its place, and a name's later uses get a number. Each change adds to `notes`. */
export function withOwnNames(source: Source, notes: string[]): Source {
  const { label } = source;
  if (source.columns.length === 0) {
    throw new DaybookError("22P04", `${label} has no columns`, { hint: "It holds no data. Leave it out of the load." });
  }
  if (source.columns.length > MAX_COLUMNS) {
    throw new DaybookError("54011", `${label} has more than ${MAX_COLUMNS} columns`);
  }
  const taken = new Set(source.columns.map(({ name }) => foldName(name)));
  const seen = new Set<string>();
  const hasNames = source.columns.some(({ name }) => name.trim() !== "");
  const columns = source.columns.map((column, index) => {
    checkName(label, column.name, index);
    const isBlank = column.name.trim() === "";
    if (!isBlank && !seen.has(foldName(column.name))) {
      seen.add(foldName(column.name));
      return column;
    }
    const stem = isBlank ? `column${index + 1}` : column.name;
    let name = stem;
    for (let use = 2; taken.has(foldName(name)); use++) name = `${stem}_${use}`;
    taken.add(foldName(name));
    const fault = isBlank ? "has no name" : `repeats the name ${column.name}`;
    if (hasNames) notes.push(`Column ${index + 1} ${fault}, and is called ${name}.`);
    return { ...column, name };
  });
  return { ...source, columns };
}

function checkName(label: string, name: string, index: number): void {
  if (name.includes("\0")) {
    throw new DaybookError("42602", `${label}: the name of column ${index + 1} holds a zero byte`);
  }
  if (name.length > MAX_NAME_LENGTH) {
    throw new DaybookError("42622", `${label}: the name of column ${index + 1} is over ${MAX_NAME_LENGTH} characters`, {
      hint: "If the header was not split into names, pass --delimiter.",
    });
  }
  if (isShapeName(name) || foldName(name) === "_partition" || foldName(name) === "_row") {
    throw new DaybookError("42939", `${label}: the column name "${name}" is reserved`, {
      hint: "Rename it. Daybook keeps _partition, _row and names that end in __shape for itself.",
    });
  }
}
