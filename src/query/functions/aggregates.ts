import { BIGINT, BOOLEAN, INTEGER } from "../../types/sql-type.js";
import { like } from "../arrays/form.js";
import { ARRAY_AGG } from "./arrays/aggregation.js";
import { requireOrder } from "./comparison.js";
import { needsKey, orderKey } from "./comparison-keys.js";
import { orderedSetRoutines } from "./folds/ordered-sets.js";
import { regressionRoutines } from "./folds/regression.js";
import { spreadRoutines } from "./folds/spread.js";
import { stringAggRoutines } from "./folds/string-agg.js";
import { totalRoutines } from "./folds/totals.js";
import { aggregate, type Param, type Routine } from "../ir/routine.js";

/** GROUPING(…): its arguments are grouping keys. */
export const GROUPING = aggregate("grouping", ["any"], INTEGER, {
  variadic: true,
  lower: (keys, { fold }) =>
    fold(
      "grouping",
      keys.map((key) => key.term),
    ),
});

// prettier-ignore
const ORDERED_KINDS: readonly Param[] = [
  "smallint", "integer", "bigint", "numeric", "real", "double", "text", "bytea", "uuid",
  "date", "time", "timestamp", "timestamptz", "interval", "anyarray",
];

const extremes = (["min", "max"] as const).flatMap((name) =>
  ORDERED_KINDS.map((kind) =>
    aggregate(name, [kind], 0, {
      prepare: (args) => args.map(requireOrder),
      lower: ([x], { fold }) =>
        like(x, needsKey(x) ? fold(`arg_${name}`, [x.term, orderKey(x).term]) : fold(name, [x.term])),
    }),
  ),
);

export const aggregateRoutines: readonly Routine[] = [
  aggregate("count", [], BIGINT, { lower: (_, { fold }) => fold("count", []) }),
  aggregate("count", ["any"], BIGINT, { lower: ([x], { fold }) => fold("count", [x.term]) }),
  ...totalRoutines,
  ...extremes,
  ...(["bool_and", "every", "bool_or"] as const).map((name) =>
    aggregate(name, ["boolean"], BOOLEAN, {
      lower: ([x], { fold }) => fold(name === "every" ? "bool_and" : name, [x.term]),
    }),
  ),
  ...ARRAY_AGG,
  ...stringAggRoutines,
  ...(["bit_and", "bit_or", "bit_xor"] as const).flatMap((name) =>
    (["smallint", "integer", "bigint"] as const).map((kind) =>
      aggregate(name, [kind], 0, { lower: ([x], { fold }) => fold(name, [x.term]) }),
    ),
  ),
  aggregate("any_value", ["anyelement"], 0, {
    lower: ([x], { fold, order }) => like(x, fold("any_value", [x.term], { order })),
  }),
  ...spreadRoutines,
  ...regressionRoutines,
  ...orderedSetRoutines,
];
