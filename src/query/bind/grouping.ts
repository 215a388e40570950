/** GROUP BY, and the rewriting of what comes after it in terms of keys and aggregates. */
import type { Node, SelectStmt } from "libpg-query";
import { INTEGER } from "../../types/sql-type.js";
import { settle } from "../casts/coerce.js";
import { GROUPING } from "../functions/aggregates.js";
import { requireOrder } from "../functions/comparison.js";
import { allExprs } from "../functions/logic.js";
import { applyOperator } from "../functions/resolve.js";
import { columnRef, constant, type AggregateCall, type ColumnId, type Expr } from "../ir/expr.js";
import { keyOf, sameExpr } from "../ir/identity.js";
import type { Binding, Plan } from "../ir/plan.js";
import { columnsOf, columnsRead, mapChildren, visitPlan } from "../ir/walk.js";
import { sqlError, unsupported } from "../source.js";
import { bindGrouping } from "./calls.js";
import { forbid } from "./clauses.js";
import { nameOfColumn, type Scope } from "./scope.js";
import { bindReference, type Target } from "./targets.js";

type Sets = ColumnId[][];

const MAX_SETS = 4096;

export class Grouping {
  private readonly keys = new Map<string, Binding>();
  /** By a result's expression. Under grouping sets two results that are written alike are two keys, if both are named. */
  private readonly resultKeys = new Map<Expr, Binding>();
  private readonly hasSets: boolean;
  private readonly aggregates = new Map<string, Binding<AggregateCall>>();
  private readonly inputs: ReadonlySet<ColumnId>;
  private readonly sets: Sets;

  constructor(
    select: SelectStmt,
    private readonly input: Plan,
    private readonly targets: readonly Target[],
    private readonly scope: Scope,
  ) {
    this.inputs = new Set(columnsOf(input));
    this.hasSets = (select.groupClause ?? []).some((node) => "GroupingSet" in node);
    const sets = (select.groupClause ?? []).map((node) => this.setsOf(node)).reduce(product, [[]]);
    const sorted = sets.map((set) => [...new Set(set)].sort((a, b) => a - b));
    this.sets = select.groupDistinct ? [...new Map(sorted.map((set) => [set.join(), set])).values()] : sorted;
  }

  private key(expr: Expr): ColumnId {
    const key = this.keys.get(keyOf(expr)) ?? {
      id: expr.kind === "column" && this.inputs.has(expr.id) ? expr.id : this.scope.context.newId(),
      expr,
    };
    this.keys.set(keyOf(expr), key);
    return key.id;
  }

  private keysOf(node: Node): ColumnId[] {
    if ("RowExpr" in node) return (node.RowExpr.args ?? []).flatMap((field) => this.keysOf(field));
    const expr = forbid(bindReference(node, this.targets, this.scope, "GROUP BY"), "GROUP BY", ["aggregate", "window"]);
    return [this.writtenKey(requireOrder(settle(expr)))];
  }

  private writtenKey(expr: Expr): ColumnId {
    const alike = this.hasSets ? this.targets.map((target) => target.expr).filter((own) => sameExpr(own, expr)) : [];
    const result = alike.includes(expr) ? expr : alike[0];
    if (!result) return this.key(expr);
    const key = this.resultKeys.get(result) ?? {
      id: this.keys.has(keyOf(expr)) ? this.scope.context.newId() : this.key(expr),
      expr,
    };
    this.resultKeys.set(result, key);
    return key.id;
  }

  private setsOf(node: Node): Sets {
    if (!("GroupingSet" in node)) return [this.keysOf(node)];
    const { kind, content = [] } = node.GroupingSet;
    if (kind === "GROUPING_SET_SETS") return content.flatMap((item) => this.setsOf(item));
    const items = content.map((item) => this.keysOf(item));
    if (kind === "GROUPING_SET_CUBE") return items.map((item): Sets => [item, []]).reduce(product, [[]]);
    return [...items.map((_, i) => items.slice(0, items.length - i).flat()), []];
  }

  /** The expression as it is computed from the groups. */
  readonly rewrite = (expr: Expr): Expr => {
    if (expr.kind === "constant" && this.sets.length === 1) return expr;
    const key = this.resultKeys.get(expr) ?? this.keys.get(keyOf(expr));
    if (key) return columnRef({ id: key.id, type: expr.type }, expr.at);
    if (expr.kind === "aggregate" && !expr.over) return this.aggregate(expr);
    if (expr.kind === "column") this.requireGrouped(expr);
    if (expr.kind === "subquery") visitPlan(expr.query.plan, { expr: this.requireGrouped });
    return mapChildren(expr, this.rewrite);
  };

  private aggregate(call: AggregateCall): Expr {
    const read = [...columnsRead(call)];
    const outer = (id: ColumnId): boolean => !this.inputs.has(id) && isVisible(this.scope.parent, id);
    if (read.some(outer) && !read.some((id) => this.inputs.has(id))) {
      throw unsupported("an aggregate of an outer query's columns alone", call.at);
    }
    return call.routine.usage === "within-group" ? this.orderedSet(call) : this.folded(call);
  }

