import type { ScanPlan } from "../ir/plan.js";

const MOST_RUNS = 6;

/** `3 of 250 (2024-01-02, 2024-03-01 to 2024-03-02)`, where a range stands for neighbouring partitions. */
export function describePartitions({ table, partitions }: ScanPlan): string {
  const kept = new Set(partitions.map(({ date }) => date));
  const runs: { first: string; last: string }[] = [];
  let run: (typeof runs)[number] | undefined;
  for (const { date } of table.partitions) {
    if (date === null || !kept.has(date)) run = undefined;
    else if (run) run.last = date;
    else runs.push((run = { first: date, last: date }));
  }
  const dates = runs.map(({ first, last }) => (first === last ? first : `${first} to ${last}`));
  if (dates.length > MOST_RUNS) dates.splice(MOST_RUNS - 1, dates.length - MOST_RUNS, "…");
  return `${partitions.length} of ${table.partitions.length}${dates.length > 0 ? ` (${dates.join(", ")})` : ""}`;
}
