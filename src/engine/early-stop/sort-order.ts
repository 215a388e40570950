/** A sort that ends at a LIMIT is tried on the files whose rows sort first, and on more if those do not fill it. */
import type { Relation } from "../../query/ir/lowered/relation.js";
import type { ScanFile } from "../../query/ir/lowered/scan.js";
import type { Batch } from "../../storage/batch.js";
import { limitOf, MOST_HELD_ROWS, pipelineOf } from "./stored-order.js";

const GROWTH = 8;

export interface TopRows {
  readonly files: readonly ScanFile[];
  readonly count: number;
  readonly offset: number;
  /** The same query over other files. */
  readonly over: (files: readonly ScanFile[]) => Relation;
}

/** For a query that gives just the rows of the LIMIT for which its scan's tiers were made. */
export function topRowsOf(relation: Relation): TopRows | undefined {
  if (relation.kind === "extend" || relation.kind === "sort") {
    const inner = topRowsOf(relation.input);
    return inner && { ...inner, over: (files) => ({ ...relation, input: inner.over(files) }) };
  }
  if (relation.kind !== "limit" || relation.input.kind !== "sort") return undefined;
  const sort = relation.input;
  const [limit, pipeline] = [limitOf(relation), pipelineOf(sort.input)];
  if (!limit || limit.count > MOST_HELD_ROWS || !pipeline || pipeline.limit) return undefined;
  const { scan, over } = pipeline;
  if (scan.files[0]?.tier === undefined) return undefined;
  return {
    ...limit,
    files: scan.files,
    over: (files) => ({ ...relation, input: { ...sort, input: over({ ...scan, files }) } }),
  };
}

export async function* fromFirstTiers(
  { files, count, offset, over }: TopRows,
  run: (relation: Relation) => AsyncIterable<Batch, void>,
): AsyncGenerator<Batch, void> {
  const tierOf = ({ tier }: ScanFile): number => tier ?? 0;
  const inTurn = files.toSorted((a, b) => tierOf(a) - tierOf(b));
  const rowsIn = (some: readonly ScanFile[]): number => some.reduce((sum, { file }) => sum + file.rows, 0);
  const total = rowsIn(files);
  for (let wanted = Math.max(count + offset, 1); ;) {
    let rows = 0;
    const last = inTurn.find(({ file }) => (rows += file.rows) >= wanted);
    const tried = last ? files.filter((file) => tierOf(file) <= tierOf(last)) : files;
    // A try that falls short is wasted, so none takes more than half of the rows.
    if (rowsIn(tried) * 2 > total) return yield* run(over(files));
    const batches: Batch[] = [];
    for await (const batch of run(over(tried))) batches.push(batch);
    if (batches.reduce((sum, { length }) => sum + length, 0) >= count) return yield* batches;
    wanted = rowsIn(tried) * GROWTH;
  }
}
