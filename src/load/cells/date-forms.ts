/** Rewrites dates and times, as people and programs write them, in ISO form. Whether the day exists is checked later. */

export type DateOrder = "dmy" | "mdy";

/** What one cell tells of its column. `eitherOrder` is a cell that gives two different dates. */
export type DateSign =
  | "date"
  | "dayFirst"
  | "monthFirst"
  | "eitherOrder"
  | "shortYear"
  | "maybeYearFirst"
  | "notYearFirst"
  | "range"
  | "clock"
  | "span"
  | "longSpan";

const MONTHS = "january february march april may june july august september october november december".split(" ");
export const MONTH_OR_WEEKDAY = [...MONTHS.map((name) => name.slice(0, 3)), "mon|tue|wed|thu|fri|sat|sun"].join("|");

const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +/i;
const YEAR_FIRST = /^(\d{4})(?:-(\d\d?)-(\d\d?)|\/(\d\d?)\/(\d\d?)|\.(\d\d)\.(\d\d))(?!\d)(.*)$/;
const COMPACT = /^([12]\d{3})(\d\d)(\d\d)(.*)$/;
const YEAR_LAST = /^(\d\d?)([-./])(\d\d?)\2(\d{4}|\d\d)(?!\d)(.*)$/;
const DAY_NAME =
  /^(?<day>\d\d?)(?:st|nd|rd|th|\.)?[- /]?(?<name>[a-z]{3,9})\.?,?[- /]?(?<year>\d{4}|\d\d)(?<rest>\D.*)?$/i;
const NAME_DAY =
  /^(?<name>[a-z]{3,9})\.?[- /]+(?<day>\d\d?)(?:st|nd|rd|th)?(?:, ?|[- /])(?<year>\d{4})(?<rest>\D.*)?$/i;
const YEAR_NAME = /^(?<year>\d{4})[- /](?<name>[a-z]{3,9})[- /](?<day>\d\d?)(?<rest>\D.*)?$/i;
const ZONE = String.raw`(?: ?(Z|UTC|GMT)| ?(?:UTC|GMT)?([-+]\d\d(?::?\d\d)?))?`;
const CLOCK = new RegExp(String.raw`^(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)?(?: ?([ap])m)?${ZONE}$`, "i");
const COMPACT_CLOCK = /^[T _-]?(\d\d)(\d\d)(?:(\d\d)(\.\d+)?)?(Z|[-+]\d{4})?$/;
const SPAN = /^(-?)(\d{1,6})D((?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d{1,9})?)$/;
/** As pandas prints one. Its sign is that of the days alone, as in an interval. */
const TIMEDELTA = /^-?\d{1,6} days \+?(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d{1,9})?$/;

/** A start and an end, in words or as ISO 8601 joins them. The end may be a time of day alone. */
const RANGE = /^(.*?\d.*?)(?: +(?:-|to) +| *[\u2013\u2014] *|\/(?=\d{4}-\d\d-))(.+)$/;

/** As POSIX has it: 69 is 1969, and 68 is 2068. */
const CENTURY_TURN = 69;

/** Each rewrites some program's habit in a form that the patterns above know. */
const HABITS: readonly (readonly [RegExp, string])[] = [
  [/[\u00a0\u202f]/g, " "],
  [WEEKDAY, ""],
  [/^(\d{4})[年년] ?(\d\d?)[月월] ?(\d\d?)[日일]/, "$1-$2-$3"],
  // C's ctime and Unix's date put the year last.
  [/^([a-z]{3}) +(\d\d?) (\d\d:\d\d:\d\d(?: UTC| GMT| [-+]\d{4})?) (\d{4})$/i, "$1 $2 $4 $3"],
  // JavaScript, Java and Go name the zone after its offset.
  [/(?<=:\d\d(?:\.\d+)?(?:Z| ?(?:GMT)?[-+]\d\d:?\d\d))(?: \([a-z ]+\)|\[[\w/+-]+\]| [a-z]{3,5})$/i, ""],
  [/(?<=UTC|GMT)([-+])(\d(?::\d\d)?)$/, "$10$2"],
  [/([ap])\. ?m\.$/i, "$1m"],
  // Oracle and Finnish put points in the time.
  [/(?<=\d) (\d\d?)\.(\d\d)\.(\d\d)(?!\d)/, " $1:$2:$3"],
  [/(?<=\d,?) (\d\d?) ?([ap]m)$/i, " $1:00 $2"],
];

function plain(cell: string): string {
  return HABITS.reduce((text, [habit, usual]) => text.replace(habit, usual), cell);
}

const two = (digits: string | number): string => String(digits).padStart(2, "0");

function isoClock(text: string): string | undefined {
  const [, hours, minutes = "", seconds = "00", fraction, half, utc, offset = ""] = CLOCK.exec(text) ?? [];
  if (hours === undefined || Number(hours) > (half ? 12 : 24)) return undefined;
  const hour = half ? (Number(hours) % 12) + (half.toLowerCase() === "p" ? 12 : 0) : hours;
  return `${two(hour)}:${minutes}:${seconds}${fraction ? `.${fraction}` : ""}${utc ? "Z" : offset}`;
}

