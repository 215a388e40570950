/**
 * The direct engine. Most questions to a historical database name a few series and a stretch of time. It knows where each
 * series' rows lie and that they are in order of time, and answers such a question with loops over cached columns.
 *
 * It may always give up: on a step or a type that it lacks, on too many rows, on data that is not cached, or on any value
 * that fails. The query then goes to DuckDB, which alone words errors. So which engine ran changes no answer.
 */
import { channel } from "node:diagnostics_channel";
import type { Engine, RunOptions } from "../../query/engine.js";
import { stepsOverScan } from "../../query/ir/steps.js";
import type { Memory } from "../../query/memory.js";
import type { VerifiedQuery } from "../../query/secrecy/verify.js";
import type { Batch } from "../../storage/batch.js";
import { throwIfCancelled } from "../../types/cancellation.js";
import { DaybookError } from "../../types/errors.js";
import { isSwitchedOff } from "../../types/fast-paths.js";
import { ColumnCache } from "../columns/cache.js";
import type { ColumnSource } from "../sources/index.js";
import { Codec } from "./codec.js";
import { giveUp, GivenUp } from "./give-up.js";
import { collect, reading, type Context } from "./operator.js";
import { operatorOf } from "./operators.js";
import { batchesOf } from "./output.js";

/** A diagnostics channel that gets a `DirectOutcome` for each query that the direct engine is offered. */
export const DIRECT_OUTCOME = "daybook:direct-outcome";

export interface DirectOutcome {
  /** Why the query went to DuckDB; undefined if it did not. */
  readonly gaveUp: string | undefined;
  /** It gave up only because the data is not cached. */
  readonly isCold: boolean;
  readonly rows: number;
  readonly files: number;
}

const outcomes = channel(DIRECT_OUTCOME);

/** An engine that tries each query itself, and passes to `other` those that it gives up. */
export function withDirectEngine(other: Engine & { readonly source: ColumnSource }, memory: Memory): Engine {
  const cache = new ColumnCache(memory, other.source);

  async function attempt(query: VerifiedQuery, options: RunOptions): Promise<Batch[] | GivenUp> {
    const context: Context = {
      ...{ codec: new Codec(), cache, options, scanned: { rows: 0, files: new Map(), since: performance.now() } },
      operatorOf: (plan, needed) => operatorOf(plan, needed, context),
    };
    const { files } = context.scanned;
    const outcome = await answer(query, context, other.source).catch((failure: unknown) => {
      throwIfCancelled(options.signal);
      if (failure instanceof GivenUp) return failure;
      if (failure instanceof DaybookError) return new GivenUp("a value or a file fails");
      // An OR of thousands of parts is a chain of as many calls, which can overflow the stack.
      if (failure instanceof RangeError) return new GivenUp("its expressions are too large");
      throw failure;
    });
    const { message: gaveUp, isCold = false } = outcome instanceof GivenUp ? outcome : {};
    outcomes.publish({ gaveUp, isCold, rows: context.scanned.rows, files: files.size } satisfies DirectOutcome);
    return outcome;
  }

  return {
    async *run(query, options = {}) {
      const outcome = isSwitchedOff("direct") ? undefined : await attempt(query, options);
      if (options.trace) options.trace.engine = engineNamed(outcome);
      if (Array.isArray(outcome)) yield* outcome;
      else yield* other.run(query, { ...options, isCachedElsewhere: outcome?.isCold });
    },
    async close() {
      await Promise.all([cache.close(), other.close()]);
    },
  };
}

function engineNamed(outcome: Batch[] | GivenUp | undefined): string {
  if (Array.isArray(outcome)) return "direct";
  return outcome ? `DuckDB, since ${outcome.message}` : "DuckDB";
}

async function answer(
  { plan, columns, explanation }: VerifiedQuery,
  context: Context,
  source: ColumnSource,
): Promise<Batch[]> {
  if (explanation) giveUp("it explains a search");
  // Rows that only stream out gain nothing from the cache, and their memory is to stay the same however many they are.
  if (stepsOverScan(plan, ["extend", "grant", "barrier", "limit"])) giveUp("it only passes a table's rows on");
  const ids = columns.map(({ id }) => id);
  const held = await collect(context.operatorOf(plan, new Set(ids)), ids.map(reading));
  const batches = batchesOf(
    held,
    columns.map(({ type }) => type),
    context.codec,
  );
  await source.confirm(context.scanned.files, context.options);
  return batches;
}
