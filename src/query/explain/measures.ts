import type { Trace } from "../engine.js";

/** What EXPLAIN ANALYZE found by running its query. */
export interface Measures {
  readonly trace: Trace;
  readonly rows: number;
  readonly planningMs: number;
  readonly executionMs: number;
}

export function measureLines({ trace, rows, planningMs, executionMs }: Measures, withTimes: boolean): string[] {
  const cached = [...trace.cached].filter((path) => !trace.read.has(path));
  const times = [`Planning Time: ${planningMs.toFixed(3)} ms`, `Execution Time: ${executionMs.toFixed(3)} ms`];
  return [
    `Engine: ${trace.engine ?? "unknown"}`,
    `Rows: ${rows}`,
    `Files: ${trace.read.size} read, ${cached.length} from the cache`,
    ...(withTimes ? times : []),
  ];
}
