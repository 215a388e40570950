import { below, dataset, dateOf, SCALE } from "../datasets.js";
import type { Line } from "../measure.js";
import { raceDuckDb, type Workload } from "../series.js";

const DAYS = 4;
const METERS = 50_000;
const SLOTS = 48 * SCALE;

const volts = (phase: number): string => `(220 + ${below(20, `phase ${phase}`)})::INTEGER`;
const READINGS = dataset(
  "reading",
  DAYS,
  METERS * SLOTS,
  `make_timestamptz(epoch_us(date) + i // ${METERS} % ${SLOTS} * ${86_400e6 / SLOTS}) AS ts,
   (1000000 + i % ${METERS} * 7)::INTEGER AS meter, (${below(4000, "kwh")} / 1000)::DECIMAL(9, 3) AS kwh,
   [${[1, 2, 3].map(volts).join(", ")}] AS volts, (i % ${METERS} % 12)::SMALLINT AS tariff,
   (i % ${METERS} * 31)::INTEGER AS customer`,
);

const meter = (round: number): number => 1_000_000 + ((round * 7919) % METERS) * 7;
const hundred = (round: number): string => Array.from({ length: 100 }, (_, i) => meter(round * 100 + i)).join(", ");
const at = (round: number, hour: number): string =>
  `'${dateOf(round % DAYS)} ${String(hour).padStart(2, "0")}:00:00+00'`;
const day = (round: number): string => `ts >= ${at(round, 0)} AND ts < '${dateOf((round % DAYS) + 1)} 00:00:00+00'`;

const METER_READINGS: Workload = {
  tables: [READINGS],
  partitionBy: "ts",
  key: "meter",
  hidden: "customer",
  days: DAYS,
  questions: {
    "one meter's day": (n) => `SELECT ts, kwh, volts FROM reading WHERE meter = ${meter(n)} AND ${day(n)} ORDER BY ts`,
    "its daily totals": (n) =>
      `SELECT date_trunc('day', ts) AS day, sum(kwh) FROM reading WHERE meter = ${meter(n)} GROUP BY 1 ORDER BY 1`,
    "its lowest voltage": (n) => `SELECT min(volts[1]), max(volts[3]) FROM reading WHERE meter = ${meter(n)}`,
    "its change by the half hour": (n) =>
      `SELECT ts, kwh - lag(kwh) OVER (ORDER BY ts) AS change FROM reading WHERE meter = ${meter(n)} ORDER BY ts`,
    "hourly load of a hundred": (n) =>
      `SELECT date_trunc('hour', ts) AS hour, sum(kwh), avg(kwh) FROM reading
       WHERE meter IN (${hundred(n)}) AND ${day(n)} GROUP BY 1 ORDER BY 1`,
    "latest reading of a hundred": (n) =>
      `SELECT DISTINCT ON (meter) meter, ts, kwh FROM reading WHERE meter IN (${hundred(n)}) ORDER BY meter, ts DESC`,
    "one hour by tariff": (n) =>
      `SELECT tariff, sum(kwh), count(*) FROM reading WHERE ts >= ${at(n, n % 23)} AND ts < ${at(n, (n % 23) + 1)}
       GROUP BY tariff ORDER BY tariff`,
    "a day's ten largest users": (n) =>
      `SELECT meter, sum(kwh) AS total FROM reading WHERE ${day(n)} AND kwh > 0.${String(n % 97).padStart(3, "0")}
       GROUP BY meter ORDER BY total DESC, meter LIMIT 10`,
  },
};

export const meters: Line = {
  name: "meters",
  title: "Eight kinds of question about 9.6M readings of 50,000 meters, in the library",
  onlyAtScale: 1,
  run: () => raceDuckDb(METER_READINGS, { layout: "sorted" }, { mean: { timesFaster: 3 } }),
};
