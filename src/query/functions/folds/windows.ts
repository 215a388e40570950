/** The functions that need OVER. */
import { BIGINT, DOUBLE, INTEGER } from "../../../types/sql-type.js";
import { inOneForm, like } from "../../arrays/form.js";
import { cases, cast, gt, notNull, raise, when } from "../../ir/lowered/build.js";
import type { Term } from "../../ir/lowered/term.js";
import { aggregate, type AggregateRoutine, type Operand, type Routine } from "../../ir/routine.js";

const ranking = (name: "rank" | "dense_rank" | "percent_rank" | "cume_dist"): AggregateRoutine =>
  aggregate(name, [], name === "rank" || name === "dense_rank" ? BIGINT : DOUBLE, {
    usage: "window",
    frameless: true,
    lower: (_, { fold }) => fold(name, []),
  });

export const RANK = ranking("rank");

const BY_POSITION = { usage: "window", frameless: true, ordered: true } as const;

function positive({ term }: Operand, name: string, code: string): Term {
  const refusal = raise(code, `argument of ${name} must be greater than zero`);
  return cast(
    cases([
      [gt(term, 0), term],
      [notNull(term), refusal],
    ]),
    BIGINT,
  );
}

const SHIFT_PARAMS = [
  ["anyelement"],
  ["anyelement", "integer"],
  ["anycompatible", "integer", "anycompatible"],
] as const;

const shifts = (["lag", "lead"] as const).flatMap((name) =>
  SHIFT_PARAMS.map((params) =>
    aggregate(name, params, 0, {
      ...BY_POSITION,
      lower: ([given, offset, fallback]: readonly [Operand, ...Operand[]], { fold }) => {
        if (!offset) return like(given, fold(name, [given.term]));
        const [value, ...otherwise] = inOneForm([given, ...(fallback ? [fallback] : [])]);
        const shifted = fold(name, [value.term, cast(offset.term, BIGINT), ...otherwise.map(({ term }) => term)]);
        return like(value, when(notNull(offset.term), shifted));
      },
    }),
  ),
);

export const windowRoutines: readonly Routine[] = [
  aggregate("row_number", [], BIGINT, { ...BY_POSITION, lower: (_, { fold }) => fold("row_number", []) }),
  RANK,
  ...(["dense_rank", "percent_rank", "cume_dist"] as const).map(ranking),
  aggregate("ntile", ["integer"], INTEGER, {
    ...BY_POSITION,
    lower: ([count], { fold }) => fold("ntile", [positive(count, "ntile", "22014")]),
  }),
  ...shifts,
  ...(["first_value", "last_value"] as const).map((name) =>
    aggregate(name, ["anyelement"], 0, {
      usage: "window",
      ordered: true,
      lower: ([value], { fold }) => like(value, fold(name, [value.term])),
    }),
  ),
  aggregate("nth_value", ["anyelement", "integer"], 0, {
    usage: "window",
    ordered: true,
    lower: ([value, n], { fold }) => like(value, fold("nth_value", [value.term, positive(n, "nth_value", "22016")])),
  }),
];
