import type { Routine } from "../../ir/routine.js";
import { buildingRoutines } from "./building.js";
import { encodingRoutines } from "./encodings.js";
import { letterCaseRoutines } from "./letter-case.js";
import { likeRoutines } from "./like.js";
import { quotingRoutines } from "./quoting.js";
import { sliceRoutines } from "./slices.js";

export const textRoutines = (): readonly Routine[] => [
  ...buildingRoutines,
  ...sliceRoutines,
  ...letterCaseRoutines,
  ...likeRoutines,
  ...encodingRoutines,
  ...quotingRoutines,
];
