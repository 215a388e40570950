import { sameName } from "../../types/names.js";
import type { MarkedJoin } from "../asof-syntax.js";
import { unify } from "../casts/coerce.js";
import { callOf } from "../functions/call.js";
import { allExprs, COALESCE, TRUE } from "../functions/logic.js";
import { applyOperator } from "../functions/resolve.js";
import type { Expr } from "../ir/expr.js";
import type { JoinPlan, Plan } from "../ir/plan.js";
import { columnsOf, visitPlan } from "../ir/walk.js";
import { sqlError } from "../source.js";
import { asofJoin } from "./asof.js";
import { bindCondition } from "./expr.js";
import { aliased, bindFromItem, type FromItem } from "./from.js";
import { childScope, named, unqualified, type Range, type RangeColumn, type Scope } from "./scope.js";
import { required, stringsOf } from "./syntax.js";

const JOIN_TYPES: Readonly<Record<string, JoinPlan["type"]>> = {
  JOIN_LEFT: "left",
  JOIN_RIGHT: "right",
  JOIN_FULL: "full",
};

function readsFrom(reader: Plan, source: Plan): boolean {
  const ids = new Set(columnsOf(source));
  const found = { any: false };
  visitPlan(reader, { expr: (expr) => (found.any ||= expr.kind === "column" && ids.has(expr.id)) });
  return found.any;
}

export function joinItems(
  type: JoinPlan["type"],
  left: FromItem,
  right: FromItem,
  condition: Expr,
): FromItem & { plan: JoinPlan } {
  const twice = right.ranges.find(
    ({ alias }) => alias !== undefined && left.ranges.some((other) => other.alias === alias),
  );
  if (twice) {
    throw sqlError(
      "42712",
      `table name "${twice.alias ?? ""}" specified more than once`,
      undefined,
      "Give one an alias.",
    );
  }
  const lateral = readsFrom(right.plan, left.plan);
  if (lateral && (type === "right" || type === "full")) {
    throw sqlError("42P10", "the combining JOIN type must be INNER or LEFT for a LATERAL reference");
  }
  const plan: JoinPlan = { kind: "join", type, left: left.plan, right: right.plan, condition, lateral };
  return { plan, ranges: [...left.ranges, ...right.ranges] };
}

export function bindJoin(node: MarkedJoin, scope: Scope, before: readonly Range[]): FromItem {
  const type = JOIN_TYPES[node.jointype ?? ""] ?? "inner";
  const left = bindFromItem(required(node.larg), scope, before);
  const right = bindFromItem(required(node.rarg), scope, [...before, ...left.ranges]);
  const [leftColumns, rightColumns] = [unqualified(left.ranges), unqualified(right.ranges)];
  const names = node.isNatural
    ? leftColumns
        .filter(({ name, system }) => !system && rightColumns.some((other) => sameName(other.name, name)))
        .map(({ name }) => name)
    : stringsOf(node.usingClause);
  const pairs = names.map((name, i) => {
    if (names.indexOf(name) < i)
      throw sqlError("42701", `column name "${name}" appears more than once in USING clause`);
    return [usingColumn(name, leftColumns, "left"), usingColumn(name, rightColumns, "right")] as const;
  });
  const on = node.quals
    ? bindCondition(node.quals, childScope(scope, [...left.ranges, ...right.ranges]), "JOIN/ON")
    : TRUE;
  const merged = pairs.map(([a, b]): RangeColumn => {
    const both = unify([a.expr, b.expr], "JOIN/USING");
    return { name: a.name, expr: type === "full" ? callOf(COALESCE, both) : required(both[type === "right" ? 1 : 0]) };
  });
  const equal = pairs.map(([a, b]) => applyOperator("=", [a.expr, b.expr]));
  const { plan: join, ranges } = joinItems(type, left, right, pairs.length > 0 ? allExprs(equal) : on);
  const plan = node.asofAt === undefined ? join : asofJoin(join, node.asofAt);

  const used = new Set(pairs.flat());
  const whole: Range = {
    columns: [...merged, ...[...leftColumns, ...rightColumns].filter((column) => !used.has(column))],
  };
  if (node.alias) return { plan, ranges: [aliased(whole, node.alias)] };
  const using = node.join_using_alias ? [aliased({ columns: merged }, node.join_using_alias)] : [];
  return { plan, ranges: [...[...ranges, ...using].map((range) => ({ ...range, qualifiedOnly: true })), whole] };
}

function usingColumn(name: string, columns: readonly RangeColumn[], side: string): RangeColumn {
  const [column, another] = named(name, columns);
  if (!column) throw sqlError("42703", `column "${name}" specified in USING clause does not exist in ${side} table`);
  if (another) throw sqlError("42702", `common column name "${name}" appears more than once in ${side} table`);
  return column;
}
