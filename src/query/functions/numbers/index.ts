import type { Routine } from "../routine.js";
import { roundingRoutines } from "./rounding.js";

export const mathRoutines = (): readonly Routine[] => [...roundingRoutines];
