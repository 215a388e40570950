/** What an expression can come to, knowing only bounds on some of its columns. */
import { DaybookError } from "../../types/errors.js";
import { categoryOf } from "../casts/rules.js";
import { evaluateCall, typesOf } from "../functions/call.js";
import { compareValues } from "../functions/compare-values.js";
import { COMPARISONS, IN, isComparison } from "../functions/comparison.js";
import { AND, IS_NULL, NOT, OR } from "../functions/logic.js";
import type { Bounds } from "../ir/routine.js";
import type { Call, Expr } from "../ir/expr.js";
import { canFail } from "../ir/can-fail.js";
import { findExpr, isStable } from "../ir/walk.js";
import type { FileFacts, KnownBounds } from "../secrecy/facts.js";

interface Outcomes {
  readonly mayHold: boolean;
  readonly mayFail: boolean;
}

export const ONLY_NULL: Bounds = { low: null, high: null };
const EITHER: Outcomes = { mayHold: true, mayFail: true };

/** False only if the condition is true for no row within the bounds. */
export function mayHold(condition: Expr, known: KnownBounds): boolean {
  return outcomes(condition, known).mayHold;
}

/** True only if the condition is true for every row within the bounds: neither false nor NULL, and with no error. */
export function mustHold(condition: Expr, known: KnownBounds): boolean {
  if (condition.kind === "let") {
    const value = boundsOf(condition.value, known);
    return value !== undefined && mustHold(condition.body, (id) => (id === condition.id ? value : known(id)));
  }
  if (condition.kind !== "call") return false;
  const { routine, args } = condition;
  if (routine === AND) return args.every((arg) => mustHold(arg, known));
  if (routine === OR) return !canFail(condition) && args.some((arg) => mustHold(arg, known));
  if (routine !== IN && !isComparison(routine.name)) return false;
  const isKnown = (arg: Expr): boolean => (boundsOf(arg, known)?.low ?? null) !== null;
  return args.every(isKnown) && !outcomes(condition, known).mayFail;
}

function outcomes(expr: Expr, known: KnownBounds): Outcomes {
  if (expr.kind === "let") {
    const value = boundsOf(expr.value, known);
    return outcomes(expr.body, (id) => (id === expr.id ? value : known(id)));
  }
  if (expr.kind === "call") {
    const { routine, args } = expr;
    if (routine === AND || routine === OR || routine === NOT) {
      const parts = args.map((arg) => outcomes(arg, known));
      const every = { mayHold: parts.every((part) => part.mayHold), mayFail: parts.some((part) => part.mayFail) };
      if (routine === OR) return either(parts);
      return routine === AND ? every : { mayHold: every.mayFail, mayFail: every.mayHold };
    }
    if (routine === IN || routine === IS_NULL || isComparison(routine.name)) {
      const [first, ...others] = args.map((arg) => boundsOf(arg, known));
      if (routine === IS_NULL) return first ? { mayHold: first.low === null, mayFail: first.low !== null } : EITHER;
      const holds = COMPARISONS[isComparison(routine.name) ? routine.name : "="];
      return either(others.map((other) => compared(first, other, holds)));
    }
  }
  const bounds = boundsOf(expr, known);
  return bounds ? { mayHold: bounds.high === true, mayFail: bounds.low === false } : EITHER;
}

function either(parts: readonly Outcomes[]): Outcomes {
  return { mayHold: parts.some((part) => part.mayHold), mayFail: parts.every((part) => part.mayFail) };
}

function compared(a: Bounds | undefined, b: Bounds | undefined, holds: (order: number) => boolean): Outcomes {
  if (a?.low === null || b?.low === null) return { mayHold: false, mayFail: false };
  if (!a || !b) return EITHER;
  const [least, most] = [compareValues(a.low, b.high), compareValues(a.high, b.low)];
  const results = [-1, 0, 1].filter((order) => order >= Math.sign(least) && order <= Math.sign(most)).map(holds);
  return { mayHold: results.includes(true), mayFail: results.includes(false) };
}

export function boundsOf(expr: Expr, known: KnownBounds): Bounds | undefined {
  if (expr.kind === "constant") return { low: expr.value, high: expr.value };
  if (expr.kind === "column") return known(expr.id);
  return expr.kind === "call" ? boundsOfCall(expr, known) : undefined;
}

function boundsOfCall(call: Call, known: KnownBounds): Bounds | undefined {
  const { routine } = call;
  if (!routine.evaluate || routine.volatile) return undefined;
  const args = call.args.map((arg) => boundsOf(arg, known));
  if (!routine.takesNull && args.some((arg) => arg?.low === null)) return ONLY_NULL;
  if (!args.every((arg) => arg !== undefined)) return undefined;
  try {
    if (args.some(({ low, high }, i) => i !== routine.rising && compareValues(low, high) !== 0)) {
      return routine.bounds?.(args, typesOf(call));
    }
    const [low = null, high = null] = (["low", "high"] as const).map((end) =>
      evaluateCall(
        routine,
        args.map((arg) => arg[end]),
        typesOf(call),
      ),
    );
    return (low === null) === (high === null) ? { low, high } : undefined;
  } catch (error) {
    if (error instanceof DaybookError) return undefined;
    throw error;
  }
}

/** Bounds that hold for every row of the file, so none for a column that is NULL in only some. */
export function boundsOfAll(facts: FileFacts): KnownBounds {
  return (id) => {
    const column = facts.column(id);
    return column?.nulls === facts.rows ? ONLY_NULL : column?.nulls === 0 ? column.bounds : undefined;
  };
}

/** Bounds the work on a long condition: its nodes, times the files. */
const MOST_STEPS = 500_000;

/**
 * Whether to work the expression out on the bounds of so many files. Arithmetic is left to dates and times, since with
 * NaN and infinities it does not keep the order of numbers.
 */
export function suitsBounds(expr: Expr, files: number): boolean {
  let nodes = 0;
  if (findExpr(expr, () => ++nodes * files > MOST_STEPS) || !isStable(expr)) return false;
  return !canFail(expr) || !findExpr(expr, ({ kind, type }) => kind === "column" && categoryOf(type) !== "moment");
}
