import type { Trace } from "../query/engine.js";
import type { Measures } from "../query/explain/measures.js";
import type { VerifiedQuery } from "../query/secrecy/verify.js";
import type { Runner } from "./runner.js";

/** Compiles a query and runs it to its end, keeping none of its rows. */
export async function measuredRun(
  compile: () => VerifiedQuery,
  runner: Runner,
  signal: AbortSignal | undefined,
): Promise<Measures> {
  const trace: Trace = { read: new Set(), cached: new Set() };
  const began = performance.now();
  const query = compile();
  const compiled = performance.now();
  let rows = 0;
  for await (const { length } of await runner.start(query, signal, trace)) rows += length;
  return { trace, rows, planningMs: compiled - began, executionMs: performance.now() - compiled };
}
