/** Sums and averages. */
import { BIGINT, DOUBLE, INTERVAL, REAL } from "../../../types/sql-type.js";
import { clockPartOf } from "../../casts/lower-moments.js";
import { asNumeric, numericOf, unbounded } from "../../casts/rules.js";
import { summed } from "../../casts/scales.js";
import { and, call, cast, coalesce, ge, literal, not, or, raise, transform, when } from "../../ir/lowered/build.js";
import type { Term } from "../../ir/lowered/term.js";
import { lowerCall } from "../lower-call.js";
import { averageType, divideNumerics, scaleOf } from "../numeric.js";
import { aggregate, type Folding, type Operand, type Routine } from "../../ir/routine.js";
import { DIVIDE_INTERVAL, intervalTerm, monthsOf } from "../time/intervals.js";

/** Gives the sum of some part of each value. DISTINCT is about the values, of which two may have equal parts. */
export function partSums(value: Term, { fold, distinct }: Folding): (part: (value: Term) => Term) => Term {
  if (!distinct) return (part) => fold("sum", [part(value)]);
  const values = fold("list", [value]);
  return (part) => call("list_sum", transform(values, part));
}

/** Unlike IEEE 754, PostgreSQL fails where finite values add up to infinity. */
function floatTotal(name: "sum" | "avg", { term, isBelow }: Operand, { fold }: Folding): Term {
  const total = fold(name, [term]);
  // The check costs a fifth of a GROUP BY, and no count of rows adds values this small up to an overflow.
  if (isBelow?.(1e280)) return total;
  const overflowed = and(not(call("isfinite", total)), fold("bool_and", [call("isfinite", term)]));
  return when(overflowed, raise("22003", "value out of range: overflow"), total);
}

function intervalSum({ term }: Operand, folding: Folding): Term {
  const sum = partSums(term, folding);
  const [months, days, time] = [sum(monthsOf), sum((value) => call("day", value)), sum(clockPartOf)];
  const beyond = (part: Term, bits: number): Term => ge(call("abs", part), literal(2n ** BigInt(bits), numericOf(0)));
  const overflowed = coalesce(or(beyond(months, 31), beyond(days, 31), beyond(time, 63)), false);
  return when(overflowed, raise("22008", "interval out of range"), intervalTerm(months, days, time));
}

const SUM_TYPES = { smallint: BIGINT, integer: BIGINT, bigint: numericOf(0) } as const;

const sums = [
  ...(["smallint", "integer", "bigint"] as const).map((kind) =>
    aggregate("sum", [kind], SUM_TYPES[kind], { lower: ([x], { fold }) => fold("sum", [x.term]) }),
  ),
  aggregate("sum", ["numeric"], ([x]) => unbounded(summed(asNumeric(x.type))), {
    lower: ([x], { fold }) => fold("sum", [x.term]),
  }),
  aggregate("sum", ["real"], REAL, { lower: ([x], { fold }) => fold("sum", [x.term]) }),
  aggregate("sum", ["double"], DOUBLE, { lower: ([x], folding) => floatTotal("sum", x, folding) }),
  aggregate("sum", ["interval"], INTERVAL, { lower: ([x], folding) => intervalSum(x, folding) }),
];

const averages = [
  ...(["smallint", "integer", "bigint", "numeric"] as const).map((kind) =>
    aggregate("avg", [kind], ([x]) => averageType(x.type), {
      lower: ([x], { fold, type }) => {
        const [sumType, countType] = [numericOf(scaleOf(x)), numericOf(0)];
        const sum = { term: cast(fold("sum", [x.term]), sumType), type: sumType };
        return divideNumerics(sum, { term: cast(fold("count", [x.term]), countType), type: countType }, type);
      },
    }),
  ),
  aggregate("avg", ["real"], DOUBLE, { lower: ([x], { fold }) => fold("avg", [x.term]) }),
  aggregate("avg", ["double"], DOUBLE, { lower: ([x], folding) => floatTotal("avg", x, folding) }),
  aggregate("avg", ["interval"], INTERVAL, {
    lower: ([x], folding) => {
      const count = { term: cast(folding.fold("count", [x.term]), DOUBLE), type: DOUBLE };
      return lowerCall(DIVIDE_INTERVAL, [{ term: intervalSum(x, folding), type: INTERVAL }, count], INTERVAL).term;
    },
  }),
];

export const totalRoutines: readonly Routine[] = [...sums, ...averages];
