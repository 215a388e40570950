/** Workloads of questions about a few series, raced in the library against DuckDB's own sorted tables. */
import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import type { DirectOutcome } from "../src/engine/direct/index.js";
import type * as Library from "../src/index.js";
import { cached, type Dataset, input } from "./datasets.js";
import { daybook } from "./daybook.js";
import { type DuckDb, openPeer, quoteText } from "./duckdb-peer.js";
import { type Comparison, quantile, race, type Rows, type Side } from "./measure.js";

const BUILT = new URL("../dist/index.js", import.meta.url).href;
const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 21);
/** Rounds from here on warm the caches, so no timed round repeats one of their questions. */
const WARMING_ROUND = 1000;
const MOST_WARMING_PASSES = 12;

export interface Workload {
  readonly tables: readonly Dataset[];
  readonly partitionBy: string;
  /** The column that names a series. Each table's time is `ts`. */
  readonly key: string;
  readonly hidden: string;
  readonly days: number;
  /** The SQL for a round, which both sides are given. Each round has other values, and each day has its turn. */
  readonly questions: Readonly<Record<string, (round: number) => string>>;
}

export interface Setting {
  readonly layout: "sorted" | "indexed";
  readonly rowFilter?: string;
  readonly cache?: string;
}

/** The store's folder. */
export function seriesStore({ tables, partitionBy, key }: Workload, layout: Setting["layout"]): Promise<string> {
  return cached(tables[0], `store-${layout}`, async (path) => {
    for (const data of tables) {
      const sorting = layout === "sorted" ? ["--sort-by", `${key},ts`] : [];
      await daybook("load", data.table, await input(data), "--store", path, "--partition-by", partitionBy, ...sorting);
      if (layout === "indexed") await daybook("query", "--store", path, `CREATE INDEX ON ${data.table} (${key})`);
    }
  });
}

export const grantsOf = ({ tables, hidden }: Workload, rows?: string): object =>
  Object.fromEntries(tables.map(({ table }) => [table, { columns: "all", hide: [hidden], rows }]));

async function openInstance(workload: Workload, { layout, rowFilter, cache }: Setting) {
  const folder = await mkdtemp(join(tmpdir(), "daybook-bench-"));
  const [config, store] = [join(folder, "daybook.yaml"), await seriesStore(workload, layout)];
  const bench = { public: true, tables: grantsOf(workload, rowFilter) };
  await writeFile(config, JSON.stringify({ store, cache, instances: { bench } }));
  const opened = await ((await import(BUILT)) as typeof Library).openStore({ config });
  await rm(folder, { recursive: true });
  const instance = opened.instance("bench");
  return { rows: async (sql: string) => (await instance.query(sql)).rows(), close: () => opened.close() };
}

/** With `files`, it reads the store's Parquet files. Otherwise it has tables of its own in memory. */
async function openDuckDb({ tables, key, hidden }: Workload, rowFilter = "true", files?: string): Promise<DuckDb> {
  const peer = await openPeer();
  await peer.rows("SET TimeZone = 'UTC'; SET parquet_metadata_cache = true");
  for (const data of tables) {
    const rows = `read_parquet(${quoteText(files ? join(files, data.table, "*", "*.parquet") : await input(data))})`;
    if (!files) await peer.rows(`CREATE TABLE all_${data.table} AS FROM ${rows} ORDER BY date, ${key}, ts`);
    const from = files ? rows : `all_${data.table}`;
    await peer.rows(`CREATE VIEW ${data.table} AS SELECT * EXCLUDE (${hidden}) FROM ${from} WHERE ${rowFilter}`);
  }
  return peer;
}

/** The sides write times and decimals differently. */
export function plainCell(cell: unknown): unknown {
  if (typeof cell !== "string") return cell;
  if (/^-?\d+(\.\d+)?$/.test(cell)) return Number(cell);
  const [, date, time, fraction = ""] = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d)(\.\d+)?/.exec(cell) ?? [];
  return date ? `${date} ${time}${fraction.replace(/\.?0*$/, "")}` : cell;
}

export const plainRows = (rows: readonly object[]): Rows => rows.map((row) => Object.values(row).map(plainCell));

/** Asks every question of every day, until a pass finds all that it needs in the cache. Gives up on a cache that is too small. */
export async function warm({ questions, days }: Workload, ask: (sql: string) => Promise<unknown>): Promise<void> {
  let isCold = true;
  const note = (outcome: unknown): void => void (isCold ||= (outcome as DirectOutcome).isCold);
  subscribe("daybook:direct-outcome", note);
  for (let pass = 0; (isCold || pass < 3) && pass < MOST_WARMING_PASSES; pass++) {
    isCold = false;
    for (const sqlOf of Object.values(questions)) {
      for (let day = 0; day < days; day++) await ask(sqlOf(WARMING_ROUND + pass * days + day));
    }
    if (isCold) await setTimeout(1000);
  }
  unsubscribe("daybook:direct-outcome", note);
}

/** Each question, and then the geometric mean of their medians. */
export async function* raceQuestions(
  { questions }: Workload,
  sides: (sqlOf: (round: number) => string) => [Side, Side],
  goals: { readonly each?: Comparison["goal"]; readonly mean?: Comparison["goal"] },
): AsyncIterable<Comparison> {
  const all: Comparison[] = [];
  for (const [label, sqlOf] of Object.entries(questions)) {
    if (!new RegExp(process.env.BENCH_ONLY ?? "").test(label)) continue;
    yield all[all.push({ label, goal: goals.each, ...(await race(...sides(sqlOf), ROUNDS)) }) - 1];
  }
  const mean = (side: "ours" | "theirs") => ({
    name: all[0][side].name,
    samples: [Math.exp(all.reduce((sum, each) => sum + Math.log(quantile(each[side], 0.5)), 0) / all.length)],
  });
  yield { label: "geometric mean", unit: "ms", ours: mean("ours"), theirs: mean("theirs"), goal: goals.mean };
}

export async function* raceDuckDb(
  workload: Workload,
  setting: Setting & { readonly peerReadsFiles?: boolean },
  goals: Parameters<typeof raceQuestions>[2],
): AsyncIterable<Comparison> {
  const ours = await openInstance(workload, setting);
  const files = setting.peerReadsFiles ? await seriesStore(workload, setting.layout) : undefined;
  const peer = await openDuckDb(workload, setting.rowFilter, files);
  try {
    await warm(workload, ours.rows);
    yield* raceQuestions(
      workload,
      (sqlOf) => [
        { name: "Daybook", answer: (round) => ours.rows(sqlOf(round)), plain: plainRows },
        { name: "DuckDB", answer: (round) => peer.rows(sqlOf(round)), plain: plainRows },
      ],
      goals,
    );
  } finally {
    peer.close();
    await ours.close();
  }
}
