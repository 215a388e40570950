/** `+ - * / %` on integers and floats. */
import { DaybookError } from "../../types/errors.js";
import { DOUBLE, type PlainType } from "../../types/sql-type.js";
import { coerce } from "../casts/coerce.js";
import { fitInteger, floatOutOfRange } from "../casts/evaluate.js";
import { and, call, cases, eq, isNull, literal, ne, notNull, raise, when } from "../ir/lowered/build.js";
import type { Term } from "../ir/lowered/term.js";
import { scalar, type Operand, type Routine } from "../ir/routine.js";

export const divisionByZero = (): DaybookError => new DaybookError("22012", "division by zero");

/** `result`, unless the divisor is zero. */
export function dividing(dividend: Operand, divisor: Operand, result: Term): Term {
  if (divisor.constant !== undefined && Number(divisor.constant) !== 0) return result;
  return when(and(eq(divisor.term, 0), notNull(dividend.term)), raise("22012", "division by zero"), result);
}

const INTEGER_OPERATORS: Readonly<Record<"+" | "-" | "*" | "/" | "%", (a: bigint, b: bigint) => bigint>> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "%": (a, b) => a % b,
};

function integerRoutines(kind: "smallint" | "integer" | "bigint"): Routine[] {
  const type: PlainType = { kind };
  const binary = (["+", "-", "*", "/", "%"] as const).map((name) =>
    scalar(name, [kind, kind], type, {
      rising: name === "+" || name === "-" ? 0 : undefined,
      evaluate: ([a, b]) => {
        if ((name === "/" || name === "%") && Number(b) === 0) throw divisionByZero();
        return fitInteger(INTEGER_OPERATORS[name](BigInt(a as number | bigint), BigInt(b as number | bigint)), type);
      },
      lower: ([a, b]) => {
        if (name === "/") return dividing(a, b, call("//", a.term, b.term));
        if (name !== "%") return call(name, a.term, b.term);
        // The least integer divided by -1 overflows, but its remainder is 0.
        const divisor = Number(b.constant) > 0 ? b.term : when(eq(b.term, -1), literal(1, type), b.term);
        return dividing(a, b, call("%", a.term, divisor));
      },
    }),
  );
  const negate = scalar("-", [kind], type, {
    evaluate: ([a]) => fitInteger(-BigInt(a as number | bigint), type),
    lower: ([a]) => call("negate", a.term),
  });
  return [...binary, negate];
}

const FLOAT_OPERATORS: Readonly<Record<"+" | "-" | "*" | "/", (a: number, b: number) => number>> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
};

type FloatKind = "real" | "double";

/** Unlike IEEE 754, PostgreSQL fails where finite operands overflow or where a product or quotient vanishes. */
function floatOperator(name: keyof typeof FLOAT_OPERATORS, left: FloatKind, right: FloatKind): Routine {
  const type: PlainType = left === right ? { kind: left } : DOUBLE;
  const scales = name === "*" || name === "/";
  return scalar(name, [left, right], type, {
    prepare: (args) => args.map((arg) => coerce(arg, type)),
    evaluate: (args) => {
      const [a, b] = [args[0] as number, args[1] as number];
      if (name === "/" && b === 0 && !Number.isNaN(a)) throw divisionByZero();
      const result = (type.kind === "real" ? Math.fround : Number)(FLOAT_OPERATORS[name](a, b));
      if (!Number.isFinite(a) || !Number.isFinite(b)) return result;
      if (!Number.isFinite(result)) throw floatOutOfRange("overflow");
      if (scales && result === 0 && a !== 0 && b !== 0) throw floatOutOfRange("underflow");
      return result;
    },
    lower: ([a, b], { host }) => {
      const result = call(name, a.term, b.term);
      const exact = host() as Term;
      const branches: [Term, Term][] = [[call("isinf", result), exact]];
      if (name === "/") branches.unshift([eq(b.term, 0), when(isNull(a.term), a.term, exact)]);
      if (scales) branches.push([eq(result, 0), when(and(ne(a.term, 0), ne(b.term, 0)), exact, result)]);
      return cases(branches, result);
    },
  });
}

function floatRoutines(kind: FloatKind): Routine[] {
  const binary = (["+", "-", "*", "/"] as const).flatMap((name) => [
    floatOperator(name, kind, "real"),
    floatOperator(name, kind, "double"),
  ]);
  const negate = scalar("-", [kind], 0, {
    safe: true,
    evaluate: ([a]) => -(a as number),
    lower: ([a]) => call("negate", a.term),
  });
  return [...binary, negate];
}

export const NUMBER_KINDS = ["smallint", "integer", "bigint", "numeric", "real", "double"] as const;

export const arithmeticRoutines: readonly Routine[] = [
  ...(["smallint", "integer", "bigint"] as const).flatMap(integerRoutines),
  ...(["real", "double"] as const).flatMap(floatRoutines),
  ...NUMBER_KINDS.map((kind) => scalar("+", [kind], 0, { safe: true, evaluate: ([a]) => a, lower: ([a]) => a.term })),
];
