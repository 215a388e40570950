/** extract, which gives an exact numeric, and date_part, which gives a float. */
import { notSupported } from "../../../types/errors.js";
import { DATE, DOUBLE, isClock, NUMERIC, TIMESTAMP, type SqlType } from "../../../types/sql-type.js";
import { rescale } from "../../../types/text/numbers.js";
import type { Value } from "../../../types/value.js";
import { coerce } from "../../casts/coerce.js";
import { castValue } from "../../casts/evaluate.js";
import { asNumeric, numericOf } from "../../casts/rules.js";
import { call, cases, cast, gt, literal, lt, multiply, notNull, raise, when } from "../../ir/lowered/build.js";
import type { Term } from "../../ir/lowered/term.js";
import { momentLiteral } from "../../ir/lowered/ticks.js";
import type { Expr } from "../../ir/expr.js";
import { scalar, type Bounds, type Operand, type Routine } from "../../ir/routine.js";
import { isFixed, TIMESTAMPS } from "./arithmetic.js";
import { fieldRuleOf, type FieldRule } from "./fields.js";
import { clockOf, infinitySign } from "./parts.js";
import { unitStart } from "./truncate.js";
import { badUnit, findField } from "./units.js";

const NO_INFINITE_NUMERIC = "extract of this field from infinity";

function findRule(text: Value | undefined, type: SqlType): FieldRule | undefined {
  const field = findField(text);
  return field && fieldRuleOf(field, type);
}

function requireRule(text: Value, type: SqlType): FieldRule {
  const rule = findRule(text, type);
  if (rule) return rule;
  throw badUnit(text, type, findField(text) !== undefined);
}

/** Of an infinity, a field that always rises is infinite and any other is NULL. */
function read(text: Value, value: Value, from: SqlType, to: SqlType): Value {
  const { scale, digits, float, risesWithin } = requireRule(text, from);
  const sign = infinitySign(value);
  if (sign !== 0) {
    if (risesWithin !== "always") return null;
    if (to.kind === "double") return sign * Infinity;
    throw notSupported(NO_INFINITE_NUMERIC, { hint: "A numeric cannot be infinite. Use date_part." });
  }
  if (to.kind === "double") return float ? float.of(value) : Number(digits(value)) / 10 ** scale;
  return rescale({ digits: digits(value), scale }, asNumeric(to).scale);
}

function lowerFinite({ scale, lower, float }: FieldRule, term: Term, to: SqlType): Term | undefined {
  if (to.kind === "double" && float) return float.lower?.(term);
  if (!lower || scale === 0) return lower?.(term);
  if (to.kind === "double") return call("/", cast(lower(term), DOUBLE), literal(10 ** scale, DOUBLE));
  return multiply(cast(lower(term), numericOf(0)), literal(1n, numericOf(scale)));
}

function lowerRead(text: Operand, { term, type }: Operand, to: SqlType): Term | undefined {
  const rule = findRule(text.constant, type);
  const finite = rule && lowerFinite(rule, term, to);
  if (!rule || !finite || type.kind === "time" || type.kind === "interval") return finite;
  const isFinite = call("isfinite", term);
  if (rule.risesWithin !== "always") return when(isFinite, finite);
  if (to.kind === "numeric") {
    const refusal = raise("0A000", `${NO_INFINITE_NUMERIC} is not supported: use date_part`);
    return when(isFinite, finite, when(notNull(term), refusal));
  }
  return cases([
    [isFinite, cast(finite, DOUBLE)],
    [gt(term, momentLiteral(0n, type)), literal(Infinity, DOUBLE)],
    [lt(term, momentLiteral(0n, type)), literal(-Infinity, DOUBLE)],
  ]);
}

function readBounds(text: Bounds, { low, high }: Bounds, from: SqlType, to: SqlType): Bounds | undefined {
  const hasDate = from.kind === "date" || (isClock(from) && from.kind !== "time");
  const unit = hasDate && isFixed(text) ? findRule(text.low, from)?.risesWithin : undefined;
  if (!unit) return undefined;
  if (unit !== "always") {
    if (infinitySign(low) || infinitySign(high)) return undefined;
    const start = (value: Value): bigint =>
      unitStart(unit, (from.kind === "date" ? castValue(value, DATE, TIMESTAMP) : value) as bigint, clockOf(from));
    if (start(low) !== start(high)) return undefined;
  }
  return { low: read(text.low, low, from, to), high: read(text.low, high, from, to) };
}

/** A field that is not known before the query runs gets the places that any field may need. */
function extractType([text, value]: readonly Expr[]): SqlType {
  const rule = text?.kind === "constant" && value ? findRule(text.value, value.type) : undefined;
  return rule ? numericOf(rule.scale) : NUMERIC;
}

/** date_part reads a date as its midnight, so it has the fields of a time too. */
function withClock(args: readonly Expr[]): readonly Expr[] {
  const [text, date] = args;
  if (!text || date?.type.kind !== "date") return args;
  return text.kind === "constant" && findRule(text.value, DATE) ? args : [text, coerce(date, TIMESTAMP)];
}

export const extractionRoutines: readonly Routine[] = (["date", "time", "interval", ...TIMESTAMPS] as const).flatMap(
  (kind) =>
    ["extract", "date_part"].map((name) =>
      scalar(name, ["text", kind], name === "extract" ? extractType : DOUBLE, {
        prepare: name === "extract" ? undefined : withClock,
        evaluate: ([text, value], { args, type }) => read(text, value, args[1], type),
        lower: ([text, value], { type, host }) => lowerRead(text, value, type) ?? host(),
        bounds: ([text, values], { args, type }) => readBounds(text, values, args[1], type),
      }),
    ),
);
