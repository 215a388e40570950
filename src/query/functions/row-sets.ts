/** Functions that return rows. */
import { BIGINT, scalarOf } from "../../types/sql-type.js";
import { itemsOf } from "../arrays/form.js";
import { add, call, cast, eq, literal, multiply, raise, subtract, term, when } from "../lowered/build.js";
import { WIDE } from "../lowered/physical-type.js";
import type { Term } from "../lowered/term.js";
import { setOf, type Operand, type Routine, type SetRoutine } from "./routine.js";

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

export const rowSetRoutines: readonly Routine[] = [
  setOf("unnest", ["anyarray"], ([array]) => scalarOf(array.type), { lower: ([array]) => itemsOf(array) }),
  ...(["integer", "bigint"] as const).flatMap((kind) => [
    setOf("generate_series", [kind, kind], 0, { series: integerSeries, lower: integerList }),
    setOf("generate_series", [kind, kind, kind], 0, { series: integerSeries, lower: integerList }),
  ]),
];
