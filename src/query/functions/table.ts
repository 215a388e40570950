/** The built-in functions and operators. `system/routines.ts` adds those that read the catalog. */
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
import { routineTable, type Routine } from "../ir/routine.js";
import { rowSetRoutines } from "./row-sets.js";
import { statementRoutines } from "./statement.js";
import { textRoutines } from "./text/index.js";
import { timeRoutines } from "./time/index.js";

/** By the heading that they have in the manual. */
export const BUILT_IN_FAMILIES: Readonly<Record<string, readonly Routine[]>> = {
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
};

export const BUILT_INS = routineTable(Object.values(BUILT_IN_FAMILIES).flat());
