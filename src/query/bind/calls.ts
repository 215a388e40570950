import type { FuncCall } from "libpg-query";
import { INTEGER } from "../../types/sql-type.js";
import { typeFromParts } from "../../types/type-names.js";
import { GROUPING } from "../functions/aggregates.js";
import { callOf, resultType } from "../functions/call.js";
import { requireOrder } from "../functions/comparison.js";
import { resolveIn } from "../functions/overloads.js";
import type { AggregateRoutine, Routine } from "../ir/routine.js";
import type { AggregateCall, Expr, SortKey } from "../ir/expr.js";
import { sameExpr } from "../ir/identity.js";
import { findExpr } from "../ir/walk.js";
import { placed, sqlError, unsupported } from "../source.js";
import { bindArguments } from "./arguments.js";
import { castTo } from "./casts.js";
import { forbid } from "./clauses.js";
import { bindCondition, bindExpr } from "./expr.js";
import type { Scope } from "./scope.js";
import { bindSortKeys } from "./sorting.js";
import { builtInName, sameSyntax } from "./syntax.js";
import { bindWindow } from "./windows.js";

/** Types whose name can be called as a cast: `date(ts)`. */
const CAST_NAMES = /^(bool|int[248]|float[48]|text|date|timestamptz|uuid|jsonb|bytea)$/;

export function bindCall(node: FuncCall, scope: Scope): Expr {
  const at = node.location;
  const name = builtInName(node.funcname, at).toLowerCase();
  if (node.func_variadic) throw unsupported("VARIADIC", at, "List the arguments one by one.");
  const given = bindArguments(name, node.args ?? [], scope, at);
  const { routines } = scope.catalog;
  const [only] = given;
  if (only && given.length === 1 && CAST_NAMES.test(name) && routines.named(name).length === 0) {
    return castTo(only, typeFromParts(name), at);
  }
  const order = bindSortKeys(node.agg_order, (key) => {
    // Bound a second time, a subquery would get other column ids, and so not be recognised as the argument.
    const place = node.agg_distinct ? (node.args ?? []).findIndex((arg) => sameSyntax(arg, key)) : -1;
    return given[place] ?? bindExpr(key, scope);
  });
  const sorted = node.agg_within_group ? order.map((key) => key.expr) : [];
  const { routine, args } = resolveIn(routines, name, [...objectArguments(routines.named(name), given), ...sorted], at);
  if (routine.kind === "aggregate") {
    const keys = node.agg_within_group
      ? order.map((key, i) => ({ ...key, expr: args[given.length + i] ?? key.expr }))
      : order;
    return bindAggregate(node, routine, args, keys, scope);
  }
  const extras = {
    "(*)": node.agg_star,
    DISTINCT: node.agg_distinct,
    "ORDER BY": node.agg_order,
    FILTER: node.agg_filter,
    OVER: node.over,
  };
  const [extra] = Object.entries(extras).find(([, present]) => present) ?? [];
  if (extra) throw sqlError("42809", `${extra} specified, but ${name} is not an aggregate function`, at);
  return placed(at, (): Expr => {
    if (routine.kind === "set") return { kind: "set", routine, args, type: resultType(routine, args), at };
    return routine.replace ? { ...routine.replace(args, scope.context, scope), at } : callOf(routine, args, at);
  });
}

/** A `regclass` or its kin stands for its id where the function takes only a number. */
function objectArguments(routines: readonly Routine[], args: readonly Expr[]): Expr[] {
  return args.map((arg, i) =>
    arg.object && routines.every(({ params }) => params[i] === "integer") ? arg.object.id : arg,
  );
}

function bindAggregate(
  node: FuncCall,
  routine: AggregateRoutine,
  args: readonly Expr[],
  order: readonly SortKey[],
  scope: Scope,
): Expr {
  const { name, usage } = routine;
  const { location: at, agg_distinct: distinct = false, agg_within_group: withinGroup = false } = node;
  const misuse = (message: string): never => {
    throw sqlError("42809", message, at);
  };
  if (usage === "window" && !node.over) misuse(`window function ${name} requires an OVER clause`);
  if (usage === "within-group" && !withinGroup) misuse(`WITHIN GROUP is required for ordered-set aggregate ${name}`);
  if (usage !== "within-group" && withinGroup)
    misuse(`${name} is not an ordered-set aggregate, so it cannot have WITHIN GROUP`);
  if (withinGroup && order.length !== (routine.variadic ? args.length / 2 : 1)) {
    throw sqlError(
      "42883",
      `${name} does not take ${args.length - order.length} arguments with ${order.length} sort keys`,
      at,
    );
  }
  if (usage === undefined && args.length === 0 && !node.agg_star)
    misuse(`${name}(*) must be used to call a parameterless aggregate function`);
  if (node.over && (distinct || order.length > 0 || (usage === "window" && node.agg_filter))) {
    throw unsupported(
      `${distinct ? "DISTINCT" : order.length > 0 ? "ORDER BY" : "FILTER"} in the window function ${name}`,
      at,
    );
  }
  const inputs = [...args, ...order.map((key) => key.expr)];
  for (const input of inputs) {
    if (node.over) forbid(input, "the arguments of a window function", ["window", "set"]);
    else {
      const nested = findExpr(input, (expr) => expr.kind === "aggregate");
      if (nested) throw sqlError("42803", "aggregate function calls cannot be nested", nested.at);
      forbid(input, "the arguments of an aggregate", ["set"]);
    }
  }
  const stray = distinct && order.find((key) => !args.some((arg) => sameExpr(requireOrder(arg), key.expr)));
  if (stray)
    throw sqlError(
      "42P10",
      "in an aggregate with DISTINCT, ORDER BY expressions must appear in argument list",
      stray.expr.at,
    );
  if (distinct) args.forEach(requireOrder);
  return {
    kind: "aggregate",
    routine,
    args,
    distinct,
    order,
    filter: node.agg_filter && bindCondition(node.agg_filter, scope, "FILTER"),
    over: node.over && bindWindow(node.over, scope),
    type: placed(at, () => resultType(routine, args)),
    at,
  };
}

export function bindGrouping(args: readonly Expr[], at?: number): AggregateCall {
  if (args.length > 31) throw sqlError("54023", "GROUPING must have fewer than 32 arguments", at);
  return { kind: "aggregate", routine: GROUPING, args, distinct: false, order: [], type: INTEGER, at };
}
