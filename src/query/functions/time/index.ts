import type { Routine } from "../routine.js";
import { momentOperators } from "./arithmetic.js";
import { extractionRoutines } from "./extract.js";
import { intervalRoutines } from "./intervals.js";
import { truncationRoutines } from "./truncate.js";

export const timeRoutines: readonly Routine[] = [
  ...momentOperators,
  ...intervalRoutines,
  ...extractionRoutines,
  ...truncationRoutines,
];
