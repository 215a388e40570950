/**
 * What the engine compares in place of the two types that it would get wrong. It sees jsonb as text, where 1.0 is not
 * 1.00, and an interval as three fields, where '1 day -1 hour' is not '23 hours'. Any other value is its own key.
 */
import { arrayOf, BIGINT, BYTEA, isFloat, JSONB, scalarOf, TEXT, type ScalarType } from "../../types/sql-type.js";
import { isArrayValue, type Interval, type Scalar, type Value } from "../../types/value.js";
import { constantOperand, itemsOf, operandOf, shareOperands, withItems } from "../arrays/form.js";
import { numericOf } from "../casts/rules.js";
import { add, call, cast, literal, multiply, transform } from "../ir/lowered/build.js";
import { WIDE } from "../ir/lowered/physical-type.js";
import type { Term } from "../ir/lowered/term.js";
import { compareValues, spanOf } from "./compare-values.js";
import { hostTerm } from "./host.js";
import { jsonbOrderKey } from "./json/order.js";
import type { Operand } from "../ir/routine.js";
import { ownPattern } from "./regex/lower.js";

interface Key {
  readonly type: ScalarType;
  readonly lower: (term: Term) => Term;
  readonly evaluate: (value: Scalar) => Scalar;
}

/** A string, which is kept, or a fraction, whose trailing zeros are not. */
const PADDING = String.raw`("(?:[^"\\]|\\[^\n])*")|(\.\d*[1-9])0*|\.0+`;

export const withoutPadding = (jsonb: string): string => jsonb.replace(new RegExp(PADDING, "g"), "$1$2");

const UNPADDED: Key = {
  type: TEXT,
  lower: (json) => call("regexp_replace", json, ownPattern(PADDING), String.raw`\1\2`, "g"),
  evaluate: (json) => withoutPadding(json as string),
};

const JSONB_ORDER: Key = {
  type: BYTEA,
  lower: (term) =>
    hostTerm({ kind: "jsonb order" }, [{ term, type: JSONB }], BYTEA, ([json]) =>
      typeof json === "string" ? jsonbOrderKey(json) : null,
    ),
  evaluate: (json) => jsonbOrderKey(json as string),
};

const SPAN: Key = {
  type: numericOf(0),
  lower: (interval) => {
    const part = (name: "year" | "month" | "day" | "hour" | "minute", size: bigint): Term =>
      multiply(call(name, interval), literal(size, BIGINT));
    const days = add(add(part("year", 360n), part("month", 30n)), part("day", 1n));
    const clock = add(add(part("hour", 3_600_000_000n), part("minute", 60_000_000n)), call("microsecond", interval));
    return cast(add(multiply(cast(days, WIDE), literal(86_400_000_000n, WIDE)), clock), numericOf(0));
  },
  evaluate: (interval) => spanOf(interval as Interval),
};

type Typed = Pick<Operand, "type">;

function keyFor({ type }: Typed, ofJsonb: Key): Key | undefined {
  const { kind } = scalarOf(type);
  return kind === "jsonb" ? ofJsonb : kind === "interval" ? SPAN : undefined;
}

export const needsKey = (typed: Typed): boolean => keyFor(typed, UNPADDED) !== undefined;

function keyOfValue(value: Value, key: Key): Value {
  const each = (item: Scalar | null): Scalar | null => (item === null ? null : key.evaluate(item));
  return isArrayValue(value) ? { ...value, items: value.items.map(each) } : each(value);
}

function keyed(operand: Operand, key: Key | undefined): Operand {
  if (!key) return operand;
  const isArray = operand.type.kind === "array";
  const type = isArray ? arrayOf(key.type) : key.type;
  if (operand.constant !== undefined) return constantOperand(keyOfValue(operand.constant, key), type, operand.shaped);
  const lowered = shareOperands([operand], ([value]) =>
    isArray ? withItems(value, transform(itemsOf(value), key.lower)) : key.lower(value.term),
  );
  return operandOf(lowered, type);
}

/** For equality and grouping. It never calls the host. */
export const equalityKey = (operand: Operand): Operand => keyed(operand, keyFor(operand, UNPADDED));

export const orderKey = (operand: Operand): Operand => keyed(operand, keyFor(operand, JSONB_ORDER));

/** The engine rebuilds a sorted column from its key, which would turn -0 into 0. So a float is sorted by a copy. */
function floatCopy({ type: given }: Typed): Key | undefined {
  const type = scalarOf(given);
  return isFloat(type)
    ? { type, lower: (value) => add(value, literal(0, type)), evaluate: (value) => value }
    : undefined;
}

/** For ORDER BY. */
export const sortKey = (operand: Operand): Operand =>
  keyed(operand, floatCopy(operand) ?? keyFor(operand, JSONB_ORDER));

/** For PARTITION BY, which sorts too. */
export const partitionKey = (operand: Operand): Operand =>
  keyed(operand, floatCopy(operand) ?? keyFor(operand, UNPADDED));

/** `compareValues` for any type: a jsonb value does not itself show that it is not text. */
export function compareAs(type: Typed["type"], a: Value, b: Value): number {
  if (scalarOf(type).kind !== "jsonb") return compareValues(a, b);
  return compareValues(keyOfValue(a, JSONB_ORDER), keyOfValue(b, JSONB_ORDER));
}
