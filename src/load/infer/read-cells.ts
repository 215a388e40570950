/** Looks at the cells of a load's files, and settles how each column is spelled. */
import type { LoadOptions } from "../../api/load.js";
import { NULL_WORDS } from "../cells/odd-cells.js";
import { respelled, withNulls } from "../cells/respell.js";
import { explained, firstRows, type InputColumn, type Source } from "../formats/source.js";
import { type CellSurvey, surveyCells } from "./survey.js";
import type { Workbench } from "../../engine/duckdb/workbench.js";
import { foldName } from "../../types/names.js";
import type { SqlType } from "../../types/sql-type.js";
import { chooseSpelling, type Guess, mayBeNumbers, type SurveyedColumn, withNullWords } from "./choose-spelling.js";
import { hasMoments, isMoment, mergeCells, NO_CELLS, scalarType } from "./choose-type.js";
import { compactDates, countedTimes, type Counting, numberedDates, statedDates } from "./counted-dates.js";
import { dateFormatOf, orderOf } from "../options/date-format.js";

/** Here and below, columns are known by their folded names. */
export interface CellRequest {
  /** The types that the table or `--type` gives. */
  readonly wanted: ReadonlyMap<string, SqlType>;
  /** The partition column, if it is known. */
  readonly key: string | undefined;
  /** A partition column has yet to be found. */
  readonly needsKey: boolean;
  /**
   * A pass to look at every cell costs as much as the load itself. This spares it for each column whose first rows
   * give a type that a later cell can change only by failing to convert.
   */
  readonly quickly: boolean;
  /** Guesses that stand, since they were made on more rows than these. */
  readonly settled?: ReadonlyMap<string, Guess> | undefined;
}

export interface CellFindings {
  /** As the guesses respell them. */
  readonly cells: ReadonlyMap<string, CellSurvey>;
  readonly guesses: ReadonlyMap<string, Guess>;
  /** Columns judged by their first rows. That holds for the whole input if every cell converts. */
  readonly provisional: ReadonlySet<string>;
}

export const FIRST_ROWS = 2048;
const TAKES_ANY_SPELLING: readonly SqlType["kind"][] = ["text", "json", "jsonb"];

export async function readCells(
  bench: Workbench,
  sources: readonly Source[],
  request: CellRequest,
  options: LoadOptions,
): Promise<CellFindings> {
  const counting = { bench, sources, work: { signal: options.signal } };
  const names = new Map<string, string>();
  for (const { name, form } of sources.flatMap(({ columns }) => columns)) {
    const kind = request.wanted.get(foldName(name))?.kind;
    const isOpen = form !== "typed" && !(kind && TAKES_ANY_SPELLING.includes(kind));
    if (isOpen && !names.has(foldName(name))) names.set(foldName(name), name);
  }
  const { cells, provisional } = await survey(counting, [...names.keys()], request, options);
  const columns = [...names].map(([key, name]): SurveyedColumn => ({
    name,
    cells: cells.get(key) ?? NO_CELLS,
    wanted: request.wanted.get(key),
    isKey: key === request.key,
  }));
  const guesses = await guessAll(counting, columns, request, options);

  const changed = [...guesses].flatMap(([key, { spelling, nullWords }]) => ((spelling ?? nullWords) ? [key] : []));
  const plain = sources.map((source) => withGuesses(bench, source, guesses));
  const again = await survey({ ...counting, sources: plain }, changed, request, {});
  for (const key of changed) {
    const { example, odd } = cells.get(key) ?? NO_CELLS;
    const found = again.cells.get(key) ?? NO_CELLS;
    cells.set(key, odd.has("prose") || found.example === "?" ? { ...found, example } : found);
    if (again.provisional.has(key)) provisional.add(key);
    else provisional.delete(key);
  }
  return { cells, guesses, provisional };
}

export function withGuesses(bench: Workbench, source: Source, guesses: ReadonlyMap<string, Guess>): Source {
  const columns = source.columns.map((column): InputColumn => {
    const { spelling, nullWords } = guesses.get(foldName(column.name)) ?? {};
    const known = nullWords && column.form !== "typed" ? withNulls(column, NULL_WORDS) : column;
    return spelling ? respelled(bench, known, spelling, source.delimiter !== undefined) : known;
  });
  return { ...source, columns };
}

