/** Reads every input into the shape of its table, which a first load has to find and a later one may widen. */
import type { LoadOptions } from "../../api/load.js";
import { withNulls } from "../../engine/duckdb/files/respell.js";
import type { InputColumn, Source } from "../../engine/duckdb/files/source.js";
import { findMisfit, stageSifting, stageSource } from "../../engine/duckdb/files/stage-source.js";
import { StagedRows } from "../../engine/duckdb/files/staged-rows.js";
import type { Workbench } from "../../engine/duckdb/workbench.js";
import type { Snapshot, Table, TableSchema } from "../../storage/snapshot.js";
import { DaybookError } from "../../types/errors.js";
import { foldName } from "../../types/names.js";
import type { SqlType } from "../../types/sql-type.js";
import type { RunQuery } from "../rules/reading.js";
import { doubtError, misfitError } from "./bad-rows.js";
import { addColumns, widenColumns } from "./change-columns.js";
import type { Guess } from "./choose-spelling.js";
import { isMoment } from "./choose-type.js";
import { asDateCells } from "./counted-dates.js";
import { inferColumns } from "./infer-columns.js";
import { matchColumns, missingColumns } from "./match-columns.js";
import { newTable } from "./new-table.js";
import type { Input } from "./open-input.js";
import { checkAgainstTable, DATE_COLUMN, declaredTypes } from "./options.js";
import { type CellReading, readCells, withGuesses } from "./read-cells.js";
import { RejectsFile } from "./rejects-file.js";

/** Each staged row's `origin` is the index of its input. */
export interface Staging {
  readonly staged: StagedRows;
  readonly notes: readonly string[];
  /** The table and the store's views as they were, if the staged schema has new or wider columns. */
  readonly altered?: { readonly table: Table; readonly views: Snapshot["views"] };
  /** The bad rows, in a load that has `rejects`. */
  readonly rejects?: RejectsFile;
}

/** One way to read the inputs. */
interface Plan {
  readonly schema: TableSchema;
  readonly reading: Pick<CellReading, "guesses" | "provisional">;
  readonly notes: readonly string[];
}

interface Load {
  readonly bench: Workbench;
  readonly inputs: readonly Input[];
  readonly sources: readonly Source[];
  readonly options: LoadOptions;
  readonly isNew: boolean;
}

export async function stageForTable(
  bench: Workbench,
  { table, snapshot, run }: { readonly table: Table; readonly snapshot: Snapshot; readonly run: RunQuery },
  inputs: readonly Input[],
  options: LoadOptions,
): Promise<Staging> {
  const known = new Map(table.columns.map(({ name, type }) => [foldName(name), type]));
  const isUnknown = ({ name }: InputColumn): boolean => !known.has(foldName(name));
  const adds = options.addColumns === true && inputs.some(({ source }) => source.columns.some(isUnknown));
  if (!adds) checkAgainstTable(table, options);
  const keyColumn = table.columns.find(({ id }) => id === table.partitioning?.columnId);
  const key = keyColumn && foldName(keyColumn.name);
  const sources = inputs.map(({ source }) => prepared(source, key, known, options));
  const work = { signal: options.signal };

  const staging = await stage({ bench, inputs, sources, options, isNew: false }, async (quickly) => {
    const isPlain = !adds && (options.decimal ?? options.dateFormat) === undefined;
    if (quickly && isPlain)
      return { schema: table, reading: { guesses: new Map(), provisional: new Set() }, notes: [] };
    const wanted = new Map([...declaredTypes(options), ...known]);
    const reading = await readCells(bench, sources, { wanted, key, needsKey: false, quickly }, options);
    const plain = sources.map((source) => withGuesses(bench, source, reading.guesses));
    const added = addColumns(table, adds ? await inferColumns(bench, plain, reading, wanted, work) : []);
    if (adds) checkAgainstTable(added.schema, options);
    if (quickly) return { ...added, reading };
    const widened = await widenColumns({ bench, run, snapshot, table, work }, added.schema, plain, reading);
    return { schema: widened.schema, reading, notes: [...added.notes, ...widened.notes] };
  });
  return staging.staged.schema === table ? staging : { ...staging, altered: { table, views: snapshot.views } };
}

