import type { Relation } from "../../query/ir/lowered/relation.js";
import type { Batch } from "../../storage/batch.js";
import { type EarlyChecks, fromFirstFiles, pipelineOf } from "./stored-order.js";
import { fromFirstTiers, topRowsOf } from "./sort-order.js";

/** For an engine that checks files only as a part of a run. */
const UNCHECKED: EarlyChecks = { check: () => Promise.resolve(), knows: () => false };

/** The relation's rows. If it ends at a LIMIT, `run` is first given only the files that are likely to fill that. */
export function fromFewestFiles(
  relation: Relation,
  run: (relation: Relation) => AsyncIterable<Batch>,
  signal: AbortSignal | undefined,
  checks = UNCHECKED,
): AsyncIterable<Batch> {
  const top = topRowsOf(relation);
  if (top) return fromFirstTiers(top, run);
  const pipeline = pipelineOf(relation);
  return pipeline ? fromFirstFiles(pipeline, checks, run, signal) : run(relation);
}
