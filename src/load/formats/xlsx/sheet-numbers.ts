/** A spreadsheet keeps a date as a count of days, which only the cell's format tells from a number. */
import ssf from "ssf";

export type NumberFormat =
  | { readonly kind: "number" | "date" | "timestamp" | "time" | "duration" }
  /** As for postal codes: `00000`. */
  | { readonly kind: "zeros"; readonly digits: number };

const DAY_MS = 86_400_000;
/** Days from each system's day 0 to 1970-01-01. */
const [EPOCH_1900, EPOCH_1904] = [25_569, 24_107];
const YEAR_10000 = Date.UTC(10_000, 0);

/** `code` is the workbook's own for the id. Lower ids are built in, some of them for East Asian dates. */
export function numberFormat(id: number, code: string | undefined): NumberFormat {
  if (code === undefined) {
    const within = (...ranges: [number, number][]): boolean => ranges.some(([low, high]) => id >= low && id <= high);
    if (within([14, 17], [27, 31], [34, 36], [50, 58])) return { kind: "date" };
    if (within([18, 21], [32, 33], [45, 45], [47, 47])) return { kind: "time" };
    return { kind: id === 22 ? "timestamp" : id === 46 ? "duration" : "number" };
  }
  if (/^00+$/.test(code)) return { kind: "zeros", digits: code.length };
  if (!ssf.is_date(code)) return { kind: "number" };
  if (/\[(h+|m+|s+)\]/i.test(code)) return { kind: "duration" };
  const letters = code.replace(/"[^"]*"|\[[^\]]*\]|\\./g, "");
  if (!/[hs]/i.test(letters)) return { kind: "date" };
  return { kind: /[dy]/i.test(letters) ? "timestamp" : "time" };
}

export function numberText(stored: string, format: NumberFormat, from1904: boolean): string {
  const number = Number(stored);
  if (!Number.isFinite(number)) return stored;
  // A sheet stores 1.1 as 1.1000000000000001.
  const plain = /^-?\d+$/.test(stored) ? stored : String(number);
  const { kind } = format;
  if (kind === "zeros") return /^\d+$/.test(plain) ? plain.padStart(format.digits, "0") : plain;
  if (kind === "number") return plain;

  // A count of days is exact to about a microsecond, and spreadsheets keep milliseconds.
  const ms = Math.round(number * DAY_MS);
  if (kind === "duration" || (kind === "time" && ms < DAY_MS)) {
    const hours = String(Math.floor(Math.abs(ms) / 3_600_000)).padStart(2, "0");
    return `${ms < 0 ? "-" : ""}${hours}${iso(Math.abs(ms) % DAY_MS).slice(13)}`;
  }
  // The 1900 system counts a 29 February 1900, which never was.
  const epoch = from1904 ? EPOCH_1904 : EPOCH_1900 - (number >= 0 && number < 60 ? 1 : 0);
  const moment = ms - epoch * DAY_MS;
  if (!(Math.abs(moment) < YEAR_10000)) return plain;
  return kind === "date" && ms % DAY_MS === 0 ? iso(moment).slice(0, 10) : iso(moment);
}

function iso(ms: number): string {
  return new Date(ms)
    .toISOString()
    .replace("T", " ")
    .replace(/(\.000)?Z$/, "");
}
