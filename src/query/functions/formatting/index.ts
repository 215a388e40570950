/** to_char, to_date, to_timestamp and to_number. */
import { DaybookError } from "../../../types/errors.js";
import {
  DATE,
  hasNanos,
  MAX_DIGITS,
  NUMERIC,
  TEXT,
  TIMESTAMPTZ,
  type ScalarType,
  type SqlType,
} from "../../../types/sql-type.js";
import { roundClock } from "../../../types/text/clocks.js";
import { fitNumeric } from "../../../types/text/numbers.js";
import type { Value } from "../../../types/value.js";
import { fitTimestamp } from "../../casts/evaluate.js";
import { readSpelled } from "../../casts/lower.js";
import { asNumeric, numericOf } from "../../casts/rules.js";
import { not, when } from "../../ir/lowered/build.js";
import type { Term } from "../../ir/lowered/term.js";
import { within } from "../../ir/lowered/ticks.js";
import type { Expr } from "../../ir/expr.js";
import { scalar, type Lowering, type Operand, type Routine } from "../../ir/routine.js";
import { isFixed, TIMESTAMPS, years } from "../time/arithmetic.js";
import { clockOf, fitDate, infinitySign, MICROS_PER_DAY } from "../time/parts.js";
import { dateTemplate } from "./date-template.js";
import { lowerWriteDate, writtenBounds } from "./lower-date.js";
import { numberTemplate } from "./number-template.js";
import { readDate } from "./read-date.js";
import { readNumber } from "./read-number.js";
import { writeDate } from "./write-date.js";
import { writeNumber } from "./write-number.js";

/** A template is parsed into an object for each character, so its length is bounded. */
const LONGEST_TEMPLATE = 100_000;

function templateText(value: Value): string {
  if ((value as string).length <= LONGEST_TEMPLATE) return value as string;
  throw new DaybookError("54000", `a template cannot be longer than ${LONGEST_TEMPLATE} characters`);
}

function dateText([value = null, template = null]: readonly Value[], type: SqlType): string | null {
  return template === "" || infinitySign(value) ? null : writeDate(value, type, dateTemplate(templateText(template)));
}

/** The places of a constant template. */
function numberType([, template]: readonly Expr[]): SqlType {
  if (template?.kind !== "constant" || template.value === null) return NUMERIC;
  return numericOf(Math.min(numberTemplate(templateText(template.value)).places, MAX_DIGITS - 1));
}

const ISO_DATE = "[1-9][0-9]{3}-[0-9]{2}-[0-9]{2}";

/** The templates by which a text with every digit in place is read as a cast reads it. */
const ISO_TEMPLATES: ReadonlyMap<Value | undefined, string> = new Map([
  ["YYYY-MM-DD", ISO_DATE],
  ["YYYY-MM-DD HH24:MI:SS", `${ISO_DATE} (?:[01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9]`],
]);

function lowerReading([text, template]: readonly [Operand, Operand, ...Operand[]], { type, host }: Lowering): Term {
  const pattern = ISO_TEMPLATES.get(template.constant);
  const onHost = (): Term => host() as Term;
  return pattern === undefined ? onHost() : readSpelled(text.term, pattern, type as ScalarType, onHost);
}

export const formattingRoutines: readonly Routine[] = [
  ...TIMESTAMPS.map((kind) =>
    scalar("to_char", [kind, "text"], TEXT, {
      evaluate: (args, types) => dateText(args, types.args[0]),
      bounds: ([moments, template], { args }) =>
        isFixed(template)
          ? writtenBounds(moments, clockOf(args[0]), dateTemplate(templateText(template.low)))
          : undefined,
      lower: ([{ term, type }, { constant }], { host }) => {
        const plain = typeof constant === "string" && constant.length <= 200;
        const usual = plain && lowerWriteDate(term, clockOf(type), dateTemplate(constant));
        const range = hasNanos(type) ? years(1678, 2262, type) : years(1001, 9999, type);
        return usual ? when(not(within(term, type, range)), host() as Term, usual) : host();
      },
    }),
  ),
  ...(["time", "interval"] as const).map((kind) =>
    scalar("to_char", [kind, "text"], TEXT, { evaluate: (args, types) => dateText(args, types.args[0]) }),
  ),
  ...(["integer", "bigint", "numeric", "real", "double"] as const).map((kind) =>
    scalar("to_char", [kind, "text"], TEXT, {
      evaluate: ([value, template], { args }) =>
        writeNumber(value as number | bigint, args[0], numberTemplate(templateText(template))),
    }),
  ),
  scalar("to_date", ["text", "text"], DATE, {
    lower: lowerReading,
    evaluate: ([text, template]) => fitDate(readDate(text as string, dateTemplate(templateText(template))).days),
  }),
  scalar("to_timestamp", ["text", "text"], TIMESTAMPTZ, {
    lower: lowerReading,
    evaluate: ([text, template]) => {
      const { days, microseconds, precision } = readDate(text as string, dateTemplate(templateText(template)));
      const ticks = BigInt(days) * MICROS_PER_DAY + BigInt(microseconds);
      return fitTimestamp(roundClock(ticks, { kind: "timestamptz", precision }), TIMESTAMPTZ);
    },
  }),
  scalar("to_number", ["text", "text"], numberType, {
    evaluate: ([text, template], { type }) =>
      template === ""
        ? null
        : fitNumeric(readNumber(text as string, numberTemplate(templateText(template))), asNumeric(type)),
  }),
];
