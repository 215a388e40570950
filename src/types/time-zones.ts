/** Time zones, from the IANA rules that come with JavaScript. Times are seconds from 1970; offsets are seconds east. */
import { LRUCache } from "lru-cache";
import { DAYS_PER_ERA, SECONDS_PER_DAY } from "./calendar.js";
import { DaybookError } from "./errors.js";

export interface TimeZone {
  /** The offset in force at an instant. */
  offsetAt(instant: number): number;
  /** As PostgreSQL: a skipped local time takes the offset from before the change, a repeated one that from after. */
  instantOf(local: number): number;
}

/** In hours east. An abbreviation names one offset all year, and wins over a zone of the same name. */
// prettier-ignore
const ABBREVIATIONS = new Map(Object.entries({
  z: 0, zulu: 0, ut: 0, utc: 0, uct: 0, gmt: 0, wet: 0, bst: 1, cet: 1, cest: 2, met: 1, mest: 2, mez: 1, mesz: 2,
  eet: 2, eest: 3, msk: 3, wat: 1, sast: 2, eat: 3, ist: 2, idt: 3, pkt: 5, ict: 7, hkt: 8, sgt: 8, myt: 8, pht: 8,
  awst: 8, jst: 9, kst: 9, acst: 9.5, acdt: 10.5, aest: 10, aedt: 11, nzst: 12, nzdt: 13, brt: -3, brst: -2,
  nst: -3.5, ndt: -2.5, ast: -4, adt: -3, est: -5, edt: -4, cst: -6, cdt: -5, mst: -7, mdt: -6, pst: -8, pdt: -7,
  akst: -9, akdt: -8, hst: -10,
}));

const POSIX_OFFSET = /^[a-z]*([-+]?)(\d{1,3})(?::([0-5]?\d)(?::([0-5]?\d))?)?$/;
const ERA = DAYS_PER_ERA * SECONDS_PER_DAY;
const zones = new LRUCache<string, TimeZone>({ max: 1000 });

/** An IANA name in any letter case, an abbreviation, or a POSIX offset such as `UTC+3`, which counts westward. */
export function findTimeZone(name: string): TimeZone | undefined {
  const key = name.toLowerCase();
  const known = zones.get(key);
  if (known) return known;
  const zone = openZone(key);
  if (zone) zones.set(key, zone);
  return zone;
}

export function timeZone(name: string): TimeZone {
  const zone = findTimeZone(name);
  if (zone) return zone;
  throw new DaybookError("22023", `time zone "${name}" not recognized`, {
    hint: "Use an IANA name, such as Europe/London.",
  });
}

export function fixedZone(offset: number): TimeZone {
  return { offsetAt: () => offset, instantOf: (local) => local - offset };
}

function openZone(name: string): TimeZone | undefined {
  const hoursEast = ABBREVIATIONS.get(name);
  if (hoursEast !== undefined) return fixedZone(hoursEast * 3600);
  const [, sign, hours, minutes = "0", seconds = "0"] = POSIX_OFFSET.exec(name) ?? [];
  if (hours !== undefined) {
    const size = Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds);
    return Number(hours) < 168 ? fixedZone(sign === "-" ? size : 0 - size) : undefined;
  }
  // Intl also knows three-letter names that IANA does not, and gives them meanings that PostgreSQL does not.
  if (/^(?!prc|roc|rok)[a-z]{3}$/.test(name)) return undefined;
  try {
    return ruledZone(new Intl.DateTimeFormat("en-US", { timeZone: name, timeZoneName: "longOffset" }));
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

/** The offsets of one day in UTC. No zone has changed twice in a day. */
interface DayOffsets {
  readonly before: number;
  readonly change: number;
  readonly after: number;
}

/** Asking Intl takes microseconds, so it is asked about each day once. */
function ruledZone(format: Intl.DateTimeFormat): TimeZone {
  const days = new Map<number, DayOffsets>();

  function ask(instant: number): number {
    const [, sign, hours = "0", minutes = "0", seconds = "0"] =
      /GMT([-+−])(\d+):(\d+)(?::(\d+))?/.exec(format.format(instant * 1000)) ?? [];
    const size = Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds);
    return sign === "+" ? size : 0 - size;
  }

  function survey(day: number): DayOffsets {
    let [early, late] = [day * SECONDS_PER_DAY, (day + 1) * SECONDS_PER_DAY];
    const [before, after] = [ask(early), ask(late)];
    while (before !== after && late - early > 1) {
      const middle = Math.floor((early + late) / 2);
      if (ask(middle) === before) early = middle;
      else late = middle;
    }
    const offsets = { before, change: late, after };
    if (days.size >= 50_000) days.clear();
    days.set(day, offsets);
    return offsets;
  }

  function offsetAt(instant: number): number {
    // A Date ends before a timestamp does. Far from today, the rules repeat with the calendar.
    const near = Math.abs(instant) > 2 * ERA ? (instant % ERA) + Math.sign(instant) * ERA : instant;
    const day = Math.floor(near / SECONDS_PER_DAY);
    const { before, change, after } = days.get(day) ?? survey(day);
    return near < change ? before : after;
  }

  function instantOf(local: number): number {
    const after = offsetAt(local + SECONDS_PER_DAY);
    return offsetAt(local - after) === after ? local - after : local - offsetAt(local - SECONDS_PER_DAY);
  }

  return { offsetAt, instantOf };
}
