import { below, dataset, dateOf, SCALE } from "../datasets.js";
import type { Line } from "../measure.js";
import { raceDuckDb, type Workload } from "../series.js";

const DAYS = 5;
const SYMBOLS = 2000;
/** The session opens at 09:30, and lasts six and a half hours. */
const [OPENS, LASTS] = [34_200, 23_400];
/** It scatters the busy symbols through the alphabet, since it shares no factor with their number. */
const SCATTER = 777;

/** The busiest symbol has 8% of the rows, and the rarest 0.02%. */
function ticks(table: string, rowsADay: number, columns: string) {
  const rank = `floor(${SYMBOLS} * pow(${below(1_000_000, `${table} sym`)} / 1e6, 3))::INTEGER`;
  const step = Math.floor((LASTS * 1e9) / rowsADay);
  const nanos = `${OPENS * 1e9} + i % ${rowsADay} * ${step} + (${below(step, `${table} ts`)})::BIGINT`;
  const common = `make_timestamp_ns(epoch_ns(date) + ${nanos}) AS ts, printf('S%04d', ${rank} * ${SCATTER} % ${SYMBOLS}) AS sym`;
  const exchange = `chr(65 + (${below(8, "ex")})::INTEGER) AS ex`;
  return dataset(
    table,
    DAYS,
    rowsADay,
    `${common}, ${columns}, ${exchange}, (${below(5000, "account")})::INTEGER AS account`,
  );
}

const price = (name: string): string => `round(100 + ${below(5000, name)} / 100, 2)`;
const QUOTES = ticks(
  "quote",
  2_000_000 * SCALE,
  `${price("bid")} AS bid, round(bid + (1 + ${below(20, "spread")}) / 100, 2) AS ask`,
);
/** No two sizes of a day are equal, so the largest trades are the same on each side. */
const TRADES = ticks(
  "trade",
  400_000 * SCALE,
  `${price("px")} AS px, (1 + i * 7919 % ${400_000 * SCALE})::INTEGER AS size`,
);

const HALF = "sym < 'S1000'";
/** From the busiest down. Only the half that the row filter keeps are asked for. */
const NAMES = Array.from({ length: SYMBOLS }, (_, rank) => (rank * SCATTER) % SYMBOLS)
  .filter((number) => number < SYMBOLS / 2)
  .map((number) => `'S${String(number).padStart(4, "0")}'`);

const day = (round: number): string => `date = '${dateOf(round % DAYS)}'`;
const rare = (round: number): string => NAMES[500 + ((round * 37) % 500)];
const usual = (round: number): string => NAMES[10 + ((round * 7) % 41)];
const busy = (round: number): string => NAMES[round % 3];
const fifty = (round: number): string =>
  Array.from({ length: 50 }, (_, i) => NAMES[(round * 13 + i * 19) % 1000]).join(", ");

/** Some stretch of the session that is so many seconds long. */
function during(round: number, seconds: number): string {
  const start = Date.parse(dateOf(round % DAYS)) + (OPENS + ((round * 997) % (LASTS - seconds))) * 1000;
  const at = (milliseconds: number): string => `'${new Date(milliseconds).toISOString().slice(0, 19)}'`;
  return `ts >= ${at(start)} AND ts < ${at(start + seconds * 1000)}`;
}

const bars = (width: string): string =>
  `time_bucket(INTERVAL '${width}', ts) AS bar, first(px ORDER BY ts) AS open, max(px) AS high, min(px) AS low,
   last(px ORDER BY ts) AS close, sum(size) AS volume`;

function asof(columns: string, trades: string, quotes: string, rest = ""): string {
  return `SELECT ${columns} FROM (SELECT * FROM trade WHERE ${trades}) t
    ASOF LEFT JOIN (SELECT * FROM quote WHERE ${quotes}) q ON t.sym = q.sym AND t.ts >= q.ts ${rest}`;
}

