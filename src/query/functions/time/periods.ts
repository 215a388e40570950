/** Functions of the stretch between two moments: age, OVERLAPS and generate_series. */
import { daysInMonth } from "../../../types/calendar.js";
import { DaybookError } from "../../../types/errors.js";
import {
  BIGINT,
  BOOLEAN,
  DOUBLE,
  INTERVAL,
  MAX_ARRAY_ITEMS,
  type ClockType,
  type SqlType,
} from "../../../types/sql-type.js";
import type { Interval, Value } from "../../../types/value.js";
import { unify } from "../../casts/coerce.js";
import { isInfinite, ticksPerDay } from "../../casts/evaluate.js";
import { unbounded } from "../../casts/rules.js";
import { add, call, cases, field, gt, lt, multiply, notNull, and, not, or } from "../../ir/lowered/build.js";
import { cast, literal, subtract, transform, when } from "../../ir/lowered/build.js";
import { WIDE } from "../../ir/lowered/physical-type.js";
import type { Term } from "../../ir/lowered/term.js";
import { fromTicks, int64, ticksOf } from "../../ir/lowered/ticks.js";
import { constant, type Expr } from "../../ir/expr.js";
import { spanOf } from "../compare-values.js";
import { hostRows, rowField } from "../host.js";
import { functionIn, operatorIn } from "../overloads.js";
import { routineTable, scalar, setOf, type Operand, type Routine, type SetRoutine } from "../../ir/routine.js";
import { momentOperators, addInterval, requireFinite, TIMESTAMPS } from "./arithmetic.js";
import { clockOf, floorModulo, inMicros, inTicks, intervalOf, MICROS_PER_DAY, negated, partsOf } from "./parts.js";

/** Field by field. A month that is borrowed has the length of the earlier moment's. */
function age(a: bigint, b: bigint, type: SqlType): Interval {
  requireFinite("timestamps", a, b);
  if (a < b) return negated(age(b, a, type));
  const [late, early] = [partsOf(a, type), partsOf(b, type)];
  const ticks = late.ticks - early.ticks;
  const days = late.day - early.day - (ticks < 0n ? 1 : 0);
  return intervalOf(
    (late.year - early.year) * 12 + late.month - early.month - (days < 0 ? 1 : 0),
    days < 0 ? days + daysInMonth(early.year, early.month) : days,
    inMicros(floorModulo(ticks, ticksPerDay(clockOf(type))), type),
  );
}

const ages = TIMESTAMPS.flatMap((kind) => [
  scalar("age", [kind, kind], INTERVAL, {
    prepare: (args) => unify(args, "age"),
    evaluate: ([a, b], { args }) => age(a as bigint, b as bigint, args[0]),
  }),
  scalar("age", [kind], INTERVAL, {
    replace: ([moment], { now }, { catalog }) =>
      functionIn(catalog.routines, "age", [constant(now - (now % MICROS_PER_DAY), { kind }), moment]),
  }),
]);

/** A period's ends in order. If only one is known, it is the start. */
function period(ends: readonly Value[]): (bigint | undefined)[] {
  return (ends.filter((end) => end !== null) as bigint[]).sort((a, b) => Number(a - b));
}

function overlaps(args: readonly Value[]): boolean | null {
  const [[start, end], [otherStart, otherEnd]] = [period(args.slice(0, 2)), period(args.slice(2))];
  if (start === undefined || otherStart === undefined) return null;
  const [laterStart, earlierEnd] = start > otherStart ? [start, otherEnd] : [otherStart, end];
  if (start !== otherStart && earlierEnd !== undefined && laterStart < earlierEnd) return true;
  return end === undefined || otherEnd === undefined ? null : start === otherStart;
}

function lowerOverlaps(a: Term, b: Term, c: Term, d: Term): Term {
  const [start, otherStart] = [call("least", a, b), call("least", c, d)];
  const inside = (point: Term, x: Term, y: Term): Term =>
    and(gt(point, call("least", x, y)), lt(point, call("greatest", x, y)));
  return cases([
    [or(inside(start, c, d), inside(otherStart, a, b)), true],
    [and(...[a, b, c, d].map(notNull)), call("=", start, otherStart)],
  ]);
}

const ARITHMETIC = routineTable(momentOperators);

