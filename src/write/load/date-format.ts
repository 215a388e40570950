/** What `--date-format` may say. */
import type { DateOrder } from "../../engine/duckdb/files/date-forms.js";
import type { EpochUnit, Spelling } from "../../engine/duckdb/files/respell.js";
import { WRONG_USAGE } from "../../types/error-status.js";
import { DaybookError, notSupported } from "../../types/errors.js";

const UNITS: readonly EpochUnit[] = ["s", "ms", "us", "ns"];

/** The letters of spreadsheets, Java and PostgreSQL. `MM` is the minute where a colon or the hour comes before it. */
const LETTERS: readonly (readonly [RegExp, string])[] = [
  [/(?<=hh(?:12|24)?[:.]?)m[mi]|mi/gi, "%M"],
  [/hh12|hh(?=.*(?:am|pm))/gi, "%I"],
  [/hh(?:24)?/gi, "%H"],
  [/am\/pm|am|pm/gi, "%p"],
  [/(?<=ss[.,])(?:s+|f+|us)/gi, "%f"],
  [/ss/gi, "%S"],
  [/yyyy/gi, "%Y"],
  [/yy/gi, "%y"],
  [/mmmm|month/gi, "%B"],
  [/mmm|mon/gi, "%b"],
  [/(?<!%)mm?/gi, "%m"],
  [/dd?/gi, "%d"],
];

export function dateFormatOf(text: string): Spelling {
  if (text === "excel") return { kind: "serial", stated: true };
  if (text === "epoch-days") return { kind: "days" };
  if (text === "epoch") return { kind: "epoch", units: UNITS, stated: false, zoned: true };
  const unit = UNITS.find((each) => text === `epoch-${each}`);
  if (unit) return { kind: "epoch", units: [unit], stated: true, zoned: true };

  const format = text.includes("%")
    ? text.replaceAll("%F", "%Y-%m-%d").replaceAll("%e", "%d")
    : LETTERS.reduce((done, [letters, field]) => done.replace(letters, field), text);
  const fields: readonly string[] = format.match(/%-?.?/g) ?? [];
  const has = (pattern: RegExp): boolean => fields.some((field) => pattern.test(field));
  const isKnown = fields.every((field) => /^%(-?[dmyHIMSj]|[YbBaApfgnzT%])$/.test(field));
  if (isKnown && has(/[Yy]/) && (has(/j/) || (has(/[mbB]/) && has(/d/))) && has(/I/) === has(/p/)) {
    // DuckDB would round the nanoseconds of a zoned timestamp.
    if (has(/n/) && has(/z/))
      throw notSupported("--date-format with both %n and %z", { hint: "Try --date-order alone." });
    return { kind: "format", format };
  }
  throw new DaybookError(WRONG_USAGE, `--date-format ${text} is not the format of a whole date`, {
    hint: "Write it with %Y or %y, %m or %b, %d, and %H (or %I with %p), %M, %S, %f and %z, as in '%d.%m.%Y %H:%M'. Or give excel, epoch, epoch-days, epoch-s, epoch-ms, epoch-us or epoch-ns.",
  });
}

/** Dates that are not quite in the stated format must at least keep its order. */
export function orderOf(stated: Spelling | undefined): DateOrder | undefined {
  const first = stated?.kind === "format" ? /%-?([dmYy])/.exec(stated.format)?.[1] : undefined;
  return first === "d" ? "dmy" : first === "m" ? "mdy" : undefined;
}
