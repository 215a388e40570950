/** Steps, buckets and random draws between two numbers. */
import { DaybookError } from "../../../types/errors.js";
import { BIGINT, DOUBLE, INTEGER, MAX_ARRAY_ITEMS, type NumericType } from "../../../types/sql-type.js";
import { fitInteger } from "../../casts/evaluate.js";
import { asNumeric, numericOf } from "../../casts/rules.js";
import { add, and, call, cases, cast, ge, gt, lt, multiply, not, raise } from "../../ir/lowered/build.js";
import { subtract, transform, when } from "../../ir/lowered/build.js";
import type { Term } from "../../ir/lowered/term.js";
import type { Expr } from "../../ir/expr.js";
import { hostTerm } from "../host.js";
import { scaleOf } from "../numeric.js";
import { scalar, setOf, type Operand, type Routine } from "../../ir/routine.js";
import { within } from "./floats.js";
import { alignedDigits } from "./whole.js";

const badBuckets = (message: string): DaybookError => new DaybookError("2201G", message);

/** `inside` gives the number of whole buckets before a value that is between the bounds. */
function bucket<N extends number | bigint>(x: N, low: N, high: N, count: number, inside: () => number): number {
  if (count <= 0) throw badBuckets("count must be greater than zero");
  if (low === high) throw badBuckets("lower bound cannot equal upper bound");
  if (low < high ? x < low : x > low) return 0;
  const before = (low < high ? x >= high : x <= high) ? count : Math.min(inside(), count - 1);
  return Number(fitInteger(BigInt(before + 1), INTEGER));
}

const buckets = [
  scalar("width_bucket", ["double", "double", "double", "integer"], INTEGER, {
    evaluate: (args) => {
      const [given = 0, low = 0, high = 0, count = 0] = args as readonly number[];
      // NaN sorts after every number.
      const x = Number.isNaN(given) ? Infinity : given;
      if ([low, high].some(Number.isNaN)) throw badBuckets("lower and upper bounds cannot be NaN");
      if (![low, high].every(Number.isFinite)) throw badBuckets("lower and upper bounds must be finite");
      const shrink = Number.isFinite(high - low) ? 1 : 2;
      const share = (x / shrink - low / shrink) / (high / shrink - low / shrink);
      return bucket(x, low, high, count, () => Math.floor(count * share));
    },
    lower: ([{ term: x }, { term: low }, { term: high }, { term: count }], { host }) => {
      const usual = and(lt(low, high), within(low, 1e300), within(high, 1e300), gt(count, 0), not(call("isnan", x)));
      const before = call("floor", multiply(count, call("/", subtract(x, low), subtract(high, low))));
      return cases(
        [
          [not(call("coalesce", usual, call("is_null", x))), host() as Term],
          [lt(x, low), 0],
          [ge(x, high), add(count, 1)],
          [ge(before, count), count],
        ],
        add(cast(before, INTEGER), 1),
      );
    },
  }),
  scalar("width_bucket", ["numeric", "numeric", "numeric", "integer"], INTEGER, {
    evaluate: (values, { args }) => {
      const [x = 0n, low = 0n, high = 0n] = alignedDigits(values, args.slice(0, 3));
      const count = values[3] as number;
      return bucket(x, low, high, count, () => Number((BigInt(count) * (x - low)) / (high - low)));
    },
  }),
];

function seriesType([start, , step]: readonly [Expr, Expr, ...Expr[]]): NumericType {
  const scale = Math.max(scaleOf(start), step ? scaleOf(step) : 0);
  return numericOf(
    scale,
    [start, step].some((arg) => arg && asNumeric(arg.type).trimmed),
  );
}

function countSteps(args: readonly Operand[]): Term {
  const types = [...args.map(({ type }) => type), numericOf(0)].slice(0, 3);
  return hostTerm({ kind: "series length" }, args, BIGINT, (values) => {
    if (values.includes(null)) return 0n;
    const [start = 0n, stop = 0n, step = 0n] = alignedDigits([...values, 1n], types);
    if (step === 0n) throw new DaybookError("22023", "step size cannot equal zero");
    const count = (stop - start) * step < 0n ? 0n : (stop - start) / step + 1n;
    if (count <= MAX_ARRAY_ITEMS) return count;
    throw new DaybookError("54000", `a series of numerics is limited to ${MAX_ARRAY_ITEMS} rows`);
  });
}

const series = (
  [
    ["numeric", "numeric"],
    ["numeric", "numeric", "numeric"],
  ] as const
).map((params) =>
  setOf("generate_series", params, seriesType, {
    lower: (args: readonly [Operand, ...Operand[]], type) => {
      const [start, , step] = args;
      return transform(call("generate_series", 1, countSteps(args)), (n) => {
        const steps = cast(subtract(n, 1), numericOf(0));
        return add(cast(start.term, asNumeric(type)), step ? multiply(steps, step.term) : steps);
      });
    },
  }),
);

export const rangeRoutines: readonly Routine[] = [
  ...buckets,
  ...series,
  scalar("random", [], DOUBLE, { safe: true, volatile: true, lower: () => call("random") }),
  scalar("random", ["integer", "integer"], INTEGER, {
    volatile: true,
    lower: ([{ term: low }, { term: high }]) => {
      const choices = add(subtract(cast(high, BIGINT), low), 1);
      const draw = add(cast(call("floor", multiply(call("random"), choices)), BIGINT), low);
      return when(gt(low, high), raise("22023", "lower bound must be less than or equal to upper bound"), draw);
    },
  }),
];
