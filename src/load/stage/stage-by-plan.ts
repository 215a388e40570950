/** Stages a load's rows by a plan, and asks for another plan when the rows show that one to be wrong. */
import { isDeepStrictEqual } from "node:util";
import type { LoadOptions } from "../../api/load.js";
import { firstRows, type Source, withoutRows } from "../formats/source.js";
import { findMisfit, stageGoodRows, stageSource } from "./stage-source.js";
import { StagedRows } from "../../engine/duckdb/data-files/staged-rows.js";
import type { Workbench } from "../../engine/duckdb/workbench.js";
import type { Column, Snapshot, Table, TableSchema } from "../../storage/snapshot.js";
import { DaybookError } from "../../types/errors.js";
import { foldName } from "../../types/names.js";
import { doubtError, misfitError } from "./bad-rows.js";
import type { Doubt, Guess } from "../infer/choose-spelling.js";
import { matchColumns, missingColumns } from "./match-columns.js";
import type { Input } from "../formats/open-input.js";
import { type CellFindings, FIRST_ROWS, withGuesses } from "../infer/read-cells.js";
import { RejectsFile } from "./rejects-file.js";
import { undecidedColumns } from "../infer/undecided-columns.js";
import { hasUnzonedTimes, unzonedNote, zonedColumns } from "./unzoned-times.js";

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
  readonly findings: Pick<CellFindings, "guesses" | "provisional">;
  readonly notes: readonly string[];
}

/** What a plan rests on. */
interface Evidence {
  readonly sources: readonly Source[];
  readonly quickly: boolean;
  readonly settled?: Plan["findings"]["guesses"];
}

interface Load {
  readonly bench: Workbench;
  readonly inputs: readonly Input[];
  readonly sources: readonly Source[];
  readonly options: LoadOptions;
  /** Undefined in a first load. */
  readonly table?: Table;
}

/** A clean load takes the quick plan. Any cell that does not fit it calls for the plan that has seen them all. */
export async function stage(load: Load, makePlan: (evidence: Evidence) => Promise<Plan>): Promise<Staging> {
  const { sources } = load;
  for (let quickly = true; ; quickly = false) {
    const plan = await makePlan({ sources, quickly });
    const staging = await stageByPlan(load, plan, quickly);
    if (staging) return staging.rejects ? withoutRejected(load, makePlan, { plan, staging }) : staging;
  }
}

interface Attempt {
  readonly plan: Plan;
  /** `extraNotes` are those of its notes that do not come from the plan. */
  readonly staging: Staging & { readonly extraNotes: readonly string[] };
}

/**
 * Types come only from the rows that load. So the plan is made again without the rejected rows, and if it then reads
 * cells in another way, all rows are staged again. Each further round rejects more of them, so the rounds end.
 */
async function withoutRejected(
  load: Load,
  makePlan: (evidence: Evidence) => Promise<Plan>,
  first: Attempt,
): Promise<Staging> {
  const { sources, table, options } = load;
  const leftOut = ({ rejects }: Staging): number[][] => sources.map((_, i) => rejects?.sifted[i]?.left ?? []);
  const choosesTypes = first.plan.schema !== table || undecidedColumns(table).length > 0;
  let { plan, staging } = first;
  for (let rejected = 0; choosesTypes && leftOut(staging).flat().length > rejected;) {
    const left = leftOut(staging);
    rejected = left.flat().length;
    if ((await staging.staged.countByOrigin({ signal: options.signal })).length === 0) break;
    const kept = sources.map((source, i) => withoutRows(source, left[i] ?? []));
    const next = await makePlan({ sources: kept, quickly: false, settled: usedGuesses(plan) });
    if (isDeepStrictEqual(wayOf(next), wayOf(plan))) {
      plan = next;
      break;
    }
    const again = await stageByPlan(load, next, false);
    if (!again) break;
    // If a rejected row fits the new types, it must count in choosing them, so the earlier plan stays.
    const stillLeft = leftOut(again).map((rows) => new Set(rows));
    const holds = left.every((rows, i) => rows.every((row) => stillLeft[i]?.has(row)));
    await (holds ? staging : again).staged.drop();
    if (holds) [plan, staging] = [next, again];
  }
  await requireNoDoubt(load, plan, () => true);
  return { ...staging, notes: [...planNotes(plan), ...staging.extraNotes] };
}

