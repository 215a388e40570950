import { join } from "node:path";
import { SETTINGS } from "../../src/engine/spark/connect/settings.js";
import { quoteText } from "../../src/engine/spark/dialect/literals.js";
import { printQuery } from "../../src/engine/spark/dialect/query.js";
import { SparkFiles } from "../../src/engine/spark/files.js";
import { SparkScans } from "../../src/engine/spark/scans.js";
import { lower } from "../../src/query/lower/index.js";
import { compileQuery } from "../../src/query/statement.js";
import { parseStatements } from "../../src/query/parse.js";
import { Log } from "../../src/storage/log.js";
import { ownerCatalog } from "../../src/views/catalog.js";
import { serve, SHORT_CUTS } from "../daybook.js";
import { SCALE, store } from "../datasets.js";
import { type Comparison, type Line, quantile, race, raceFastest, type Rows, type Side } from "../measure.js";
import { lacksCluster, openSparkPeer, type SparkPeer, sparkUrl } from "../spark-peer.js";
import { trades, WITHOUT_ACCOUNT } from "../trades.js";
import { storeOf } from "./log.js";

const FIFTY_MILLION = trades(100, 500_000 * SCALE);
/** As many files, with next to nothing in them. */
const FEW_ROWS = trades(100, 1000);
const [FEW_FILES, MANY_FILES] = [100, Math.max(200, 5000 * SCALE)];
const [ROUNDS, COST_ROUNDS] = [9, 5];

const totals = (table: string): string =>
  `SELECT sym, count(*), sum(size), avg(px) FROM ${table} GROUP BY sym ORDER BY sym`;

export const spark: Line = {
  name: "spark",
  title: "GROUP BY over 50M rows in 100 partitions, through a view on Spark, over HTTP",
  lacks: lacksCluster,
  async *run() {
    const root = await store(FIFTY_MILLION, "parquet");
    const [server, peer] = [
      await serve(root, WITHOUT_ACCOUNT, SHORT_CUTS, false, { spark: sparkUrl() }),
      openSparkPeer(),
    ];
    try {
      // The view lists its files once, so no round of the peer's pays for that.
      const options = `path ${quoteText(`file://${join(root, "trade")}`)}, recursiveFileLookup true`;
      await peer.rows({ sql: `CREATE TEMPORARY VIEW trade USING parquet OPTIONS (${options})` });
      const ours = { name: "Daybook", answer: () => server.rows(totals("trade")) };
      const theirs = { name: "Spark", answer: () => peer.rows({ sql: totals("trade") }) };
      yield { label: "Parquet", goal: { atMost: 1.2 }, ...(await race(ours, theirs, ROUNDS)) };
    } finally {
      await peer.close();
      await server.stop();
    }
  },
};

/** The steps that the engine takes for one query on one store, so that each can be timed alone. */
async function stepsOn(root: string, table: string, peer: SparkPeer) {
  const [snapshot, [statement]] = [await new Log(root).latest(), await parseStatements(totals(table))];
  const compile = () => lower(compileQuery(statement, ownerCatalog(snapshot), []));
  const check = (files: SparkFiles, query = compile()) =>
    files.check(query.relation, (sql, reads) => peer.ipc({ sql, reads }));
  const known = new SparkFiles(root);
  async function plan() {
    const query = compile();
    const scans = new SparkScans(root, (await check(known, query)).nameOf);
    const { sql } = printQuery(query, { scan: scans.scan.bind(scans), host: undefined });
    return { sql, reads: scans.reads };
  }
  const { sql, reads } = await plan();
  const files = snapshot.tables.get(table).partitions.flatMap((partition) => partition.files);
  return {
    files: files.length,
    rows: files.reduce((sum, { rows }) => sum + rows, 0),
    bytes: files.reduce((sum, { bytes }) => sum + bytes, 0),
    plan,
    checkHere: () => check(new SparkFiles(root, Infinity)),
    checkOnWorkers: () => check(new SparkFiles(root, 0)),
    // The driver looks at every file, and then has no task to run.
    list: () => peer.rows({ sql: `SELECT * FROM (${sql}) LIMIT 0`, reads }),
    run: () => peer.rows({ sql, reads }),
  };
}

type Steps = Awaited<ReturnType<typeof stepsOn>>;

const UNITS = { files: ["µs a file", 1e3], rows: ["ns a row", 1e6], bytes: ["ns a byte", 1e6] } as const;

/** What one more file, row or byte adds to a step, from its time on a larger store and on a smaller. */
async function slope(
  what: string,
  step: (steps: Steps) => Promise<unknown>,
  by: keyof typeof UNITS,
  stores: readonly [larger: Steps, smaller: Steps],
): Promise<Comparison> {
  const [larger, smaller] = stores.map((steps): Side => ({
    name: `${steps[by].toLocaleString("en")} ${by}`,
    answer: (): Promise<Rows> => step(steps).then(() => [["done"]]),
  }));
  const timed = await raceFastest(larger, [smaller], COST_ROUNDS, 1);
  const [unit, perMillisecond] = UNITS[by];
  const cost = (quantile(timed.ours, 0.5) - quantile(timed.theirs, 0.5)) / (stores[0][by] - stores[1][by]);
  return { label: `${what}: ${Number((cost * perMillisecond).toPrecision(2))} ${unit}`, ...timed };
}

export const sparkCosts: Line = {
  name: "spark-costs",
  title: "What a file, a row and a byte add to that GROUP BY on Spark",
  lacks: lacksCluster,
  async *run() {
    // Otherwise Spark lists the files only in the first round.
    const peer = openSparkPeer({ ...SETTINGS, "spark.connect.session.planCache.enabled": "false" });
    try {
      const ticks = async (files: number) => stepsOn(await storeOf(files, 10), "tick", peer);
      const byFiles = [await ticks(MANY_FILES), await ticks(FEW_FILES)] as const;
      yield await slope("Planning here", (steps) => steps.plan(), "files", byFiles);
      yield await slope("Listing on the driver", (steps) => steps.list(), "files", byFiles);
      yield await slope("The driver and the workers", (steps) => steps.run(), "files", byFiles);
      yield await slope("First check, here", (steps) => steps.checkHere(), "files", byFiles);

      const traded = async (data: typeof FEW_ROWS) => stepsOn(await store(data, "parquet"), "trade", peer);
      const byRows = [await traded(FIFTY_MILLION), await traded(FEW_ROWS)] as const;
      yield await slope("The workers", (steps) => steps.run(), "rows", byRows);
      yield await slope("First check, on the workers", (steps) => steps.checkOnWorkers(), "bytes", byRows);
    } finally {
      await peer.close();
    }
  },
};