function iso(year: string, month: string | number, day: string, rest: string): string | undefined {
  if (Number(month) < 1 || Number(month) > 12 || Number(day) < 1 || Number(day) > 31) return undefined;
  const century = year.length > 2 ? "" : Number(year) < CENTURY_TURN ? "20" : "19";
  const date = `${century}${year}-${two(month)}-${two(day)}`;
  if (rest === "") return date;
  const clock = isoClock(rest.replace(/^(?:[TD_:-]|,? +(?:at )?)/, ""));
  return clock && `${date} ${clock}`;
}

/** A date whose order of parts is plain to see. */
function evident(cell: string): { text: string | undefined; year: string } | undefined {
  const first = YEAR_FIRST.exec(cell);
  if (first) {
    const [year = "", month, day] = [first[1], first[2] ?? first[4] ?? first[6], first[3] ?? first[5] ?? first[7]];
    return { year, text: iso(year, month ?? "", day ?? "", first[8] ?? "") };
  }
  const compact = COMPACT.exec(cell);
  if (compact) {
    const [, year = "", month = "", day = "", rest = ""] = compact;
    const [, hours, minutes = "", seconds = "00", fraction = "", zone = ""] = COMPACT_CLOCK.exec(rest) ?? [];
    return { year, text: iso(year, month, day, hours ? ` ${hours}:${minutes}:${seconds}${fraction}${zone}` : rest) };
  }
  const named = (DAY_NAME.exec(cell) ?? NAME_DAY.exec(cell) ?? YEAR_NAME.exec(cell))?.groups;
  if (!named) return undefined;
  const { year = "", name = "", day = "", rest = "" } = named;
  return { year, text: iso(year, MONTHS.findIndex((month) => month.startsWith(name.toLowerCase())) + 1, day, rest) };
}

/** Undefined for a cell that is no date in this order. */
export function isoDate(written: string, order: DateOrder): string | undefined {
  return ordered(plain(written), order);
}

/** The start of a range of dates or times, or undefined for a cell that is no range in this order. */
export function isoRangeStart(written: string, order: DateOrder): string | undefined {
  const [, start = "", end = ""] = RANGE.exec(written) ?? [];
  const first = isoDate(start, order);
  return first && (isoDate(end, order) ?? (first.includes(":") ? isoClock(plain(end)) : undefined)) && first;
}

function ordered(cell: string, order: DateOrder): string | undefined {
  const [, first, , second = "", year = "", rest = ""] = YEAR_LAST.exec(cell) ?? [];
  if (first === undefined) return evident(cell)?.text;
  return order === "dmy" ? iso(year, second, first, rest) : iso(year, first, second, rest);
}

/** A time of day that has seconds or AM or PM, or a kdb+ time span of less than a day. */
export function isoTime(written: string): string | undefined {
  const cell = plain(written);
  const [, sign, days, clock] = SPAN.exec(cell) ?? [];
  if (clock !== undefined) return sign === "" && Number(days) === 0 ? clock : undefined;
  return /^\d\d?:\d\d(:[\d.,]+|(:[\d.,]+)? ?[ap]m)$/i.test(cell) ? isoClock(cell) : undefined;
}

/** A kdb+ time span, whose sign is that of the whole, as an interval. */
export function spanInterval(cell: string): string | undefined {
  const [, sign = "", days = "", clock] = SPAN.exec(cell) ?? [];
  return clock && `${sign}${days} days ${sign}${clock}`;
}

/** None for a cell that is no date or time. */
export function dateSigns(written: string): DateSign[] {
  const signs = singleSigns(written);
  if (signs.length > 0 || !(isoRangeStart(written, "dmy") ?? isoRangeStart(written, "mdy"))) return signs;
  const [, ...ends] = RANGE.exec(written) ?? [];
  return ["range", ...ends.flatMap(singleSigns).filter((sign) => sign !== "date" && sign !== "clock")];
}

function singleSigns(written: string): DateSign[] {
  if (TIMEDELTA.test(written)) return ["longSpan"];
  const cell = plain(written);
  const [, first, separator, second = "", year = ""] = YEAR_LAST.exec(cell) ?? [];
  if (first === undefined) {
    const found = evident(cell);
    if (found?.text !== undefined) return found.year.length === 2 ? ["date", "shortYear"] : ["date"];
    if (SPAN.test(cell)) return isoTime(cell) === undefined ? ["longSpan"] : ["span"];
    return isoTime(cell) === undefined ? [] : ["clock"];
  }
  // 1.2.10 is a version, and 12-34-56 a code, far more often than a date.
  if (year.length === 2 && separator !== "/" && first.length + second.length < 4) return [];
  const [dmy, mdy] = [ordered(cell, "dmy"), ordered(cell, "mdy")];
  if (dmy === undefined && mdy === undefined) return [];
  const signs: DateSign[] = ["date"];
  if (dmy !== mdy) signs.push(mdy === undefined ? "dayFirst" : dmy === undefined ? "monthFirst" : "eitherOrder");
  if (year.length > 2) return signs;
  const asYearFirst = first.length === 2 && iso(first, second, year, "") !== undefined;
  return [...signs, "shortYear", asYearFirst ? "maybeYearFirst" : "notYearFirst"];
}
