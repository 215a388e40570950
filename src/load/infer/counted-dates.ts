/** Columns that are dates or times only by a count of their cells: numbers, and text in the user's own format. */
import { cellText } from "../cells/conversion.js";
import { EPOCH_UNITS, type EpochUnit, type Spelling } from "../cells/respell.js";
import type { InputColumn, Source } from "../formats/source.js";
import { countSpellings } from "./survey.js";
import type { Workbench, WorkOptions } from "../../engine/duckdb/workbench.js";
import { sameName } from "../../types/names.js";
import { isNumber } from "../../types/sql-type.js";
import { centuryNote, type Guess, mustBeDates, rangeNote, type SurveyedColumn } from "./choose-spelling.js";
import { hasMoments } from "./choose-type.js";

export interface Counting {
  readonly bench: Workbench;
  readonly sources: readonly Source[];
  readonly work: WorkOptions;
}

const UNITS: readonly EpochUnit[] = ["s", "ms", "us", "ns"];
const COMPACT: Spelling = { kind: "compact" };
const DAY_AND_HOUR = String.raw`(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])([01]\d|2[0-3])`;
/** These have as many digits as epoch seconds and milliseconds. */
const LOOKALIKES = [
  { unit: "s", format: "%Y%m%d%H", pattern: String.raw`(19[5-9]|20\d)\d${DAY_AND_HOUR}` },
  { unit: "ms", format: "%y%m%d%H%M%S", pattern: String.raw`\d\d${DAY_AND_HOUR}([0-5]\d){2}` },
];
/** As days from 1970, the years 1978 to 2052. A smaller number may be a year, and a larger a spreadsheet's date. */
const LIKELY_DAYS = String.raw`([3-9]|[12]\d)\d{3}(\.0*)?`;
export const DATE_NAME = /date(?!d)|datum|fecha|expiry|maturity|(^|[^a-z])(day|dt|ds)($|[^a-z])/i;

/** A typed column of strings or numbers as cells, whose spelling is yet to be found. Any other stays as it is. */
export function asDateCells(column: InputColumn): InputColumn {
  if (column.form !== "typed" || column.native.kind !== "scalar") return column;
  const { name, native } = column;
  const sql = `CAST(${column.sql} AS VARCHAR)`;
  if (native.mayBeText) return { name, form: "text", sql: `coalesce(try(decode(${column.sql})), ${sql})` };
  if (isNumber(native.type)) return { name, form: "text", sql, typedNumbers: true };
  return native.name === "VARCHAR" ? { name, form: "text", sql } : column;
}

/** How many cells have a value, and then how many are in each spelling. */
async function count(
  { bench, sources, work }: Counting,
  name: string,
  spellings: (Spelling | string)[],
): Promise<number[]> {
  const totals = [0, ...spellings.map(() => 0)];
  for (const source of sources) {
    const column = source.columns.find((each) => each.form !== "typed" && sameName(each.name, name));
    const counts = column ? await countSpellings(bench, source, cellText(column), spellings, work) : [];
    counts.forEach((each, i) => (totals[i] = (totals[i] ?? 0) + each));
  }
  return totals;
}

/** With `--date-format`. Any number can be a count of days or seconds, so those apply only where dates must be. */
export async function statedDates(
  counting: Counting,
  column: SurveyedColumn,
  stated: Spelling,
): Promise<Guess | undefined> {
  if (!mustBeDates(column) && (column.wanted ?? stated.kind !== "format")) return undefined;
  const spelling = stated.kind === "epoch" ? { ...stated, zoned: isZoned(column) } : stated;
  const [all = 0, matching = 0] = await count(counting, column.name, [spelling]);
  if (matching <= (mustBeDates(column) || hasMoments(column.cells) ? 0 : all / 2)) return undefined;
  if (spelling.kind !== "format") return { spelling };
  const { name } = column;
  return {
    spelling,
    notes: [
      ...(spelling.picked ? [rangeNote(name)] : []),
      ...(/%-?y/.test(spelling.format) ? [centuryNote(name)] : []),
    ],
  };
}