function withEnds(args: readonly Expr[]): Expr[] {
  const ends = args.map((arg, i) =>
    arg.type.kind === "interval" ? operatorIn(ARITHMETIC, "+", args.slice(i - 1, i + 1)) : arg,
  );
  return unify(ends, "OVERLAPS");
}

const overlapping = (["time", ...TIMESTAMPS] as const).flatMap((kind) =>
  ([kind, "interval"] as const).flatMap((first) =>
    ([kind, "interval"] as const).map((second) =>
      scalar("overlaps", [kind, first, kind, second], BOOLEAN, {
        safe: true,
        takesNull: true,
        prepare: withEnds,
        evaluate: overlaps,
        lower: ([a, b, c, d]) => lowerOverlaps(a.term, b.term, c.term, d.term),
      }),
    ),
  ),
);

function seriesRows([first, last, by]: readonly Value[], type: ClockType): Value[][] {
  const [start, stop, step] = [first as bigint, last as bigint, by as Interval];
  const span = inTicks(spanOf(step), type);
  if (span === 0n) throw new DaybookError("22023", "step size cannot equal zero");
  const tooLong = (): DaybookError =>
    new DaybookError("54000", `generate_series would give more than ${MAX_ARRAY_ITEMS} rows at once`);
  if ((stop - start) / span >= MAX_ARRAY_ITEMS) throw tooLong();
  const goesOn = (a: bigint, b: bigint): boolean => (span > 0n ? a <= b : a >= b);
  const rows: Value[][] = [];
  for (let moment = start; goesOn(moment, stop);) {
    rows.push([moment]);
    const next = addInterval(moment, step, type);
    // An infinity never moves, and a step of mixed signs can stall or turn back.
    if (goesOn(next, moment)) throw tooLong();
    moment = next;
  }
  return rows;
}

/** The ticks of a constant step that has one length wherever it is taken. */
function evenStep(step: Operand | undefined, type: SqlType): bigint | undefined {
  const interval = step?.constant as Interval | null | undefined;
  const ticks = interval?.months === 0 ? inTicks(spanOf(interval), type) : 0n;
  return ticks !== 0n && BigInt.asIntN(63, ticks) === ticks ? ticks : undefined;
}

function momentSeries(kind: ClockType["kind"]): SetRoutine {
  const routine: SetRoutine = setOf("generate_series", [kind, kind, "interval"], ([start]) => unbounded(start.type), {
    prepare: (args) => [...unify(args.slice(0, 2), "generate_series"), ...args.slice(2)],
    evaluate: (args, types) => seriesRows(args, clockOf(unbounded(types.args[0] ?? { kind }))),
    series: ([first, last, by]) => {
      const [start, stop, type] = [first?.constant, last?.constant, clockOf(first?.type ?? { kind })];
      const step = evenStep(by, type);
      if (typeof start !== "bigint" || typeof stop !== "bigint" || !step || [start, stop].some(isInfinite))
        return undefined;
      const width = BigInt.asIntN(63, stop - start) === stop - start ? BIGINT : WIDE;
      const nth = (n: Term): Term =>
        fromTicks(cast(add(int64(start), multiply(subtract(n, 1), literal(step, width))), BIGINT), type);
      return { count: (stop - start) * step < 0n ? 0n : (stop - start) / step + 1n, nth };
    },
    lower: (args, type) => {
      const host = transform(hostRows(routine, args, [{ name: "moment", type }]), (row) => field(row, rowField(0)));
      const step = evenStep(args[2], type);
      if (!step) return host;
      const [start, stop] = [ticksOf(args[0].term, type), ticksOf(args[1].term, type)];
      const count = call("/", subtract(cast(stop, DOUBLE), cast(start, DOUBLE)), literal(Number(step), DOUBLE));
      const finite = and(call("isfinite", args[0].term), call("isfinite", args[1].term));
      const usual = transform(call("generate_series", start, stop, int64(step)), (ticks) =>
        fromTicks(ticks, clockOf(type)),
      );
      return when(or(not(finite), gt(count, MAX_ARRAY_ITEMS)), host, usual);
    },
  });
  return routine;
}

export const periodRoutines: readonly Routine[] = [...ages, ...overlapping, ...TIMESTAMPS.map(momentSeries)];
