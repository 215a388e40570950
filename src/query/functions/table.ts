/** The one table of functions and operators. SQL can call nothing that is not in it. */
import { systemRoutines } from "../system/routines.js";
import { aggregateRoutines } from "./aggregates.js";
import { arithmeticRoutines } from "./arithmetic.js";
import { arrayRoutines } from "./arrays/index.js";
import { comparisonRoutines } from "./comparison.js";
import { endRoutines } from "./folds/ends.js";
import { windowRoutines } from "./folds/windows.js";
import { jsonRoutines } from "./json/index.js";
import { nullCountRoutines } from "./null-counts.js";
import { mathRoutines } from "./numbers/index.js";
import { formattingRoutines } from "./formatting/index.js";
import { numericRoutines } from "./numeric.js";
import { regexRoutines } from "./regex/index.js";
import type { Routine } from "../ir/routine.js";
import { rowSetRoutines } from "./row-sets.js";
import { statementRoutines } from "./statement.js";
import { textRoutines } from "./text/index.js";
import { timeRoutines } from "./time/index.js";

/** By the heading that they have in the manual. It is a function because some families bind calls through this table. */
export function routineFamilies(): Readonly<Record<string, readonly Routine[]>> {
  return {
    Comparison: [...comparisonRoutines, ...nullCountRoutines],
    Numbers: [...arithmeticRoutines, ...numericRoutines, ...mathRoutines()],
    Text: textRoutines(),
    "Regular expressions": regexRoutines,
    "Dates and times": timeRoutines,
    Formatting: formattingRoutines,
    Arrays: arrayRoutines(),
    JSON: jsonRoutines(),
    "Sets of rows": rowSetRoutines,
    Aggregates: [...aggregateRoutines, ...endRoutines],
    "Window functions": windowRoutines,
    "The statement": statementRoutines,
    Introspection: systemRoutines(),
  };
}

let byName: Map<string, Routine[]> | undefined;

function table(): Map<string, Routine[]> {
  if (byName) return byName;
  byName = new Map();
  for (const routine of Object.values(routineFamilies()).flat()) {
    byName.set(routine.name, [...(byName.get(routine.name) ?? []), routine]);
  }
  return byName;
}

export function routinesNamed(name: string): readonly Routine[] {
  return table().get(name) ?? [];
}

export function routineNames(): Iterable<string> {
  return table().keys();
}
