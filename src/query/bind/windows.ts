import type { Node, WindowDef } from "libpg-query";
import { BIGINT, DOUBLE, INTERVAL, isFloat, isInteger, type SqlType } from "../../types/sql-type.js";
import { baseTypeName } from "../../types/type-names.js";
import { coerceArgument, naturalType, settle, tryCoerce } from "../casts/coerce.js";
import { categoryOf } from "../casts/rules.js";
import { spanOf } from "../functions/compare-values.js";
import { requireOrder } from "../functions/comparison.js";
import type { Frame, FrameBound } from "../ir/lowered/relation.js";
import type { Interval } from "../../types/value.js";
import type { Expr, SortKey, WindowSpec } from "../ir/expr.js";
import { columnsRead } from "../ir/walk.js";
import { sqlError, unsupported } from "../source.js";
import { forbid } from "./clauses.js";
import { bindExpr } from "./expr.js";
import type { Scope } from "./scope.js";
import { bindSortKeys } from "./sorting.js";
import { required } from "./syntax.js";

/** The parser's bits for a frame. Each bit for the end is the start's, shifted left by one. */
const FRAME = {
  written: 0x1,
  rows: 0x4,
  groups: 0x8,
  unboundedPreceding: 0x20,
  unboundedFollowing: 0x80,
  preceding: 0x800,
  following: 0x2000,
  excludeCurrent: 0x8000,
  excludeGroup: 0x10000,
  excludeTies: 0x20000,
} as const;

export function bindWindow(over: WindowDef, scope: Scope): WindowSpec {
  return over.name === undefined
    ? bindDefinition(over, scope, scope.windows ?? [])
    : bindNamed(over.name, scope, scope.windows ?? [], over.location);
}

function bindNamed(name: string, scope: Scope, known: readonly WindowDef[], at?: number): WindowSpec {
  const index = known.findIndex((window) => window.name === name);
  const definition = known[index];
  if (!definition) throw sqlError("42704", `window "${name}" does not exist`, at);
  return bindDefinition(definition, scope, known.slice(0, index));
}

function bindDefinition(node: WindowDef, scope: Scope, known: readonly WindowDef[]): WindowSpec {
  const { refname, partitionClause, orderClause, location: at } = node;
  const base = refname === undefined ? undefined : bindNamed(refname, scope, known, at);
  if (base?.frame) throw sqlError("42P20", `cannot copy window "${refname ?? ""}" because it has a frame clause`, at);
  if (base && (partitionClause || (orderClause && base.order.length > 0))) {
    throw sqlError(
      "42P20",
      `cannot override ${partitionClause ? "PARTITION" : "ORDER"} BY clause of window "${refname ?? ""}"`,
      at,
    );
  }
  const bind = (key: Node): Expr => forbid(bindExpr(key, scope), "window definitions", ["window", "set"]);
  const partition = base?.partition ?? (partitionClause ?? []).map((key) => requireOrder(settle(bind(key))));
  const order = orderClause ? bindSortKeys(orderClause, bind) : (base?.order ?? []);
  return { partition, order, frame: bindFrame(node, order, scope) };
}

function bindFrame(node: WindowDef, order: readonly SortKey[], scope: Scope): Frame<Expr> | undefined {
  const has = (bit: number): boolean => ((node.frameOptions ?? 0) & bit) !== 0;
  if (!has(FRAME.written)) return undefined;
  const unit = has(FRAME.rows) ? "rows" : has(FRAME.groups) ? "groups" : "range";
  if (unit === "groups" && order.length === 0)
    throw sqlError("42P20", "GROUPS mode requires an ORDER BY clause", node.location);
  const bound = (shift: number, offset: Node | undefined): FrameBound<Expr> => {
    if (has(FRAME.unboundedPreceding << shift)) return { kind: "unbounded preceding" };
    if (has(FRAME.unboundedFollowing << shift)) return { kind: "unbounded following" };
    if (!offset) return { kind: "current row" };
    const given = forbid(bindExpr(offset, scope), "a window frame");
    const size =
      unit === "range" ? rangeOffset(given, order, node.location) : coerceArgument(given, BIGINT, unit.toUpperCase());
    return { kind: has(FRAME.preceding << shift) ? "preceding" : "following", offset: checkedOffset(size) };
  };
  const exclude = has(FRAME.excludeCurrent)
    ? "current row"
    : has(FRAME.excludeGroup)
      ? "group"
      : has(FRAME.excludeTies)
        ? "ties"
        : undefined;
  return { unit, start: bound(0, node.startOffset), end: bound(1, node.endOffset), exclude };
}

function rangeOffset(offset: Expr, order: readonly SortKey[], at?: number): Expr {
  if (order.length !== 1)
    throw sqlError("42P20", "RANGE with offset PRECEDING/FOLLOWING requires exactly one ORDER BY column", at);
  const { type } = required(order[0]).expr;
  const timed = categoryOf(type) === "moment" || type.kind === "interval";
  const wanted: SqlType = timed ? INTERVAL : isInteger(type) ? BIGINT : isFloat(type) ? DOUBLE : type;
  const fitted = (timed || categoryOf(type) === "number") && tryCoerce(offset, naturalType(offset, wanted), "implicit");
  if (fitted) return fitted;
  throw unsupported(`RANGE over ${baseTypeName(type)} with an offset of type ${baseTypeName(offset.type)}`, offset.at);
}

function checkedOffset(offset: Expr): Expr {
  if (columnsRead(offset).size > 0 && offset.kind !== "subquery") {
    throw sqlError("42P10", "a frame's offset must not contain variables", offset.at);
  }
  if (offset.kind !== "constant") return offset;
  if (offset.value === null) throw sqlError("22004", "frame offset must not be null", offset.at);
  const size = offset.type.kind === "interval" ? spanOf(offset.value as Interval) : offset.value;
  if (!(Number(size) >= 0)) throw sqlError("22013", "frame offset must not be negative", offset.at);
  return offset;
}