export function stageForNewTable(
  bench: Workbench,
  { id, name }: Pick<TableSchema, "id" | "name">,
  inputs: readonly Input[],
  options: LoadOptions,
): Promise<Staging> {
  const named = options.noPartition ? undefined : (options.partitionBy ?? (options.date && DATE_COLUMN));
  const key = named === undefined ? undefined : foldName(named);
  const request = { wanted: declaredTypes(options), key, needsKey: !options.noPartition && key === undefined };
  const sources = inputs.map(({ source }) => prepared(source, key, request.wanted, options));
  return stage({ bench, inputs, sources, options, isNew: true }, async (quickly) => {
    const reading = await readCells(bench, sources, { ...request, quickly }, options);
    const plain = sources.map((source) => withGuesses(bench, source, reading.guesses));
    const columns = await inferColumns(bench, plain, reading, request.wanted, { signal: options.signal });
    return { ...newTable(id, name, columns, options), reading };
  });
}

/** Applies `--null`. Typed files often hold dates as strings or numbers: where dates must be, those are read as cells. */
function prepared(
  source: Source,
  key: string | undefined,
  wanted: ReadonlyMap<string, SqlType>,
  options: LoadOptions,
): Source {
  const columns = source.columns.map((column): InputColumn => {
    const type = wanted.get(foldName(column.name));
    const own = foldName(column.name) === key || (type && isMoment(type)) ? asDateCells(column) : column;
    return withNulls(own, [options.null ?? []].flat());
  });
  return { ...source, columns };
}

/** A clean load takes the quick plan. Any cell that does not fit it calls for the plan that has seen them all. */
async function stage(load: Load, makePlan: (quickly: boolean) => Promise<Plan>): Promise<Staging> {
  const { bench, inputs, options } = load;
  for (let quickly = true; ; quickly = false) {
    const plan = await makePlan(quickly);
    const guesses = await settledGuesses(load, plan);
    const staged = await StagedRows.create(bench, plan.schema);
    const rejects = options.rejects === undefined ? undefined : await RejectsFile.open(bench, options.rejects, inputs);
    const fits = await stageAll(load, staged, { ...plan.reading, guesses }, quickly, rejects).catch(
      async (error: unknown) => {
        // The load may go on, with its files read in another way.
        await Promise.allSettled([staged.drop()]);
        throw error;
      },
    );
    if (fits) {
      const guessed = [...guesses.values()].flatMap(({ notes = [] }) => notes);
      const notes = [...plan.notes, ...guessed, ...missingColumns(plan.schema, inputs)];
      return { staged, notes, rejects };
    }
    await staged.drop();
  }
}

/** A text column keeps its cells as they are written. In any other, a doubt has to be settled. */
async function settledGuesses(
  { bench, sources, options }: Load,
  { schema, reading }: Plan,
): Promise<Map<string, Guess>> {
  const guesses = new Map<string, Guess>();
  for (const { name, type } of schema.columns) {
    const guess = reading.guesses.get(foldName(name));
    const keepsCells = type.kind === "text" || type.kind === "jsonb";
    if (!guess || (keepsCells && (guess.spelling ?? guess.nullWords))) continue;
    if (guess.doubt) throw await doubtError(bench, sources, name, guess.doubt, { signal: options.signal });
    guesses.set(foldName(name), guess);
  }
  return guesses;
}

/** Gives false if a cell does not fit a quick plan. */
async function stageAll(
  { bench, inputs, sources, options, isNew }: Load,
  staged: StagedRows,
  { guesses, provisional }: Plan["reading"],
  quickly: boolean,
  rejects: RejectsFile | undefined,
): Promise<boolean> {
  const { signal, onProgress } = options;
  const matched = sources.map((source) => ({
    source,
    matches: matchColumns(staged.schema, withGuesses(bench, source, guesses), source, provisional),
  }));
  const total = inputs.reduce((sum, { file }) => sum + file.bytes, 0);
  let before = 0;
  for (const [origin, { source, matches }] of matched.entries()) {
    const bytes = inputs[origin]?.file.bytes ?? 0;
    const report = (fraction: number): void =>
      onProgress?.({ phase: "reading", done: before + Math.floor(fraction * bytes), total });
    report(0);
    const work = { signal, onProgress: onProgress && report };
    // The staging pass does not check NOT NULL, which only a load with rejects needs to know by the row.
    const sifts = rejects !== undefined && matches.some(({ column, input }) => input && column.notNull);
    if (sifts && quickly) return false;
    const fits = !sifts && (await stageSource(staged, source, matches, origin, work));
    if (!fits && quickly) return false;
    if (rejects) await rejects.add(source, fits ? [] : stageSifting(staged, source, matches, origin, work));
    else if (!fits) {
      const misfit = await findMisfit(staged, source, matches, { signal });
      if (!misfit) throw new DaybookError("55006", `${source.label} changed while it was being loaded`);
      throw await misfitError(source, misfit, isNew);
    }
    report(1);
    before += bytes;
  }
  return true;
}
