/** Divisibility and bits. */
import { DaybookError } from "../../../types/errors.js";
import type { NumericType, SqlType } from "../../../types/sql-type.js";
import { fitNumeric, rescale } from "../../../types/text/numbers.js";
import type { Value } from "../../../types/value.js";
import { fitInteger } from "../../casts/evaluate.js";
import { asNumeric, numericOf } from "../../casts/rules.js";
import { call, cast, ge, lt, ne, or, subtract, when } from "../../ir/lowered/build.js";
import type { Term } from "../../ir/lowered/term.js";
import type { Expr } from "../../ir/expr.js";
import { arithmeticRoutines, divisionByZero } from "../arithmetic.js";
import { decimal, numericRoutines, scaleOf } from "../numeric.js";
import { scalar, type Routine } from "../../ir/routine.js";

const BITS = { smallint: 16, integer: 32, bigint: 64 } as const;

const big = (value: Value): bigint => BigInt(value as number | bigint);
const size = (n: bigint): bigint => (n < 0n ? -n : n);
const gcd = (a: bigint, b: bigint): bigint => (b === 0n ? size(a) : gcd(b, a % b));
const lcm = (a: bigint, b: bigint): bigint => (a === 0n ? 0n : size((a / gcd(a, b)) * b));

/** The digits of numerics at the widest of their scales. */
export function alignedDigits(values: readonly Value[], types: readonly SqlType[]): bigint[] {
  const scale = Math.max(...types.map((type) => asNumeric(type).scale));
  return types.map((type, i) => rescale(decimal(values[i] ?? 0n, type), scale));
}

const widestType = (args: readonly Expr[]): NumericType =>
  numericOf(
    Math.max(...args.map(scaleOf)),
    args.some(({ type }) => asNumeric(type).trimmed),
  );

const divisors = Object.entries({ gcd, lcm }).flatMap(([name, work]) => [
  ...(["integer", "bigint"] as const).map((kind) =>
    scalar(name, [kind, kind], 0, { evaluate: ([a, b]) => fitInteger(work(big(a), big(b)), { kind }) }),
  ),
  scalar(name, ["numeric", "numeric"], widestType, {
    evaluate: (values, { args, type }) => {
      const [a = 0n, b = 0n] = alignedDigits(values, args);
      return fitNumeric({ digits: work(a, b), scale: asNumeric(type).scale }, asNumeric(type));
    },
  }),
]);

const BITWISE = {
  "&": (a: bigint, b: bigint) => a & b,
  "|": (a: bigint, b: bigint) => a | b,
  "#": (a: bigint, b: bigint) => a ^ b,
};

const bitOperators = (["smallint", "integer", "bigint"] as const).flatMap((kind) => {
  const bits = BITS[kind];
  const wrapped = (n: bigint): Value => fitInteger(BigInt.asIntN(bits, n), { kind });
  const logic = (["&", "|", "#"] as const).map((name) =>
    scalar(name, [kind, kind], 0, {
      safe: true,
      evaluate: ([a, b]) => wrapped(BITWISE[name](big(a), big(b))),
      lower: ([a, b]) => call(name === "#" ? "xor" : name, a.term, b.term),
    }),
  );
  // As in C on the usual processors, the count goes round at the width of the register, and bits fall off the end.
  const shifts = (["<<", ">>"] as const).map((name) =>
    scalar(name, [kind, "integer"], 0, {
      safe: true,
      evaluate: ([a, b]) => {
        const count = BigInt((b as number) & (Math.max(bits, 32) - 1));
        return wrapped(name === "<<" ? big(a) << count : big(a) >> count);
      },
      lower: ([{ term: a }, { term: count }], { host }) => {
        const shifted = call(name, a, cast(count, { kind }));
        const spills = ne(call(">>", a, subtract(bits - 1, count)), 0);
        const inRange = name === "<<" ? when(spills, host() as Term, shifted) : shifted;
        return when(or(lt(count, 0), ge(count, bits - 1)), host() as Term, inRange);
      },
    }),
  );
  const flip = scalar("~", [kind], 0, {
    safe: true,
    evaluate: ([a]) => wrapped(~big(a)),
    lower: ([a]) => call("~", a.term),
  });
  return [...logic, ...shifts, flip];
});

export const wholeRoutines: readonly Routine[] = [
  ...[...arithmeticRoutines, ...numericRoutines].flatMap((each) => (each.name === "%" ? { ...each, name: "mod" } : [])),
  scalar("div", ["numeric", "numeric"], numericOf(0), {
    evaluate: (values, { args }) => {
      const [a = 0n, b = 0n] = alignedDigits(values, args);
      if (b === 0n) throw divisionByZero();
      return fitNumeric({ digits: a / b, scale: 0 }, numericOf(0));
    },
  }),
  ...divisors,
  scalar("factorial", ["bigint"], numericOf(0), {
    evaluate: ([n]) => {
      if (big(n) < 0n) throw new DaybookError("22003", "factorial of a negative number is undefined");
      let digits = 1n;
      for (let i = 2n; i <= big(n); i++) digits = fitNumeric({ digits: digits * i, scale: 0 }, numericOf(0));
      return digits;
    },
  }),
  ...bitOperators,
];
