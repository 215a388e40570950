/**
 * A load, step by step: `files/` finds and unpacks the inputs, `formats/` opens each as a `Source`, `infer/` chooses
 * the columns' types, `stage/` converts the rows with the SQL of `cells/`, and `commit/` writes them as one commit.
 */
import type { LoadOptions, LoadSummary } from "../api/load.js";
import { Workbench, type WorkbenchOptions } from "../engine/duckdb/workbench.js";
import type { Engine } from "../query/engine.js";
import type { VerifiedQuery } from "../query/secrecy/verify.js";
import type { Batch } from "../storage/batch.js";
import type { Log } from "../storage/log.js";
import type { Snapshot } from "../storage/snapshot.js";
import { DaybookError } from "../types/errors.js";
import { foldName } from "../types/names.js";
import { forEachAtOnce } from "../write/at-once.js";
import type { RunQuery } from "../write/rules/read-rows.js";
import { commitLoad } from "./commit/commit-load.js";
import { checkRemovedFiles, identityIn } from "./files/delta-files.js";
import { dryRun } from "./commit/dry-run.js";
import { checkedHash } from "./formats/deferred-check.js";
import { findFiles, requireUnchanged } from "./files/input-files.js";
import { loadMemory } from "../write/memory-share.js";
import { defaultGaps } from "./stage/match-columns.js";
import { guessNotes, type Input, loadIdentity, openInput, requireOptionsUsed } from "./formats/open-input.js";
import { checkOptions, declaredTypes } from "./options/check-options.js";
import { encodingOf } from "../write/table-settings.js";
import { findRepeats, isHeld, type Share } from "./commit/repeats.js";
import type { Staging } from "./stage/stage-by-plan.js";
import { stageForNewTable, stageForTable } from "./stage/stage-inputs.js";
import { layoutAdvice } from "./commit/layout-advice.js";
import { tinyPartitions } from "./commit/tiny-partitions.js";

/** What a load is told by the store, and not by its caller. */
export interface LoadSetting {
  /** The most that the load may take, in bytes. */
  readonly memory?: number | undefined;
  /** What `-` is called. */
  readonly label?: string;
}

/** Loads files, folders or `-` into a table, as one commit. The store and the table are created if they are new. */
export async function load(
  log: Log,
  table: string,
  files: readonly string[],
  options: LoadOptions = {},
  { memory, label }: LoadSetting = {},
): Promise<LoadSummary> {
  checkOptions(table, files, options);
  const { signal } = options;
  const { limits, notes } = loadMemory(memory);
  const bench = await Workbench.open(limits);
  // Only a table with defaults or constraints needs the engine.
  let engine: Promise<Engine> | undefined;
  async function* run(query: VerifiedQuery): AsyncGenerator<Batch> {
    engine ??= import("../engine/duckdb/engine.js").then(({ openDuckDb }) => openDuckDb({ root: log.root, ...limits }));
    yield* (await engine).run(query, { signal });
  }
  try {
    const inputs: Input[] = [];
    const existing = (await log.latestOrEmpty()).tables.get(foldName(table));
    const known = existing?.columns.map(({ name }) => name);
    const readOptions = existing?.partitioning === null ? { ...options, noPartition: true } : options;
    for (const file of await findFiles(files, bench, options))
      inputs.push(await openInput(bench, { ...file, label: label ?? file.label }, readOptions, known, true));
    requireOptionsUsed(inputs, options);
    // An attempt fails when another write commits first, or once when a deferred check fails. So they need no limit.
    for (;;) {
      const summary = await attempt(log, bench, run, table, inputs, options, limits);
      if (summary) return { ...summary, notes: [...summary.notes, ...notes] };
      for (const [i, input] of inputs.entries()) inputs[i] = (await input.deferredCheck?.reopen()) ?? input;
    }
  } catch (error) {
    if (!signal?.aborted || (error instanceof DaybookError && error.code === "40003")) throw error;
    const reason: unknown = signal.reason;
    throw reason instanceof DaybookError
      ? reason
      : new DaybookError("57014", "the load was cancelled", { cause: reason });
  } finally {
    await Promise.all([
      bench.close(),
      engine?.then(
        (opened) => opened.close(),
        () => undefined,
      ),
    ]);
  }
}