export const TICKS: Workload = {
  tables: [QUOTES, TRADES],
  partitionBy: "date",
  key: "sym",
  hidden: "account",
  days: DAYS,
  questions: {
    "a rare symbol's quotes": (n) => `SELECT ts, bid, ask FROM quote WHERE ${day(n)} AND sym = ${rare(n)} ORDER BY ts`,
    "a busy symbol's mean mid": (n) => `SELECT avg((bid + ask) / 2) FROM quote WHERE ${day(n)} AND sym = ${busy(n)}`,
    "ten seconds of all trades": (n) =>
      `SELECT ts, sym, px, size FROM trade WHERE ${day(n)} AND ${during(n, 10)} ORDER BY ts`,
    "five minutes of fifty": (n) =>
      `SELECT sym, ts, bid, ask FROM quote WHERE ${day(n)} AND sym IN (${fifty(n)}) AND ${during(n, 300)} ORDER BY sym, ts`,
    "daily spread, all days": (n) =>
      `SELECT date, avg(ask - bid) FROM quote WHERE sym = ${rare(n)} GROUP BY date ORDER BY date`,
    "minute bars of one": (n) =>
      `SELECT ${bars("1 minute")} FROM trade WHERE ${day(n)} AND sym = ${usual(n)} GROUP BY 1 ORDER BY 1`,
    "five-minute bars of fifty": (n) =>
      `SELECT sym, ${bars("5 minutes")} FROM trade WHERE ${day(n)} AND sym IN (${fifty(n)}) GROUP BY 1, 2 ORDER BY 1, 2`,
    "VWAP of every symbol": (n) =>
      `SELECT sym, sum(px * size) / sum(size) AS vwap FROM trade WHERE ${day(n)} AND size > ${n % 997} GROUP BY sym ORDER BY sym`,
    "spread by exchange": (n) =>
      `SELECT ex, avg(ask - bid) FROM quote WHERE ${day(n)} AND bid > ${100 + (n % 97) / 100} GROUP BY ex ORDER BY ex`,
    "moving average of one": (n) =>
      `SELECT ts, avg(px) OVER (ORDER BY ts ROWS BETWEEN 19 PRECEDING AND CURRENT ROW) FROM trade
       WHERE ${day(n)} AND sym = ${usual(n)} ORDER BY ts`,
    "running volume of fifty": (n) =>
      `SELECT sym, avg(volume::float8) FROM (SELECT sym, sum(size) OVER (PARTITION BY sym ORDER BY ts) AS volume FROM trade
       WHERE ${day(n)} AND sym IN (${fifty(n)})) running GROUP BY sym ORDER BY sym`,
    "latest quote of each": (n) =>
      `SELECT DISTINCT ON (sym) sym, ts, bid, ask FROM quote
       WHERE ${day(n)} AND ts < '${dateOf(n % DAYS)} 15:${10 + (n % 49)}:00' ORDER BY sym, ts DESC`,
    "as-of join, one symbol": (n) => {
      const rows = `${day(n)} AND sym = ${usual(n)}`;
      return asof("t.ts, t.px, q.bid, q.ask", rows, rows, "ORDER BY t.ts");
    },
    "as-of join, fifty": (n) => {
      const rows = `${day(n)} AND sym IN (${fifty(n)})`;
      return asof("t.sym, avg(t.px - q.bid)", rows, rows, "GROUP BY t.sym ORDER BY t.sym");
    },
    "as-of join, largest trades": (n) =>
      asof(
        "t.sym, t.size, q.bid, q.ask",
        `${day(n)} ORDER BY size DESC LIMIT 100 OFFSET ${n % 50}`,
        day(n),
        "ORDER BY t.size",
      ),
    "as-of join, the whole day": (n) =>
      asof("count(q.bid), avg(t.px - q.bid)", `${day(n)} AND size > ${n % 997}`, day(n)),
  },
};

const WHAT = "Sixteen kinds of question about 10M quotes and 2M trades";
/** At ten times the rows, the columns that are asked for take 3.5 GB. */
const cache = SCALE > 1 ? `${SCALE * 512}MB` : undefined;

export const ticksSorted: Line = {
  name: "ticks",
  title: `${WHAT}, sorted by symbol and time, in the library`,
  run: () => raceDuckDb(TICKS, { layout: "sorted", cache }, { each: { atMost: 1 }, mean: { timesFaster: 4 } }),
};

export const ticksFiltered: Line = {
  name: "ticks-filtered",
  title: `${WHAT}, through a row filter that keeps half of the symbols`,
  onlyAtScale: 1,
  run: () => raceDuckDb(TICKS, { layout: "sorted", rowFilter: HALF, cache }, { mean: { timesFaster: 3 } }),
};

export const ticksIndexed: Line = {
  name: "ticks-indexed",
  title: `${WHAT}, in order of arrival with an index`,
  onlyAtScale: 1,
  run: () => raceDuckDb(TICKS, { layout: "indexed", cache }, { mean: { timesFaster: 2 } }),
};

export const ticksUncached: Line = {
  name: "ticks-uncached",
  title: `${WHAT} with the default cache, against DuckDB on the same files`,
  onlyAtScale: 10,
  run: () => raceDuckDb(TICKS, { layout: "sorted", peerReadsFiles: true }, { each: { atMost: 1.2 } }),
};
