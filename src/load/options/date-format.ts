/** What `--date-format` may say. */
import type { DateOrder } from "../cells/date-forms.js";
import type { EpochUnit, Spelling } from "../cells/respell.js";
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

/** What each field's text looks like, and the part of a date that it gives. */
const FIELDS: Readonly<Record<string, readonly [pattern: string, part?: string]>> = {
  ...{ Y: ["\\d{4}", "year"], y: ["\\d\\d?", "year"], j: ["\\d{1,3}", "day"], d: ["\\d\\d?", "day"] },
  ...{ m: ["\\d\\d?", "month"], b: ["[A-Za-z]+", "month"], B: ["[A-Za-z]+", "month"] },
  ...{ H: ["\\d\\d?", "hour"], I: ["\\d\\d?", "hour"], T: ["\\d\\d?:\\d\\d:\\d\\d", "hour"] },
  ...{ M: ["\\d\\d?", "minute"], S: ["\\d\\d?", "second"], p: ["[AaPp][Mm]", "half"] },
  ...{ f: ["\\d+", "fraction"], g: ["\\d+", "fraction"], n: ["\\d+", "fraction"] },
  ...{ z: ["Z|[-+]\\d\\d(?::?\\d\\d)?", "zone"], a: ["[A-Za-z]+"], A: ["[A-Za-z]+"], "%": ["%"] },
};

/** A format that repeats a field is that of a range. `strptime` would keep the last of each, and we keep the first. */
function firstOfEach(format: string): Spelling {
  const kept = new Map<string, string>();
  let repeats = 0;
  const pattern = format.replace(/%-?(.)|\s+|[$()*+.?[\\\]^{|}]/g, (piece, letter?: string) => {
    if (letter === undefined) return piece.trim() === "" ? "\\s+" : `\\${piece}`;
    const [text = "", part] = FIELDS[letter] ?? [];
    if (part !== undefined && kept.has(part)) repeats++;
    if (part === undefined || kept.has(part)) return `(?:${text})`;
    kept.set(part, piece);
    return `(${text})`;
  });
  if (repeats === 0) return { kind: "format", format };
  return { kind: "format", format: [...kept.values()].join(" "), picked: { pattern, groups: kept.size } };
}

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
  const count = (pattern: RegExp): number => fields.filter((field) => pattern.test(field)).length;
  const has = (pattern: RegExp): boolean => count(pattern) > 0;
  const isKnown = fields.every((field) => /^%(-?[dmyHIMSj]|[YbBaApfgnzT%])$/.test(field));
  if (isKnown && has(/[Yy]/) && (has(/j/) || (has(/[mbB]/) && has(/d/))) && count(/I/) === count(/p/)) {
    // DuckDB would round the nanoseconds of a zoned timestamp.
    if (has(/n/) && has(/z/))
      throw notSupported("--date-format with both %n and %z", { hint: "Try --date-order alone." });
    return firstOfEach(format);
  }
  throw new DaybookError(WRONG_USAGE, `--date-format ${text} is not the format of a whole date`, {
    hint: "Write it with %Y or %y, %m or %b, %d, and %H (or %I with %p), %M, %S, %f and %z, as in '%d.%m.%Y %H:%M'. Or give excel, epoch, epoch-days, epoch-s, epoch-ms, epoch-us or epoch-ns.",
  });
}

/** The format of a cell such as 17/05/27 09:30, if its year is first. */
export function yearFirstFormat(cell: string): string {
  return cell
    .replace(/\d\d([-./])\d\d?\1\d\d/g, "%y$1%m$1%d")
    .replace(/\d\d?:\d\d(:\d\d)?([.,]\d+)?(Z| ?[-+]\d\d:?\d\d)?/g, (clock) =>
      clock
        .replace(/^\d+:\d+/, /[ap]m/i.test(cell) ? "%I:%M" : "%H:%M")
        .replace(/(?<=%M:)\d\d/, "%S")
        .replace(/(?<=%S[.,])\d+/, "%f")
        .replace(/Z|[-+][\d:]+/, "%z"),
    )
    .replace(/[ap]m/gi, "%p");
}

/** Dates that are not quite in the stated format must at least keep its order. */
export function orderOf(stated: Spelling | undefined): DateOrder | undefined {
  const first = stated?.kind === "format" ? /%-?([dmYy])/.exec(stated.format)?.[1] : undefined;
  return first === "d" ? "dmy" : first === "m" ? "mdy" : undefined;
}
