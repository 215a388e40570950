/** The routines behind SQL's own syntax for logic and NULL. They have no name that SQL can call. */
import { BOOLEAN } from "../../types/sql-type.js";
import { inOneForm, itemsOf, like } from "../arrays/form.js";
import { allOf, anyOf, call, isNull, not } from "../ir/lowered/build.js";
import { constant, type Expr } from "../ir/expr.js";
import { callOf } from "./call.js";
import { compareAs, needsKey } from "./comparison-keys.js";
import { scalar, type ScalarRoutine } from "../ir/routine.js";

function connective(name: "and" | "or"): ScalarRoutine {
  const decisive = name === "or";
  return scalar(name, ["boolean"], BOOLEAN, {
    variadic: true,
    lazy: true,
    safe: true,
    takesNull: true,
    evaluate: (args) => (args.includes(decisive) ? decisive : args.includes(null) ? null : !decisive),
    lower: (args) => (decisive ? anyOf : allOf)(args.map((arg) => arg.term)),
  });
}

export const AND = connective("and");
export const OR = connective("or");

export const NOT = scalar("not", ["boolean"], BOOLEAN, {
  safe: true,
  evaluate: ([value]) => !value,
  lower: ([value]) => not(value.term),
});

export const IS_NULL = scalar("is null", ["any"], BOOLEAN, {
  safe: true,
  takesNull: true,
  evaluate: ([value]) => value === null,
  lower: ([value]) => isNull(value.stored ? itemsOf(value) : value.term),
});

function choice(name: "coalesce" | "greatest" | "least"): ScalarRoutine {
  return scalar(name, ["any"], 0, {
    variadic: true,
    lazy: true,
    safe: true,
    takesNull: true,
    evaluate: (args, { type }) => {
      const known = args.filter((arg) => arg !== null);
      if (name !== "coalesce") known.sort((a, b) => compareAs(type, a, b) * (name === "least" ? 1 : -1));
      return known[0] ?? null;
    },
    lower: (args, { type, host }) => {
      if (name !== "coalesce" && needsKey({ type })) return host();
      const same = inOneForm(args);
      return like(same[0], call(name, ...same.map((arg) => arg.term)));
    },
  });
}

export const COALESCE = choice("coalesce");
export const GREATEST = choice("greatest");
export const LEAST = choice("least");

export const TRUE = constant(true, BOOLEAN);

function connect(routine: ScalarRoutine, args: readonly Expr[]): Expr {
  const [only = constant(routine === AND, BOOLEAN)] = args;
  return args.length > 1 ? callOf(routine, args) : only;
}

export const allExprs = (args: readonly Expr[]): Expr => connect(AND, args);
export const anyExprs = (args: readonly Expr[]): Expr => connect(OR, args);
export const negation = (arg: Expr): Expr => callOf(NOT, [arg]);

export function conjuncts(expr: Expr): Expr[] {
  return expr.kind === "call" && expr.routine === AND ? expr.args.flatMap(conjuncts) : [expr];
}