/** Numbers in a column of times are seconds after midnight, unless they may as well be hours and minutes, as 930 is. */
export async function countedTimes(counting: Counting, column: SurveyedColumn): Promise<Guess | undefined> {
  const { name, cells, wanted } = column;
  const hasNumbers = cells.marks.has("integer") || cells.marks.has("fraction");
  if (wanted?.kind !== "time" || !hasNumbers || cells.marks.has("time") || cells.odd.has("clock")) return undefined;
  const spelling: Spelling = { kind: "seconds" };
  const hourAndMinute = String.raw`([01]?\d|2[0-4])[0-5]\d|[0-5]?\d`;
  const [, seconds, numbers, clocks] = await count(counting, name, [spelling, String.raw`\d+(\.\d+)?`, hourAndMinute]);
  if (seconds !== numbers || clocks === numbers) return undefined;
  return { spelling, notes: [`Column ${name} is read as seconds after midnight.`] };
}

function isZoned({ wanted }: SurveyedColumn): boolean {
  return !wanted || wanted.kind === "timestamptz";
}

/** Where dates must be, numbers are read in the way that suits most of them. The others make bad rows. */
export async function numberedDates(counting: Counting, column: SurveyedColumn): Promise<Guess | undefined> {
  const { name, cells } = column;
  if (!mustBeDates(column) || hasMoments(cells) || !(cells.marks.has("integer") || cells.marks.has("fraction"))) {
    return undefined;
  }
  const own = counting.sources.flatMap(({ columns }) => columns.filter((each) => sameName(each.name, name)));
  if (own.every((each) => each.form === "typed" || each.typedNumbers)) {
    const [all = 0, likely = 0] = await count(counting, name, [LIKELY_DAYS]);
    const notes = [`Column ${name} is read as days counted from 1970-01-01.`];
    if (likely > all / 2) return { spelling: { kind: "days" }, notes };
  }
  const candidates: { spelling: Spelling; as: string }[] = [
    { spelling: COMPACT, as: "dates such as 20170527" },
    ...UNITS.map((unit) => ({
      spelling: { kind: "epoch", units: [unit], stated: false, zoned: isZoned(column) } satisfies Spelling,
      as: `epoch ${EPOCH_UNITS[unit].name}, counted from 1970-01-01 in UTC`,
    })),
    { spelling: { kind: "serial", stated: false }, as: "spreadsheet dates, counted in days from 1899-12-30" },
  ];
  const [, ...counts] = await count(
    counting,
    name,
    candidates.map(({ spelling }) => spelling),
  );
  const most = Math.max(...counts);
  const best = candidates[counts.indexOf(most)];
  if (!best || most === 0) return undefined;
  const { spelling } = best;
  const guess = { spelling, notes: [`Column ${name} is read as ${best.as}.`] };

  const lookalike = LOOKALIKES.find(({ unit }) => spelling.kind === "epoch" && spelling.units[0] === unit);
  if (!lookalike) return guess;
  const [, alike] = await count(counting, name, [lookalike.pattern]);
  if (alike !== most) return guess;
  const doubt = {
    code: "22007",
    message: `its numbers are ambiguous: they may be ${best.as}, or dates as ${lookalike.format}`,
    hint: `Say which: --date-format epoch-${lookalike.unit} or --date-format ${lookalike.format}.`,
  };
  return { spelling, doubt };
}

/** Eight digits may as well be an id. They are a date if all are one, and the name says so or nothing else is a date. */
export async function compactDates(
  counting: Counting,
  column: SurveyedColumn,
  needed: boolean,
): Promise<Guess | undefined> {
  const { name, cells, wanted } = column;
  const isWhole = cells.marks.has("integer") && !cells.marks.has("fraction");
  if (wanted || !isWhole || ![8, 14].includes(cells.whole) || !(needed || DATE_NAME.test(name))) return undefined;
  const format = cells.whole === 8 ? "%Y%m%d" : "%Y%m%d%H%M%S";
  const [all = 0, shaped = 0, real] = await count(counting, name, [COMPACT, { kind: "format", format }]);
  // The column by which to partition keeps its stray cells as bad rows. Any other stays numbers.
  const fits = needed && DATE_NAME.test(name) ? shaped >= all / 2 : shaped === all && real === all;
  return fits ? { spelling: COMPACT, notes: [`Column ${name} is read as dates such as 20170527.`] } : undefined;
}
