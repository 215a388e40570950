/** Cuts rows, in their stored order, into numbered segments. */
import { BIGINT, BOOLEAN, INTERVAL, isNumber, NUMERIC, type SqlType } from "../../types/sql-type.js";
import { baseTypeName } from "../../types/type-names.js";
import type { Interval } from "../../types/value.js";
import type { StatementContext } from "../ir/context.js";
import { coerceArgument, naturalType, settle, tryCoerce } from "../casts/coerce.js";
import { categoryOf } from "../casts/rules.js";
import { callOf } from "../functions/call.js";
import { spanOf } from "../functions/compare-values.js";
import { NOT_DISTINCT, requireOrder } from "../functions/comparison.js";
import { allExprs, anyExprs, IS_NULL, negation, TRUE } from "../functions/logic.js";
import { aggregateCall, applyOperator } from "../functions/resolve.js";
import { columnRef, type AggregateCall, type Expr } from "../ir/expr.js";
import { extend, type Binding, type NamedColumn, type Plan } from "../ir/plan.js";
import { sqlError } from "../source.js";

export type Cut =
  { readonly startsWhen: Expr } | { readonly changeOf: readonly Expr[] } | { readonly gap: Expr; readonly along: Expr };

export interface Segmented {
  /** The input's rows, in the same order. */
  readonly plan: Plan;
  readonly segment: NamedColumn;
  /** The values of `by`, as columns. */
  readonly by: readonly Expr[];
}

const SO_FAR = { unit: "rows", start: { kind: "unbounded preceding" }, end: { kind: "current row" } } as const;

/** A row's segment is the number of rows up to it that start one, among those with its values of `by`. */
export function segmented(
  input: Plan,
  cut: Cut,
  given: readonly Expr[],
  name: string,
  context: StatementContext,
): Segmented {
  const [computed, lagged]: [Binding[], Binding<AggregateCall>[]] = [[], []];
  const add = <Bound extends Expr>(bindings: Binding<Bound>[], expr: Bound): Expr => {
    const id = context.newId();
    bindings.push({ id, expr });
    return columnRef({ id, type: expr.type });
  };
  const value = (expr: Expr): Expr => add(computed, requireOrder(settle(expr)));
  const by = given.map(value);
  const before = (expr: Expr): Expr =>
    add(lagged, { ...aggregateCall("lag", [expr]), over: { partition: by, order: [] } });

  let starts: Expr;
  if ("startsWhen" in cut) starts = coerceArgument(cut.startsWhen, BOOLEAN, "starts_when");
  else {
    const isFirst = callOf(IS_NULL, [before(TRUE)]);
    if ("changeOf" in cut) {
      const same = cut.changeOf.map(value).map((now) => callOf(NOT_DISTINCT, [now, before(now)]));
      starts = anyExprs([isFirst, negation(allExprs(same))]);
    } else {
      const now = value(cut.along);
      starts = anyExprs([isFirst, jumps(before(now), now, gapFor(cut.gap, now.type))]);
    }
  }
  const prepared = extend(input, computed);
  const segment = context.newColumn(name, BIGINT);
  const expr = { ...aggregateCall("count", []), filter: starts, over: { partition: by, order: [], frame: SO_FAR } };
  const compared: Plan = lagged.length > 0 ? { kind: "window", input: prepared, bindings: lagged } : prepared;
  return { plan: { kind: "window", input: compared, bindings: [{ id: segment.id, expr }] }, segment, by };
}

/** A difference of timestamps would lose nanoseconds, and has no months. */
function jumps(before: Expr, now: Expr, gap: Expr): Expr {
  const onCalendar = categoryOf(now.type) === "moment" && now.type.kind !== "time";
  if (onCalendar) return applyOperator(">", [now, applyOperator("+", [before, gap])]);
  return applyOperator(">", [applyOperator("-", [now, before]), gap]);
}

function gapFor(given: Expr, along: SqlType): Expr {
  const timed = categoryOf(along) === "moment" || along.kind === "interval";
  const asNumber = (): Expr | undefined =>
    isNumber(given.type) ? given : tryCoerce(given, naturalType(given, NUMERIC), "implicit");
  const gap = timed ? tryCoerce(given, INTERVAL, "implicit") : isNumber(along) && asNumber();
  if (!gap) {
    const message = `a gap of type ${baseTypeName(given.type)} cannot be measured along ${baseTypeName(along)}`;
    throw sqlError("42804", message, given.at, "Use an interval along a date or time, and a number along a number.");
  }
  if (gap.kind !== "constant") return gap;
  const size = gap.value === null ? NaN : Number(timed ? spanOf(gap.value as Interval) : gap.value);
  if (!(size >= 0)) throw sqlError("22023", "the gap must be zero or more", given.at);
  return gap;
}
