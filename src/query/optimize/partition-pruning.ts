/** Keeps the partitions in which all of a scan's conditions may hold, going by bounds on the partition column. */
import type { Expr } from "../ir/expr.js";
import type { ScanPlan } from "../ir/plan.js";
import { columnsRead } from "../ir/walk.js";
import { partitionColumn, partitionsWhere } from "../secrecy/facts.js";
import { mayHold, mustHold } from "./bounds.js";
import { rewriteScans, type Rule } from "./rule.js";

export const partitionPruning: Rule = {
  name: "partition pruning",
  apply: ({ plan }) =>
    rewriteScans(plan, (scan) => {
      const all = scan.conditions?.onPartitions ?? [];
      const telling = all.filter((condition) => readsDates(scan, condition) || columnsRead(condition).size === 0);
      if (telling.length === 0) return undefined;
      const partitions = partitionsWhere(scan, (known) => {
        if (!telling.every((condition) => mayHold(condition, known))) return "none";
        return telling.every((condition) => mustHold(condition, known)) ? "all" : "some";
      });
      return { ...scan, partitions, ranged: telling.some((condition) => readsDates(scan, condition)) };
    }),
};

export function readsDates(scan: ScanPlan, condition: Expr): boolean {
  const [key, read] = [partitionColumn(scan), columnsRead(condition)];
  return key !== undefined && (read.has(key.id) || read.has(scan.partition));
}
