import type { Routine } from "../../ir/routine.js";
import { buildingRoutines } from "./building.js";
import { jsonContainmentRoutines } from "./containment.js";
import { editingRoutines } from "./editing.js";
import { extractionRoutines } from "./extraction.js";
import { inspectionRoutines } from "./inspection.js";

export const jsonRoutines = (): readonly Routine[] => [
  ...extractionRoutines,
  ...jsonContainmentRoutines,
  ...editingRoutines,
  ...buildingRoutines,
  ...inspectionRoutines,
];