/** All that decides what a plan stages. */
function wayOf(plan: Plan): unknown {
  const respelled = [...usedGuesses(plan)].filter(([, { spelling, nullWords }]) => spelling ?? nullWords);
  return [plan.schema, respelled.map(([key, { spelling, nullWords }]) => [key, spelling, nullWords])];
}

const planNotes = (plan: Plan): string[] => [
  ...plan.notes,
  ...[...usedGuesses(plan).values()].flatMap(({ notes = [] }) => notes),
];

/** Gives undefined if a cell does not fit a quick plan. */
async function stageByPlan(load: Load, plan: Plan, quickly: boolean): Promise<Attempt["staging"] | undefined> {
  const { bench, inputs, sources, options, table } = load;
  const { schema } = plan;
  // A doubt about a new column's numbers rejects no row, so it can wait: its cell may be in a row that is rejected.
  const canWait = ({ inferred }: Column, { code }: Doubt): boolean =>
    options.rejects !== undefined && !table && inferred === true && code === "22P02";
  await requireNoDoubt(load, plan, (column, doubt) => !canWait(column, doubt));
  const guesses = usedGuesses(plan);
  const provisional = new Set(plan.findings.provisional);
  const extraNotes = missingColumns(schema, inputs);
  const plain = sources.map((source) => withGuesses(bench, source, guesses));
  const seen = quickly ? plain.map((source) => firstRows(source, FIRST_ROWS)) : plain;
  for (const column of zonedColumns(schema)) {
    if (await hasUnzonedTimes(bench, column, seen, { signal: options.signal })) extraNotes.push(unzonedNote(column));
    else if (quickly) provisional.add(foldName(column.name));
  }

  const staged = await StagedRows.create(bench, schema);
  const rejects = options.rejects === undefined ? undefined : await RejectsFile.open(bench, options.rejects, inputs);
  const fits = await stageAll(load, staged, { guesses, provisional }, quickly, rejects).catch(
    async (error: unknown) => {
      // The load may go on, with its files read in another way.
      await Promise.allSettled([staged.drop()]);
      throw error;
    },
  );
  if (fits) return { staged, notes: [...planNotes(plan), ...extraNotes], extraNotes, rejects };
  await staged.drop();
  return undefined;
}

/** A text column keeps its cells as they are written. */
function usedGuesses({ schema, findings }: Plan): Map<string, Guess> {
  const guesses = new Map<string, Guess>();
  for (const { name, type } of schema.columns) {
    const guess = findings.guesses.get(foldName(name));
    const keepsCells = type.kind === "text" || type.kind === "jsonb";
    if (guess && !(keepsCells && (guess.spelling ?? guess.nullWords))) guesses.set(foldName(name), guess);
  }
  return guesses;
}

async function requireNoDoubt(
  { bench, sources, options }: Load,
  plan: Plan,
  counts: (column: Column, doubt: Doubt) => boolean,
): Promise<void> {
  const guesses = usedGuesses(plan);
  for (const column of plan.schema.columns) {
    const doubt = guesses.get(foldName(column.name))?.doubt;
    if (!doubt || !counts(column, doubt)) continue;
    const isKey = column.id === plan.schema.partitioning?.columnId;
    throw await doubtError(bench, sources, { name: column.name, isKey }, doubt, { signal: options.signal });
  }
}

/** Gives false if a cell does not fit a quick plan. */
async function stageAll(
  { bench, inputs, sources, options, table }: Load,
  staged: StagedRows,
  { guesses, provisional }: Plan["findings"],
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
    if (rejects) await rejects.add(source, fits ? [] : stageGoodRows(staged, source, matches, origin, work));
    else if (!fits) {
      const misfit = await findMisfit(staged, source, matches, { signal });
      if (!misfit) throw new DaybookError("55006", `${source.label} changed while it was being loaded`);
      const { id } = misfit.column;
      throw await misfitError(source, misfit, {
        isNew: !table?.columns.some((column) => column.id === id),
        isKey: id === staged.schema.partitioning?.columnId,
        decimal: options.decimal,
      });
    }
    report(1);
    before += bytes;
  }
  return true;
}
