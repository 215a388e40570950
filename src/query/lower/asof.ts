import { BIGINT } from "../../types/sql-type.js";
import { inOneForm } from "../arrays/form.js";
import { equalityKey, orderKey } from "../functions/comparison-keys.js";
import { allOf, column, eq, ge, le, literal, notNull, struct, when } from "../ir/lowered/build.js";
import type { Relation } from "../ir/lowered/relation.js";
import { share } from "../ir/lowered/share.js";
import type { Term } from "../ir/lowered/term.js";
import { asofParts, type SidedComparison } from "../asof-parts.js";
import type { JoinPlan } from "../ir/plan.js";
import type { Columns } from "./columns.js";
import { lowerExpr } from "./expr.js";
import { lowerPlan } from "./plan.js";
import { numbered, Projection, withColumns, type Rows } from "./rows.js";

/**
 * An engine picks any one of the rows with the nearest time. So each time is paired with the row's place in its order,
 * and the left side's with a place before or after all of those. The result has the left side's order.
 */
export function lowerAsofJoin(plan: JoinPlan, columns: Columns): Rows {
  const left = lowerPlan(plan.left, columns);
  const { rows: right, place } = withPlace(lowerPlan(plan.right, columns), columns);
  const [ofLeft, ofRight] = [new Projection(columns), new Projection(columns)];
  const sides = (part: SidedComparison, key: typeof orderKey): [Term, Term] => {
    const [a, b] = inOneForm([lowerExpr(part.left, columns), lowerExpr(part.right, columns)]);
    return [key(a).term, key(b).term];
  };
  const pair = (time: Term, at: Term): Term =>
    share([time], ([value]) => when(notNull(value), struct({ time: value, at })));

  const { keys, time } = asofParts(plan);
  const equalities = keys.map((part) => {
    const [a, b] = sides(part, equalityKey);
    return eq(column(ofLeft.name(a)), column(ofRight.name(b)));
  });
  const [asked, offered] = sides(time, orderKey);
  const afterAll = time.operator === ">=" || time.operator === "<";
  const inequality = (time.operator.startsWith(">") ? ge : le)(
    column(ofLeft.name(pair(asked, literal(afterAll ? 2n ** 63n - 1n : -1n, BIGINT)))),
    column(ofRight.name(pair(offered, place))),
  );
  const relation: Relation = {
    kind: "join",
    type: plan.type,
    asof: true,
    lateral: false,
    left: withColumns(left, ofLeft.added).relation,
    right: withColumns(right, ofRight.added).relation,
    condition: allOf([...equalities, inequality]),
  };
  return { relation, order: left.order, sorted: false, large: left.large };
}

/** A bigint, 0 or more, that rises with the rows' order. A table's own costs no sort. */
function withPlace(rows: Rows, columns: Columns): { rows: Rows; place: Term } {
  const [only, ...others] = rows.order;
  if (only?.isPlace && others.length === 0) return { rows, place: only.term };
  const name = columns.freshName();
  return { rows: numbered(rows, name, []), place: column(name) };
}
