/**
 * A query that ends at a LIMIT may need only a table's first files, and should not wait for checks of the others. The
 * engine does not say which files it reached, so it is given a few, and more if those do not fill the LIMIT.
 */
import { setImmediate } from "node:timers/promises";
import type { Relation } from "../../query/ir/lowered/relation.js";
import type { Scan } from "../../query/ir/lowered/scan.js";
import { stepsOverScan } from "../../query/ir/steps.js";
import type { Batch } from "../../storage/batch.js";
import type { FileChecks } from "../../storage/file-checks.js";
import { columnIdsOf, FILES_A_TURN } from "../scan-columns.js";

/** A try's rows are held until it is known to be the last. */
export const MOST_HELD_ROWS = 100_000;
/** Files that cost less to check than another try would. */
const FIRST_BYTES = 4 * 2 ** 20;
const FIRST_FILES = 64;
const GROWTH = 4;

export type EarlyChecks = Pick<FileChecks, "check" | "knows">;

/** Steps that take a scan's rows one by one, in order. */
export interface Pipeline {
  readonly scan: Scan;
  readonly filters: boolean;
  readonly limit?: { readonly count: number; readonly offset: number };
  /** The same steps over another scan. */
  readonly over: (scan: Scan) => Relation;
}

export function pipelineOf(relation: Relation): Pipeline | undefined {
  const found = stepsOverScan(relation, ["extend", "barrier", "filter", "limit"]);
  if (!found) return undefined;
  const { scan, over } = found;
  const picking = found.steps.filter(({ kind }) => kind === "filter" || kind === "limit");
  const [top] = picking;
  // A LIMIT counts only if it is the last step to drop rows.
  if (picking.slice(1).some(({ kind }) => kind === "limit")) return undefined;
  const limit = top?.kind === "limit" ? limitOf(top) : undefined;
  if (top?.kind === "limit" && !limit) return undefined;
  return { scan, over, limit, filters: picking.some(({ kind }) => kind === "filter") };
}

export function limitOf(relation: Extract<Relation, { kind: "limit" }>): Pipeline["limit"] {
  const [count = NaN, offset = 0] = [relation.count, relation.offset].map(
    (term) => term && (term.kind === "literal" && term.value !== null ? Number(term.value) : NaN),
  );
  return count >= 0 && offset >= 0 ? { count, offset } : undefined;
}

/** The query's rows, from as few files as fill its LIMIT. `run` must check the files that it is given. */
export async function* fromFirstFiles(
  { scan, filters, limit, over }: Pipeline,
  checks: EarlyChecks,
  run: (relation: Relation) => AsyncIterable<Batch, void>,
  signal: AbortSignal | undefined,
): AsyncGenerator<Batch, void> {
  const { files } = scan;
  const first = (count: number): Relation => over({ ...scan, files: files.slice(0, count) });
  if (!limit) return yield* run(over(scan));
  let [count, rows, bytes] = [0, 0, 0];
  for (const { file } of files) {
    const cheap = filters && count < FIRST_FILES && bytes + file.bytes <= FIRST_BYTES;
    if (rows >= limit.offset + limit.count && !cheap) break;
    [count, rows, bytes] = [count + 1, rows + file.rows, bytes + file.bytes];
  }
  if (!filters) return yield* run(first(count));
  if (limit.count > MOST_HELD_ROWS) return yield* run(over(scan));

  const ids = columnIdsOf(scan);
  for (let sound = 0; ;) {
    // A faulty file is needed only if those before it do not fill the LIMIT.
    let fault: Error | undefined;
    for (const { file } of files.slice(sound, count)) {
      if (sound % FILES_A_TURN === FILES_A_TURN - 1) await setImmediate();
      try {
        await checks.check(file, ids, signal);
      } catch (error) {
        if (signal?.aborted || !(error instanceof Error)) throw error;
        fault = error;
        break;
      }
      sound++;
    }
    if (sound === files.length) return yield* run(over(scan));
    const batches: Batch[] = [];
    for await (const batch of run(first(sound))) batches.push(batch);
    if (batches.reduce((sum, { length }) => sum + length, 0) >= limit.count) return yield* batches;
    if (fault) throw fault;
    const unknown = files.findIndex(({ file }) => !checks.knows(file, ids));
    count = unknown === -1 ? files.length : Math.max(count * GROWTH, unknown);
  }
}
