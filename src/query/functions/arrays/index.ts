import type { Routine } from "../../ir/routine.js";
import { algebraRoutines } from "./algebra.js";
import { containmentRoutines } from "./containment.js";
import { fillingRoutines } from "./filling.js";
import { joiningRoutines } from "./joining.js";
import { orderingRoutines } from "./ordering.js";
import { searchingRoutines } from "./searching.js";
import { sequenceRoutines } from "./sequences.js";
import { arrayShapeRoutines } from "./shape.js";
import { stringRoutines } from "./strings.js";

export const arrayRoutines = (): readonly Routine[] => [
  ...arrayShapeRoutines,
  ...containmentRoutines,
  ...sequenceRoutines,
  ...joiningRoutines,
  ...searchingRoutines,
  ...orderingRoutines,
  ...fillingRoutines,
  ...stringRoutines,
  ...algebraRoutines(),
];
