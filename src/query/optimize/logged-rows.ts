/** Rows that come one for one from a table, with what the log says of its files. */
import { conjuncts } from "../functions/logic.js";
import type { Expr } from "../ir/expr.js";
import type { Plan, ScanPlan } from "../ir/plan.js";
import { stepsOverScan } from "../ir/steps.js";
import { columnsRead } from "../ir/walk.js";
import { fileFacts, isShown, type FileFacts } from "../secrecy/facts.js";
import { boundsOfAll, mustHold, suitsBounds } from "./bounds.js";
import { substituted } from "./rule.js";

export interface LoggedRows {
  readonly scan: ScanPlan;
  readonly files: readonly FileFacts[];
  /** Whether every row of the file is sure to meet the conditions on the way up. */
  passesWhole(facts: FileFacts): boolean;
  /** An expression on the plan's columns, as one on the table's. Undefined if it is not one to work out on bounds. */
  traced(expr: Expr): Expr | undefined;
  /** The same plan over another scan. */
  readonly over: (scan: Plan) => Plan;
}

export function loggedRows(plan: Plan): LoggedRows | undefined {
  const table = stepsOverScan(plan, ["extend", "filter", "barrier", "grant"]);
  const files = table && fileFacts(table.scan);
  if (!files) return undefined;
  const { steps, scan, over } = table;

  const size = scan.policy.facts === "files" ? files.length : scan.partitions.length;
  const own = new Set([scan.partition, scan.row, ...scan.columns.map(({ id }) => id)]);
  const traced = (given: Expr, from = 0): Expr | undefined => {
    let expr: Expr | undefined = given;
    for (const step of steps.slice(from))
      if (expr && step.kind === "extend") [expr] = substituted([expr], step.bindings);
    const isKnown = expr && [...columnsRead(expr)].every((id) => own.has(id) && isShown(scan, id));
    return expr && isKnown && suitsBounds(expr, size) ? expr : undefined;
  };
  const conditions = steps.flatMap((step, at) =>
    step.kind === "filter" ? conjuncts(step.condition).map((condition) => traced(condition, at)) : [],
  );
  return {
    ...{ scan, files, over },
    traced: (expr) => traced(expr),
    passesWhole: (facts) => conditions.every((condition) => condition && mustHold(condition, boundsOfAll(facts))),
  };
}
