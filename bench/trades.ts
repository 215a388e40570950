/** Seeded trades, as a Hive tree and as stores. Each is made when first needed, and kept under `.cache/bench`. */
import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { mkdir, rename, rm } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { daybook } from "./daybook.js";
import { openPeer, quoteText } from "./duckdb-peer.js";

const CACHE = fileURLToPath(new URL("../.cache/bench", import.meta.url));
const FIRST_DAY = "2015-01-01";
const SEED = 1;

export interface Trades {
  readonly days: number;
  readonly rowsADay: number;
}

export const TEN_MILLION: Trades = { days: 20, rowsADay: 500_000 };
export const MANY_DAYS: Trades = { days: 2500, rowsADay: 1000 };

/** Days count from 0. */
export function dateOf(day: number): string {
  return new Date(Date.parse(FIRST_DAY) + day * 86_400_000).toISOString().slice(0, 10);
}

/** Every value is a hash of the row's number, so the rows do not depend on threads or timing. */
function recipe({ days, rowsADay }: Trades): string {
  const below = (limit: number, column: string): string =>
    `(hash(hash(i) // 2 + ${SEED}, '${column}') >> 8) % ${limit}`;
  return `
    SELECT DATE '${FIRST_DAY}' + CAST(i // ${rowsADay} AS INTEGER) AS date,
           date + to_microseconds(i % ${rowsADay} * ${Math.floor(86_400_000_000 / rowsADay)}) AS time,
           'S' || lpad(CAST(${below(500, "sym")} AS VARCHAR), 3, '0') AS sym,
           CAST(1 + ${below(1000, "size")} AS INTEGER) AS size,
           (1000 + ${below(50_000, "px")}) / 100 AS px,
           CASE ${below(2, "side")} WHEN 0 THEN 'buy' ELSE 'sell' END AS side,
           'account-number-' || ${below(10_000, "account")} AS account
    FROM range(${days * rowsADay}) t(i)`;
}

/** What is made goes under another name until it is whole, so an interrupted run leaves nothing that looks done. */
async function cached(trades: Trades, name: string, make: (path: string) => Promise<unknown>): Promise<string> {
  const digest = createHash("sha256").update(recipe(trades)).digest("hex").slice(0, 8);
  const path = join(CACHE, `trades-${trades.days}x${trades.rowsADay}-${digest}`, name);
  if (existsSync(path)) return path;
  console.error(`  (making ${basename(dirname(path))}/${name})`);
  const draft = join(dirname(path), `draft-${name}`);
  await rm(draft, { recursive: true, force: true });
  await mkdir(dirname(path), { recursive: true });
  await make(draft);
  await rename(draft, path);
  return path;
}

async function withPeer(statements: readonly string[]): Promise<void> {
  const peer = await openPeer();
  for (const statement of statements) await peer.rows(statement);
  peer.close();
}

/** A table expression for DuckDB: one Parquet file a day, with the rows in the same order as in the store. */
export async function hiveTree(trades: Trades): Promise<string> {
  const tree = await cached(trades, "hive", async (path) => {
    const copies = [`CREATE TABLE trade AS ${recipe(trades)}`];
    for (let day = 0; day < trades.days; day++) {
      const folder = join(path, `date=${dateOf(day)}`);
      await mkdir(folder, { recursive: true });
      const rows = `SELECT * EXCLUDE (date) FROM trade WHERE date = '${dateOf(day)}'`;
      copies.push(`COPY (${rows}) TO ${quoteText(join(folder, "data.parquet"))}`);
    }
    await withPeer(copies);
  });
  return `read_parquet(${quoteText(join(tree, "*", "*.parquet"))}, hive_partitioning = true)`;
}

/** The folder of a store with the table `trade`, made by `daybook load`. */
export function store(trades: Trades, storage: "parquet" | "arrow"): Promise<string> {
  return cached(trades, `store-${storage}`, async (path) => {
    const input = await cached(trades, "input.parquet", (file) =>
      withPeer([`COPY (${recipe(trades)}) TO ${quoteText(file)} (FORMAT parquet)`]),
    );
    await daybook("load", "trade", input, "--store", path, "--partition-by", "date", "--storage", storage);
  });
}

/** A view that leaves out a column. */
export const WITHOUT_ACCOUNT = { trade: { columns: "all", hide: ["account"] } };
