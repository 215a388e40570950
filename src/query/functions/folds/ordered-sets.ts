/** The aggregates that take WITHIN GROUP. */
import { notSupported } from "../../../types/errors.js";
import { arrayOf, BIGINT, DOUBLE, INTERVAL, scalarOf, type SqlType } from "../../../types/sql-type.js";
import { inOneForm, itemsOf, like, withItems } from "../../arrays/form.js";
import { unify } from "../../casts/coerce.js";
import { add, call, cases, cast, element, eq, gt, isNull, length, lt, multiply } from "../../ir/lowered/build.js";
import { notDistinct, notNull, or, raise, struct, subtract, transform, when } from "../../ir/lowered/build.js";
import type { Term } from "../../ir/lowered/term.js";
import type { Expr } from "../../ir/expr.js";
import { equalityKey, orderKey } from "../comparison-keys.js";
import { lowerCall } from "../lower-call.js";
import { aggregate, type Folding, type Lowered, type Operand, type Routine } from "../../ir/routine.js";
import { ADD_INTERVALS, MULTIPLY_INTERVAL, SUBTRACT_INTERVALS } from "../time/intervals.js";

const usage = "within-group";

/** An argument before WITHIN GROUP, which is the same in all of a group's rows. */
function direct(arg: Operand, { fold }: Folding): Operand {
  return arg.constant === undefined ? { ...arg, term: fold("any_value", [arg.term]) } : arg;
}

/** Picks from a sorted list that has no NULL. */
type Pick = (values: Term, fraction: Term) => Term;

const nth = (values: Term, position: Term): Term => element(values, cast(position, BIGINT));

const discrete: Pick = (values, fraction) =>
  nth(values, when(eq(fraction, 0), 1, call("ceil", multiply(fraction, length(values)))));

function continuous(between: (low: Term, high: Term, share: Term) => Term): Pick {
  return (values, fraction) => {
    const place = multiply(fraction, subtract(length(values), 1));
    const before = call("floor", place);
    const [low, high] = [nth(values, add(before, 1)), nth(values, add(before, 2))];
    return when(eq(place, before), low, between(low, high, subtract(place, before)));
  };
}

const betweenFloats = continuous((low, high, share) => add(low, multiply(share, subtract(high, low))));

const betweenIntervals = continuous((low, high, share) => {
  const interval = (value: Term): Operand => ({ term: value, type: INTERVAL });
  const gap = lowerCall(SUBTRACT_INTERVALS, [interval(high), interval(low)], INTERVAL);
  const part = lowerCall(MULTIPLY_INTERVAL, [gap, { term: share, type: DOUBLE }], INTERVAL);
  return lowerCall(ADD_INTERVALS, [part, interval(low)], INTERVAL).term;
});

function percentile(pick: Pick): (args: readonly [Operand, Operand, ...Operand[]], folding: Folding) => Lowered {
  return ([given, value], folding) => {
    const values = folding.fold("list", [value.term], { filter: notNull(value.term), order: folding.order });
    const at = (fraction: Term): Term => {
      const refusal = raise("22003", call("concat", "percentile value ", fraction, " is not between 0 and 1"));
      return when(or(lt(fraction, 0), gt(fraction, 1)), refusal, pick(values, fraction));
    };
    const fractions = direct(given, folding);
    if (given.type.kind !== "array") return like(value, at(fractions.term));
    return withItems(fractions, when(notNull(values), transform(itemsOf(fractions), at)));
  };
}

function arrayOfSorted([, { type }]: readonly [Expr, Expr, ...Expr[]]): SqlType {
  if (type.kind === "array") throw notSupported("several percentiles of arrays");
  return arrayOf(scalarOf(type));
}

/** The arguments are the hypothetical row, then as many sort keys. */
function pairsOf<Item>(args: readonly Item[]): [Item, Item][] {
  const keys = args.slice(args.length / 2);
  return keys.map((key, i) => [args[i] ?? key, key]);
}

function unifyPairs(args: readonly Expr[]): readonly Expr[] {
  if (args.length % 2 === 1) return args;
  const pairs = pairsOf(args).map((pair) => unify(pair, "WITHIN GROUP"));
  return [0, 1].flatMap((side) => pairs.flatMap((pair) => pair[side] ?? []));
}

/** Whether a row sorts before the hypothetical one; `tied` is the answer where they are peers. */
function sortsBefore(args: readonly Operand[], { order }: Folding, tied: boolean): Term {
  const branches = pairsOf(args).map((pair, i): [Term, Term] => {
    const [{ term: given }, { term: key }] = inOneForm([orderKey(pair[0]), orderKey(pair[1])]);
    const { descending = false, nullsFirst = false } = order[i] ?? {};
    const before = call("coalesce", (descending ? gt : lt)(key, given), isNull(nullsFirst ? key : given));
    return [call("not", notDistinct(key, given)), before];
  });
  return cases(branches, tied);
}

function countBefore(args: readonly Operand[], folding: Folding, tied = false): Term {
  return folding.fold("count", [], { filter: sortsBefore(args, folding, tied) });
}

const share = (part: Term, whole: Term): Term => when(eq(whole, 0), 0, call("/", cast(part, DOUBLE), whole));

const HYPOTHETICAL: Readonly<Record<string, (args: readonly Operand[], folding: Folding) => Term>> = {
  rank: (args, folding) => add(countBefore(args, folding), 1),
  dense_rank: (args, folding) => {
    const row = struct(Object.fromEntries(pairsOf(args).map(([, key], i) => [`k${i}`, equalityKey(key).term])));
    return add(folding.fold("count", [row], { distinct: true, filter: sortsBefore(args, folding, false) }), 1);
  },
  percent_rank: (args, folding) => share(countBefore(args, folding), folding.fold("count", [])),
  cume_dist: (args, folding) => share(add(countBefore(args, folding, true), 1), add(folding.fold("count", []), 1)),
};

export const orderedSetRoutines: readonly Routine[] = [
  ...(["double", "interval"] as const).flatMap((kind) => {
    const lower = percentile(kind === "double" ? betweenFloats : betweenIntervals);
    return [
      aggregate("percentile_cont", ["double", kind], { kind }, { usage, lower }),
      aggregate("percentile_cont", ["double[]", kind], arrayOf({ kind }), { usage, lower }),
    ];
  }),
  aggregate("percentile_disc", ["double", "anyelement"], 1, { usage, lower: percentile(discrete) }),
  aggregate("percentile_disc", ["double[]", "anyelement"], arrayOfSorted, { usage, lower: percentile(discrete) }),
  aggregate("mode", ["anyelement"], 0, {
    usage,
    // The engine would take a constant for a percentile's fraction.
    lower: ([value], { fold, order }) =>
      like(value, value.constant === undefined ? fold("mode", [value.term], { order }) : fold("min", [value.term])),
  }),
  ...Object.entries(HYPOTHETICAL).map(([name, lower]) =>
    aggregate(name, ["any"], name === "rank" || name === "dense_rank" ? BIGINT : DOUBLE, {
      usage,
      variadic: true,
      prepare: unifyPairs,
      lower,
    }),
  ),
];
