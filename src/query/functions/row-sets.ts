/** Functions that return rows. */
import { BIGINT, INTEGER, scalarOf } from "../../types/sql-type.js";
import { dimsOf, itemsOf, lowerOf } from "../arrays/form.js";
import {
  add,
  call,
  cases,
  cast,
  element,
  eq,
  ge,
  literal,
  multiply,
  not,
  raise,
  subtract,
  term,
  when,
} from "../ir/lowered/build.js";
import { WIDE } from "../ir/lowered/physical-type.js";
import type { Term } from "../ir/lowered/term.js";
import { setOf, type Operand, type Routine, type SetRoutine } from "../ir/routine.js";

const integerSeries: NonNullable<SetRoutine["series"]> = (args) => {
  const known = args.flatMap(({ constant }) => (constant == null ? [] : [BigInt(constant as number | bigint)]));
  const [start = 0n, stop = 0n, step = 1n] = known;
  if (known.length < args.length || step === 0n) return undefined;
  const count = (stop - start) * step < 0n ? 0n : (stop - start) / step + 1n;
  const type = [start, stop].some((end) => BigInt.asIntN(62, end) !== end) ? WIDE : BIGINT;
  return { count, nth: (n) => add(literal(start, type), multiply(subtract(n, 1), literal(step, type))) };
};

function integerList([start, stop, step]: readonly [Operand, Operand, ...Operand[]]): Term {
  const by = cast(step?.term ?? term(1), BIGINT);
  const items = call("generate_series", cast(start.term, BIGINT), cast(stop.term, BIGINT), by);
  return step ? when(eq(by, 0), raise("22023", "step size cannot equal zero"), items) : items;
}

function subscripts([array, { term: axis }, reverse]: readonly [Operand, Operand, ...Operand[]]): Term {
  const bound = (bounds: Term): Term => cast(when(ge(axis, 1), element(bounds, axis)), BIGINT);
  const first = bound(lowerOf(array));
  const rising = call("generate_series", first, add(first, subtract(bound(dimsOf(array)), 1)));
  return reverse
    ? cases([
        [reverse.term, call("list_reverse", rising)],
        [not(reverse.term), rising],
      ])
    : rising;
}

export const rowSetRoutines: readonly Routine[] = [
  setOf("unnest", ["anyarray"], ([array]) => scalarOf(array.type), { lower: ([array]) => itemsOf(array) }),
  setOf("generate_subscripts", ["anyarray", "integer"], INTEGER, { lower: subscripts }),
  setOf("generate_subscripts", ["anyarray", "integer", "boolean"], INTEGER, { lower: subscripts }),
  ...(["integer", "bigint"] as const).flatMap((kind) => [
    setOf("generate_series", [kind, kind], 0, { series: integerSeries, lower: integerList }),
    setOf("generate_series", [kind, kind, kind], 0, { series: integerSeries, lower: integerList }),
  ]),
];