  /**
   * What stands before WITHIN GROUP is evaluated once for the group, so it sees NULL for a key that the grouping set
   * lacks. Each way of lacking its keys gets an aggregate of its own, and GROUPING picks among them.
   */
  private orderedSet(call: AggregateCall): Expr {
    const direct = call.args.slice(0, -call.order.length);
    const read = new Set(direct.flatMap((arg) => [...columnsRead(this.rewrite(arg))]));
    const rolled = [...this.keys.values()].filter(
      ({ id }) => read.has(id) && !this.sets.every((set) => set.includes(id)),
    );
    const lacking = this.sets.map((set) => rolled.filter(({ id }) => !set.includes(id)));
    const ways = new Map(lacking.map((keys) => [keys.map(({ id }) => id).join(), keys]));
    ways.delete("");
    const branches = [...ways.values()].map((absent): [Expr, Expr] => {
      const tests = rolled.map((key) =>
        applyOperator("=", [this.folded(bindGrouping([key.expr])), constant(Number(absent.includes(key)), INTEGER)]),
      );
      const args = [...direct.map((arg) => this.withNulls(arg, absent)), ...call.args.slice(direct.length)];
      return [allExprs(tests), this.folded({ ...call, args })];
    });
    const otherwise = this.folded(call);
    return branches.length > 0 ? { kind: "case", branches, otherwise, type: call.type, at: call.at } : otherwise;
  }

  private withNulls(expr: Expr, absent: readonly Binding[]): Expr {
    const key = this.keys.get(keyOf(expr));
    if (key) return absent.includes(key) ? constant(null, expr.type, expr.at) : expr;
    if (expr.kind === "subquery" && absent.some(({ id }) => columnsRead(expr).has(id))) {
      throw unsupported("a subquery before WITHIN GROUP that reads a key of a grouping set", expr.at);
    }
    return mapChildren(expr, (child) => this.withNulls(child, absent));
  }

  private folded(call: AggregateCall): Expr {
    const expr =
      call.routine === GROUPING ? { ...call, args: call.args.map((arg) => this.groupingArgument(arg)) } : call;
    if (call.routine === GROUPING && this.sets.length === 1)
      return { kind: "constant", value: 0, type: call.type, at: call.at };
    const binding = this.aggregates.get(keyOf(call)) ?? { id: this.scope.context.newId(), expr };
    this.aggregates.set(keyOf(call), binding);
    return columnRef({ id: binding.id, type: call.type }, call.at);
  }

  private groupingArgument(arg: Expr): Expr {
    const key = this.keys.get(keyOf(arg));
    if (key) return columnRef({ id: key.id, type: arg.type });
    throw sqlError("42803", "arguments to GROUPING must be grouping expressions of the associated query level", arg.at);
  }

  /** A column of the input must be a key, or belong to a table whose primary key is among the keys. */
  private readonly requireGrouped = (expr: Expr): void => {
    if (expr.kind !== "column" || !this.inputs.has(expr.id) || this.keys.has(keyOf(expr))) return;
    const always = (id: ColumnId): boolean => this.sets.every((set) => set.includes(id));
    const determined = this.scope.ranges.some(
      ({ primaryKey, columns }) =>
        primaryKey?.every(always) && columns.some((column) => keyOf(column.expr) === keyOf(expr)),
    );
    if (!determined) {
      const name = nameOfColumn(this.scope, expr.id);
      throw sqlError(
        "42803",
        `column "${name}" must appear in the GROUP BY clause or be used in an aggregate function`,
        expr.at,
      );
    }
    const id = this.key(expr);
    for (const set of this.sets) set.push(id);
  };

  /** The node that makes the groups, once everything has been rewritten. `prepare` may first compute the keys' parts. */
  plan(prepare: (input: Plan, keys: readonly Expr[]) => { plan: Plan; exprs: readonly Expr[] }): Plan {
    const all = [...this.keys.values(), ...this.resultKeys.values()];
    const given = [...new Map(all.map((key) => [key.id, key])).values()];
    const { plan: input, exprs } = prepare(
      this.input,
      given.map(({ expr }) => expr),
    );
    const keys = given.map(({ id, expr }, i) => ({ id, expr: exprs[i] ?? expr }));
    const sets = this.sets.length > 1 ? this.sets : undefined;
    return { kind: "aggregate", input, keys, sets, aggregates: [...this.aggregates.values()] };
  }
}

function product(left: Sets, right: Sets): Sets {
  if (left.length * right.length > MAX_SETS)
    throw sqlError("54001", `too many grouping sets present (maximum ${MAX_SETS})`);
  return left.flatMap((a) => right.map((b) => [...a, ...b]));
}

function isVisible(scope: Scope | undefined, id: ColumnId): boolean {
  if (!scope) return false;
  return (
    scope.ranges.some(({ columns }) => columns.some(({ expr }) => expr.kind === "column" && expr.id === id)) ||
    isVisible(scope.parent, id)
  );
}
