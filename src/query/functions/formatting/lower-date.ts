/** What a constant template lets the engine and the pruner do with to_char of a timestamp. */
import { daysFromCivil } from "../../../types/calendar.js";
import { TEXT, TIMESTAMP, hasNanos, type ClockType } from "../../../types/sql-type.js";
import { ticksPerSecond } from "../../../types/text/clocks.js";
import { isInfinite, ticksPerDay } from "../../casts/evaluate.js";
import { call, cast, element, list, quotient } from "../../ir/lowered/build.js";
import type { Term } from "../../ir/lowered/term.js";
import { dateOf, floorQuotient, floorRemainder, fromTicks, int64, ticksOf } from "../../ir/lowered/ticks.js";
import type { Bounds } from "../../ir/routine.js";
import { years } from "../time/arithmetic.js";
import { unitStart } from "../time/truncate.js";
import type { Unit } from "../time/units.js";
import { isField, type DateField, type DateTemplate } from "./date-template.js";
import { fractionDigits, writeDate } from "./write-date.js";

/** The patterns that strftime has, for years of four digits: with padding, and without. */
// prettier-ignore
const STRFTIME: Readonly<Record<string, readonly [string | undefined, string | undefined]>> = {
  YYYY: ["%Y", "%Y"], YY: ["%y", "%-y"], MM: ["%m", "%-m"], DD: ["%d", "%-d"], DDD: ["%j", "%-j"],
  HH24: ["%H", "%-H"], HH12: ["%I", "%-I"], HH: ["%I", "%-I"], MI: ["%M", "%-M"], SS: ["%S", "%-S"],
  IW: ["%V", undefined], ID: ["%u", "%u"], MS: ["%g", "%g"], US: ["%f", "%f"],
};

/** The same for names, which are known by their letter case too. */
// prettier-ignore
const STRFTIME_NAMES: Readonly<Record<string, string>> = { Mon: "%b", Dy: "%a", Month: "%B", Day: "%A", AM: "%p", PM: "%p" };

function specifier({ pattern, written, bare }: DateField): string | undefined {
  if (!bare && (written === "Month" || written === "Day")) return undefined;
  return STRFTIME_NAMES[written] ?? STRFTIME[pattern]?.[Number(bare)];
}

/** A field that depends on the month alone, or on the day of the week, is looked up in a list of all that it can be. */
function listedField(field: DateField, term: Term, type: ClockType): Term | undefined {
  const ofMonth = ["MONTH", "MON", "RM"].includes(field.pattern);
  if (!ofMonth && !["DAY", "DY", "D"].includes(field.pattern)) return undefined;
  // The year 2024 began on a Monday.
  const days = Array.from({ length: ofMonth ? 12 : 7 }, (_, i) =>
    ofMonth ? daysFromCivil(2024, i + 1, 1) : daysFromCivil(2024, 1, i + 1),
  );
  const texts = days.map((day) => writeDate(BigInt(day) * ticksPerDay(TIMESTAMP), TIMESTAMP, [field]));
  return element(list(texts), call(ofMonth ? "month" : "isodow", dateOf(term, type)));
}

/** Among other fields, a name costs least as a part of their one call of strftime. */
function pieceOf(field: DateField, term: Term, type: ClockType, isAlone: boolean): Term | string | undefined {
  const listed = listedField(field, term, type);
  return (isAlone ? listed : undefined) ?? specifier(field) ?? listed ?? otherField(field, term, type);
}

function otherField({ pattern }: DateField, term: Term, type: ClockType): Term | undefined {
  if (pattern === "Q") return cast(call("quarter", dateOf(term, type)), TEXT);
  if (pattern === "IYYY") return cast(call("isoyear", dateOf(term, type)), TEXT);
  const places = fractionDigits(pattern);
  if (!places || (places > 6 && !hasNanos(type))) return undefined;
  const perSecond = ticksPerSecond(type);
  const digits = quotient(floorRemainder(ticksOf(term, type), perSecond), int64(perSecond / 10n ** BigInt(places)));
  return call("printf", `%0${places}d`, digits);
}

/** For a timestamp in the years 1001 to 9998. Nothing if the template has a pattern that is left to the host. */
export function lowerWriteDate(term: Term, type: ClockType, template: DateTemplate): Term | undefined {
  const ticks = ticksOf(term, type);
  const moment = fromTicks(hasNanos(type) ? floorQuotient(ticks, 1000n) : ticks, TIMESTAMP);
  const pieces: (Term | string)[] = [];
  for (const token of template) {
    if (isField(token) && token.ordinal) return undefined;
    const piece = isField(token) ? pieceOf(token, term, type, template.length === 1) : token.text.replace("%", "%%");
    if (piece === undefined) return undefined;
    const before = pieces.at(-1);
    if (typeof piece === "string" && typeof before === "string") pieces[pieces.length - 1] = before + piece;
    else pieces.push(piece);
  }
  const terms = pieces.map((piece) => (typeof piece === "string" ? call("strftime", moment, piece) : piece));
  return terms.length > 1 ? call("||", ...terms) : terms[0];
}

/** Written in this order, from the first on, timestamps sort as their texts do. */
const SORTING = ["YYYY", "MM", "DD", "HH24", "MI", "SS"];

/** The longest unit within which a pattern's text stays the same, if that is a day or more. */
function constantWithin({ pattern }: DateField): Unit | undefined {
  if (/^(Y|MM|MON|RM|Q)/.test(pattern)) return "month";
  return /^[DIWJ]/.test(pattern) ? "day" : undefined;
}

export function writtenBounds(moments: Bounds, type: ClockType, template: DateTemplate): Bounds | undefined {
  const [low, high] = [moments.low as bigint, moments.high as bigint];
  const fourDigits = years(1, 9999, type);
  if (template.length === 0 || isInfinite(low) || isInfinite(high) || low < fourDigits.low || high > fourDigits.high) {
    return undefined;
  }
  const fields = template.filter(isField);
  const sorts = fields.every(({ pattern, bare, ordinal }, i) => pattern === SORTING[i] && !bare && !ordinal);
  const unchanging = fields
    .map(constantWithin)
    .every((unit) => unit && unitStart(unit, low, type) === unitStart(unit, high, type));
  return sorts || unchanging
    ? { low: writeDate(low, type, template), high: writeDate(high, type, template) }
    : undefined;
}
