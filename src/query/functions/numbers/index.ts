import type { Routine } from "../../ir/routine.js";
import { decimalRoutines } from "./decimals.js";
import { floatRoutines } from "./floats.js";
import { rangeRoutines } from "./ranges.js";
import { roundingRoutines } from "./rounding.js";
import { wholeRoutines } from "./whole.js";

export const mathRoutines = (): readonly Routine[] => [
  ...roundingRoutines,
  ...floatRoutines,
  ...decimalRoutines,
  ...wholeRoutines,
  ...rangeRoutines,
];
