/** The names of the fields of dates and times. */
import { DaybookError } from "../../../types/errors.js";
import type { SqlType } from "../../../types/sql-type.js";
import { baseTypeName } from "../../../types/type-names.js";
import type { Value } from "../../../types/value.js";

/** With their other spellings. As in PostgreSQL, only the first ten letters count. */
const UNITS = {
  microsecond: "microsecon us usec usecs usecond useconds",
  millisecond: "millisecon ms msec msecs msecond mseconds",
  second: "s sec secs seconds",
  minute: "m min mins minutes",
  hour: "h hr hrs hours",
  day: "d days",
  week: "w weeks",
  month: "mon mons months",
  quarter: "qtr",
  year: "y yr yrs years",
  decade: "dec decs decades",
  century: "c cent centuries",
  millennium: "mil mils millennia",
  timezone: "",
  timezone_hour: "timezone_h",
  timezone_minute: "timezone_m",
} as const;

/** Fields that can be read, but are no length of time. */
const READINGS = { epoch: "", dow: "", isodow: "", doy: "", isoyear: "", julian: "j jd", minute: "mm" } as const;

export type Unit = keyof typeof UNITS;
export type FieldName = Unit | keyof typeof READINGS;

function bySpelling<Name extends string>(table: Readonly<Record<Name, string>>): Map<string, Name> {
  const names = Object.keys(table) as Name[];
  return new Map(
    names.flatMap((name) =>
      `${name} ${table[name]}`
        .trim()
        .split(" ")
        .map((word) => [word, name]),
    ),
  );
}

const units = bySpelling(UNITS);
const readings = bySpelling(READINGS);
const keyOf = (text: Value | undefined): string => (typeof text === "string" ? text.slice(0, 10).toLowerCase() : "");

export const findUnit = (text: Value | undefined): Unit | undefined => units.get(keyOf(text));
export const findField = (text: Value | undefined): FieldName | undefined =>
  findUnit(text) ?? readings.get(keyOf(text));

/** The error for a name that is no field at all or, if it is `known`, none of this type's. */
export function badUnit(text: Value, type: SqlType, known: boolean): DaybookError {
  const fault = known ? "not supported" : "not recognized";
  const message = `unit "${(text as string).toLowerCase()}" ${fault} for type ${baseTypeName(type)}`;
  const hint = known ? undefined : "Use a unit such as second, minute, hour, day, week, month or year.";
  return new DaybookError(known ? "0A000" : "22023", message, { hint });
}

/** The units of fixed length, in microseconds. */
export const UNIT_LENGTHS: Readonly<Partial<Record<FieldName, bigint>>> = {
  microsecond: 1n,
  millisecond: 1000n,
  second: 1_000_000n,
  minute: 60_000_000n,
  hour: 3_600_000_000n,
  day: 86_400_000_000n,
  week: 604_800_000_000n,
};
