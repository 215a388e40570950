/** Rules out files by the ranges and the counts of NULLs that the log has of their columns. */
import { IS_NULL } from "../functions/logic.js";
import type { Bounds } from "../ir/routine.js";
import type { ColumnId, Expr } from "../ir/expr.js";
import { columnsRead } from "../ir/walk.js";
import { fileFacts, withoutFiles, type FileFacts } from "../secrecy/facts.js";
import { mayHold, ONLY_NULL, suitsBounds } from "./bounds.js";
import { rewriteScans, type Rule } from "./rule.js";

/** A column that is NULL in only some rows doubles the cases to try. */
const MOST_CASES = 8;

export const fileSkipping: Rule = {
  name: "file skipping",
  fastPath: "log",
  apply: ({ plan }) =>
    rewriteScans(plan, (scan) => {
      const conditions = scan.conditions?.onRows ?? [];
      const files = conditions.length > 0 && scan.policy.facts === "files" ? (fileFacts(scan) ?? []) : [];
      const [sample] = files;
      const tests = conditions
        .filter((condition) => suitsBounds(condition, files.length))
        .map((condition) => ({ condition, ids: [...columnsRead(condition)].filter((id) => sample?.column(id)) }))
        .filter(({ ids }) => ids.length > 0);
      const out = files.filter((facts) => !tests.every(({ condition, ids }) => mayHoldIn(facts, condition, ids)));
      return out.length > 0 ? withoutFiles(scan, out) : undefined;
    }),
};

function mayHoldIn(facts: FileFacts, condition: Expr, ids: readonly ColumnId[]): boolean {
  const tested = condition.kind === "call" && condition.routine === IS_NULL ? condition.args[0] : undefined;
  if (tested?.kind === "column") return facts.column(tested.id)?.nulls !== 0;
  let cases: (Bounds | undefined)[][] = [[]];
  for (const id of ids) {
    const { nulls, bounds } = facts.column(id) ?? {};
    const splits = nulls !== 0 && bounds !== undefined && cases.length < MOST_CASES;
    if (splits) cases = cases.flatMap((known) => [bounds, ONLY_NULL].map((next) => [...known, next]));
    else for (const known of cases) known.push(nulls === facts.rows ? ONLY_NULL : nulls ? undefined : bounds);
  }
  return cases.some((known) => mayHold(condition, (id) => known[ids.indexOf(id)]));
}