async function guessAll(
  counting: Counting,
  columns: readonly SurveyedColumn[],
  request: CellRequest,
  options: LoadOptions,
): Promise<Map<string, Guess>> {
  const numbers = columns.filter(mayBeNumbers).map(({ cells }) => cells.odd);
  const [delimiter, ...others] = new Set(counting.sources.map((source) => source.delimiter));
  const convention = {
    comma: numbers.some((odd) => odd.has("comma") && !odd.has("point")),
    point: numbers.some((odd) => odd.has("point") && !odd.has("comma")),
    delimiter: others.length === 0 ? delimiter : undefined,
  };
  const hasTypedMoment = counting.sources.some(({ columns: own }) =>
    own.some((column) => column.form === "typed" && column.native.kind === "scalar" && isMoment(column.native.type)),
  );
  const stated = options.dateFormat === undefined ? undefined : dateFormatOf(options.dateFormat);
  const told = { decimal: options.decimal, dateOrder: options.dateOrder ?? orderOf(stated) };
  let needsKey = request.needsKey && !hasTypedMoment && ![...request.wanted.values()].some(isMoment);
  needsKey &&= !stated && !columns.some(({ cells }) => hasMoments(cells));

  const guesses = new Map<string, Guess>();
  for (const column of columns) {
    const counted =
      (stated && (await statedDates(counting, column, stated))) ??
      (await numberedDates(counting, column)) ??
      (await compactDates(counting, column, needsKey));
    if (counted) needsKey = false;
    const guess = counted ?? (await countedTimes(counting, column)) ?? chooseSpelling(column, convention, told);
    guesses.set(foldName(column.name), withNullWords(guess, column));
  }
  // A range loses its end, so it becomes the partition column only if nothing else can.
  const ranges = columns.find(({ cells, wanted }) => !wanted && cells.odd.has("range"));
  if (needsKey && ranges)
    guesses.set(foldName(ranges.name), chooseSpelling({ ...ranges, isKey: true }, convention, told));
  for (const [key, guess] of request.settled ?? []) if (guess.spelling && !guess.doubt) guesses.set(key, guess);
  return guesses;
}

async function survey(
  { bench, sources, work }: Counting,
  keys: readonly string[],
  { wanted, key: partitionKey, quickly }: CellRequest,
  { decimal }: LoadOptions,
): Promise<{ cells: Map<string, CellSurvey>; provisional: Set<string> }> {
  const open = new Set(keys);
  const look = async (source: Source): Promise<[string, CellSurvey][]> => {
    const columns = source.columns
      .filter((each) => each.form !== "typed")
      .filter(({ name }) => open.has(foldName(name)));
    const found = await explained(source, surveyCells(bench, source.relation, columns, work));
    return columns.map(({ name }, i) => [foldName(name), found[i] ?? NO_CELLS]);
  };
  // JSON's strings and numbers convert alike, and so must be told apart by looking.
  const notText = new Set(
    sources.flatMap(({ columns }) => columns.flatMap(({ form, name }) => (form === "text" ? [] : [foldName(name)]))),
  );

  const cells = new Map<string, CellSurvey>();
  const provisional = new Set<string>();
  const first = sources[0] ? await look(firstRows(sources[0], FIRST_ROWS)) : [];
  const hasCommas = first.some(([, { odd }]) => odd.has("comma") || odd.has("commaOrGroup"));
  for (const [key, found] of first) {
    const mayBeDates = hasMoments(found) || found.odd.has("range");
    const isProse = found.odd.has("prose") && !mayBeDates && !wanted.has(key) && key !== partitionKey;
    const mayBeGrouped = (hasCommas || decimal === ",") && !found.odd.has("point");
    const isPlain = !found.marks.has("text") && !found.marks.has("kdbInfinite") && !mayBeGrouped;
    const isSettled = wanted.has(key)
      ? isPlain && found.marks.size > 0 && (wanted.get(key)?.kind !== "time" || found.marks.has("time"))
      : !notText.has(key) && isPlain && !["text", "numeric"].includes(scalarType(found).kind);
    if (!(isProse && !notText.has(key)) && !(quickly && isSettled)) continue;
    cells.set(key, found);
    open.delete(key);
    if (!isProse && !wanted.has(key)) provisional.add(key);
  }
  for (const source of sources) {
    for (const [key, found] of await look(source)) cells.set(key, mergeCells(cells.get(key) ?? NO_CELLS, found));
  }
  return { cells, provisional };
}