async function attempt(
  log: Log,
  bench: Workbench,
  run: RunQuery,
  name: string,
  inputs: readonly Input[],
  options: LoadOptions,
  limits: WorkbenchOptions,
): Promise<LoadSummary | undefined> {
  const work = { signal: options.signal };
  const snapshot = await log.latestOrEmpty();
  const table = snapshot.tables.get(foldName(name));
  encodingOf(options, table);

  // Checking and hashing keep this thread busy while DuckDB's own read the same files.
  const checkFailed = new AbortController();
  const signal = options.signal ? AbortSignal.any([options.signal, checkFailed.signal]) : checkFailed.signal;
  const identities: string[] = [];
  const kept = options.replace ? undefined : table;
  const hashing = forEachAtOnce(inputs, 1, async (input, index) => {
    const hash = await checkedHash(input, signal);
    if (hash === undefined) checkFailed.abort();
    else identities[index] = identityIn(kept, input.file.delta, loadIdentity(input, hash, options));
  });
  const staging = stage(bench, run, snapshot, name, inputs, { ...options, signal });
  const [outcome] = await Promise.allSettled([staging, hashing]);
  if (checkFailed.signal.aborted) {
    if (outcome.status === "fulfilled") await outcome.value.staged.drop();
    return undefined;
  }
  const { staged, notes, altered, rejects } = await staging;
  await hashing;
  for (const { file } of inputs) await requireUnchanged(file);

  const gaps = defaultGaps(staged.schema, inputs);
  const filled =
    gaps.size === 0
      ? staged.schema
      : await (await import("./commit/load-rules.js")).fillDefaults(run, staged, gaps, work);
  const countShares = async (): Promise<Share[]> =>
    (await staged.countByOrigin(work)).map((count) => ({
      ...count,
      label: inputs[count.origin]?.file.label ?? "",
      identity: identities[count.origin] ?? "",
    }));
  let all = await countShares();
  const logged = inputs.map(({ file }) => file.delta);
  const stale = checkRemovedFiles(table, logged, all, options.replace === true || options.again === true);
  const found = findRepeats(options.again ? [] : all, kept);
  if (rejects && staged.schema.constraints.length > 0 && !options.dryRun) {
    const trial = { snapshot, staged, rejects, shares: all, repeats: found.repeats };
    await (await import("./stage/reject-breaches.js")).rejectBreaches(log, run, trial, options);
    const repeats = new Map([...found.repeats].map((share) => [`${share.origin} ${share.date}`, share]));
    all = (await countShares()).map((share) => repeats.get(`${share.origin} ${share.date}`) ?? share);
  }
  if (all.length === 0) rejects?.requireNone();
  if (!table && all.length === 0) requireTypes(inputs, options);
  const shares = all.filter((share) => !found.repeats.has(share));
  await staged.discard([...found.repeats], work);
  const rows = shares.reduce((sum, share) => sum + share.rows, 0);
  const partitions = new Set(shares.map(({ date }) => date)).size;
  const warning = tinyPartitions(staged.schema, rows, partitions);
  const advice = table ? [] : await layoutAdvice(staged, rows / partitions, work);
  const summary = {
    ...{ table: staged.schema.name, rows, partitions, version: snapshot.version },
    notes: [
      ...notes,
      ...(rejects?.notes() ?? []),
      ...inputNotes(inputs, all, options),
      ...found.notes,
      ...stale,
      ...advice,
    ],
    ...(warning !== undefined && { warning }),
  };
  if (options.dryRun) return dryRun(summary, staged, options, limits);

  const isNew = table === undefined;
  const skipped = options.replace ? [] : [...found.repeats].filter((share) => isHeld(table, share));
  const version = await commitLoad(log, run, { staged, shares, skipped, isNew, filled, altered, rejects }, options);
  if (version !== undefined) return { ...summary, version };
  await staged.drop();
  return undefined;
}

async function stage(
  bench: Workbench,
  run: RunQuery,
  snapshot: Snapshot,
  name: string,
  inputs: readonly Input[],
  options: LoadOptions,
): Promise<Staging> {
  if (snapshot.views.has(foldName(name))) {
    throw new DaybookError("42809", `"${name}" is a view`, { hint: "Files can be loaded only into a table." });
  }
  const table = snapshot.tables.get(foldName(name));
  return table
    ? stageForTable(bench, { table, snapshot, run }, inputs, options)
    : stageForNewTable(bench, { id: snapshot.nextId, name }, inputs, options);
}

/** A header alone would make every column text, for good. */
function requireTypes(inputs: readonly Input[], options: LoadOptions): void {
  const declared = declaredTypes(options);
  for (const { source } of inputs) {
    if (source.columns.every(({ form, name }) => form === "typed" || declared.has(foldName(name)))) continue;
    throw new DaybookError("22P04", `${source.label} has no rows from which to tell a new table's types`, {
      hint: "Load a file with rows first, or give every column a type with --type COL=TYPE.",
    });
  }
}

function inputNotes(inputs: readonly Input[], shares: readonly Share[], options: LoadOptions): string[] {
  const withRows = new Set(shares.map(({ origin }) => origin));
  const others = inputs.flatMap(({ file, date }, origin) => {
    if (!withRows.has(origin)) return [`${file.label} has no rows.`];
    return options.date !== undefined && date === undefined
      ? [`${file.label} has its own date column, so --date does not apply to it.`]
      : [];
  });
  return [...guessNotes(inputs), ...others];
}
