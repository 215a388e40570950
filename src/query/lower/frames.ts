/** Window frames, put so that the engine finds the same rows in them as PostgreSQL does. */
import { notSupported } from "../../types/errors.js";
import { BIGINT, DOUBLE, hasNanos, isFloat, isInteger } from "../../types/sql-type.js";
import type { Interval } from "../../types/value.js";
import { clockPartOf } from "../casts/lower-moments.js";
import { asNumeric, numericOf } from "../casts/rules.js";
import { spanOf } from "../functions/compare-values.js";
import { orderKey } from "../functions/comparison-keys.js";
import type { Operand } from "../ir/routine.js";
import {
  add,
  call,
  cases,
  cast,
  gt,
  isNull,
  literal,
  lt,
  multiply,
  quotient,
  raise,
  subtract,
} from "../ir/lowered/build.js";
import { storedType, WIDE, type PhysicalType } from "../ir/lowered/physical-type.js";
import type { Frame } from "../ir/lowered/relation.js";
import { share } from "../ir/lowered/share.js";
import type { Term } from "../ir/lowered/term.js";

/**
 * The sort key and the offsets of a RANGE frame, in one type in which the engine can add them without overflow,
 * rounding or going round the clock.
 */
export interface Measure {
  readonly key: Term;
  /** The offset of a bound that lies at lesser keys, or at greater ones. */
  readonly offset: (given: Operand, lesser: boolean) => Term;
}

/** Further from every timestamp than any interval reaches. */
const INFINITE_TICKS = 2n ** 100n;

/** The binder has checked a constant. */
export function checkedOffset(offset: Operand): Operand {
  if (offset.constant !== undefined) return offset;
  const term = share([offset.term], ([size]) =>
    cases(
      [
        [isNull(size), raise("22004", "frame offset must not be null")],
        [lt(orderKey({ ...offset, term: size }).term, 0), raise("22013", "frame offset must not be negative")],
      ],
      size,
    ),
  );
  return { ...offset, term };
}

/** NaN unless it is a constant. */
function sizeOf({ constant, type }: Operand): number {
  if (constant !== undefined && type.kind === "interval") return Number(spanOf(constant as Interval));
  return Number(constant) / 10 ** asNumeric(type).scale;
}

/** Under EXCLUDE TIES, DuckDB may add the current row to a frame that does not reach it. */
export function withPlainExclusion(frame: Frame<Operand>): Frame<Operand> {
  const { unit, start, end, exclude } = frame;
  const nearest = start.kind === "following" ? start : end.kind === "preceding" ? end : undefined;
  if (exclude === "ties" && unit === "range" && "offset" in start && "offset" in end && start.kind === end.kind) {
    const width = (sizeOf(end.offset) - sizeOf(start.offset)) * (start.kind === "following" ? 1 : -1);
    if (width < 0) throw notSupported("EXCLUDE TIES in a RANGE frame that ends before it starts");
  }
  // A RANGE frame of a row whose key is NULL holds that row whatever its offsets are.
  const apart = unit !== "range" && nearest && "offset" in nearest && sizeOf(nearest.offset) > 0;
  return exclude === "ties" && apart ? { ...frame, exclude: "group" } : frame;
}

export function measureOf(key: Operand, offsets: readonly Operand[]): Measure {
  const { term, type } = key;
  const allAs = (common: PhysicalType): Measure => ({
    key: cast(term, common),
    offset: (given) => cast(given.term, common),
  });
  if (isInteger(type)) {
    const small = type.kind !== "bigint" && offsets.every(({ constant }) => Number(constant) < 2 ** 62);
    return allAs(small ? BIGINT : WIDE);
  }
  if (isFloat(type)) return allAs(DOUBLE);
  if (type.kind === "numeric") {
    return allAs(numericOf(Math.max(type.scale, ...offsets.map((offset) => asNumeric(offset.type).scale))));
  }
  if (type.kind === "interval") return { key: orderKey(key).term, offset: (given) => orderKey(given).term };
  return measureMoments(key, offsets);
}

function measureMoments({ term, type }: Operand, offsets: readonly Operand[]): Measure {
  const nanos = hasNanos(type);
  const ticks = call(nanos ? "epoch_ns" : "epoch_us", term);
  const inTicks = (micros: Term): Term => multiply(cast(micros, WIDE), nanos ? 1000 : 1);
  if (type.kind === "time") return { key: cast(ticks, WIDE), offset: (given) => inTicks(clockPartOf(given.term)) };

  const fixed = offsets.every(({ constant }) => (constant as Interval | undefined)?.months === 0);
  if (!fixed && !nanos) return { key: term, offset: (given) => given.term };
  const infinite = cases(
    [[gt(term, literal(type.kind === "date" ? 0 : 0n, storedType(type))), literal(INFINITE_TICKS, WIDE)]],
    literal(-INFINITE_TICKS, WIDE),
  );
  const key = cases([
    [call("isfinite", term), cast(ticks, WIDE)],
    [call("isinf", term), infinite],
  ]);
  if (fixed) return { key, offset: (given) => inTicks(orderKey(given).term) };

  // How long a month is depends on where it is measured from.
  const micros = cases(
    [[call("isfinite", term), subtract(quotient(ticks, 1000), cast(lt(call("%", ticks, 1000), 0), BIGINT))]],
    0,
  );
  const offset = (given: Operand, lesser: boolean): Term => {
    const moved = (lesser ? subtract : add)(call("make_timestamp", micros), given.term);
    return inTicks(call("abs", subtract(call("epoch_us", moved), micros)));
  };
  return { key, offset };
}
