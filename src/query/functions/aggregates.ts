import { BIGINT, BOOLEAN, DOUBLE, INTEGER, REAL } from "../../types/sql-type.js";
import { like } from "../arrays/form.js";
import { numericOf, unbounded } from "../casts/rules.js";
import { cast } from "../lowered/build.js";
import { ARRAY_AGG } from "./arrays/aggregation.js";
import { stringAggRoutines } from "./folds/string-agg.js";
import { divideNumerics, quotientType, scaleOf } from "./numeric.js";
import { aggregate, type Param, type Routine } from "./routine.js";

/** GROUPING(…): its arguments are grouping keys. */
export const GROUPING = aggregate("grouping", ["any"], INTEGER, {
  variadic: true,
  lower: (keys, { fold }) =>
    fold(
      "grouping",
      keys.map((key) => key.term),
    ),
});

const SUM_TYPES = { smallint: BIGINT, integer: BIGINT, bigint: numericOf(0), real: REAL, double: DOUBLE } as const;

const sums = [
  ...(["smallint", "integer", "bigint", "real", "double"] as const).map((kind) =>
    aggregate("sum", [kind], SUM_TYPES[kind], { lower: ([x], { fold }) => fold("sum", [x.term]) }),
  ),
  aggregate("sum", ["numeric"], ([x]) => unbounded(x.type), { lower: ([x], { fold }) => fold("sum", [x.term]) }),
];

const averages = [
  ...(["smallint", "integer", "bigint", "numeric"] as const).map((kind) =>
    aggregate("avg", [kind], quotientType, {
      lower: ([x], { fold, type }) => {
        const [sumType, countType] = [numericOf(scaleOf(x)), numericOf(0)];
        const sum = { term: cast(fold("sum", [x.term]), sumType), type: sumType };
        return divideNumerics(sum, { term: cast(fold("count", [x.term]), countType), type: countType }, type);
      },
    }),
  ),
  ...(["real", "double"] as const).map((kind) =>
    aggregate("avg", [kind], DOUBLE, { lower: ([x], { fold }) => fold("avg", [x.term]) }),
  ),
];

// prettier-ignore
const ORDERED_KINDS: readonly Param[] = [
  "smallint", "integer", "bigint", "numeric", "real", "double", "text", "bytea", "uuid",
  "date", "time", "timestamp", "timestamptz", "interval", "anyarray",
];

const extremes = (["min", "max"] as const).flatMap((name) =>
  ORDERED_KINDS.map((kind) => aggregate(name, [kind], 0, { lower: ([x], { fold }) => like(x, fold(name, [x.term])) })),
);

export const aggregateRoutines: readonly Routine[] = [
  aggregate("count", [], BIGINT, { lower: (_, { fold }) => fold("count", []) }),
  aggregate("count", ["any"], BIGINT, { lower: ([x], { fold }) => fold("count", [x.term]) }),
  ...sums,
  ...averages,
  ...extremes,
  ...(["bool_and", "every", "bool_or"] as const).map((name) =>
    aggregate(name, ["boolean"], BOOLEAN, {
      lower: ([x], { fold }) => fold(name === "every" ? "bool_and" : name, [x.term]),
    }),
  ),
  ...ARRAY_AGG,
  ...stringAggRoutines,
];
