import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { openStore } from "../../src/index.js";
import { scratchFolder } from "../instance/scratch.js";
import { askDaybook } from "../sql/answers.js";

const scratch = scratchFolder();
let store;

beforeAll(async () => {
  store = await openStore({ store: `${scratch.path}/store` });
  await store.load("one", [scratch.write("one.csv", "n\n1\n")], { noPartition: true });
});
afterAll(() => store?.close());

const MOMENTS = [
  "2024-01-31 23:59:59.999999999",
  "2024-11-03 05:59:59.9999995",
  "2024-03-10 02:30:00.000000001",
  "1969-12-31 23:59:59.999999499",
  "1969-12-31 23:59:59.9999995",
  "1970-01-01",
  "1680-02-29 01:02:03.456789012",
  "2260-12-31 12:00:00.5",
];

const FIELDS = "microsecond millisecond second minute hour day week month quarter year".split(" ");

const EXPRESSIONS = [
  FIELDS.map((unit) => `date_trunc('${unit}', $)`),
  [...FIELDS, "epoch", "dow", "isodow", "doy", "isoyear"].flatMap((f) => [
    `extract(${f} from $)`,
    `date_part('${f}', $)`,
  ]),
  ["$ + interval '1 day -1 us'", "$ - interval '1 month 1 s'", "$ - timestamp '2000-01-01'", "$::date + $::time(9)"],
  ["date", "time", "time(9)", "timestamp", "timestamptz", "timestamp(9)", "time(9)::interval"].map((to) => `$::${to}`),
  ["$::time(9) - interval '25 hours'", "$::time(9) - time '12:00'", "extract(second from $::time(9))"],
  ["$ AT TIME ZONE 'America/New_York'", "$ AT TIME ZONE interval '5:45'", "date_bin('7 s', $, '2001-01-01 00:00:01')"],
  ["date_trunc('hour', $, 'Asia/Kolkata')", "date_trunc('day', $, 'America/New_York')"],
  ["to_char($, 'FMDay YYYY-MM-DD HH12:MI:SS.FF9 AM MS US Q IYYY IW')"],
];

describe.each(["timestamp", "timestamp(9)", "timestamptz(9)"])("a function of a %s", (type) => {
  const values = MOMENTS.map((text) => `'${text}'::${type}`);

  // Constants are worked out in JavaScript, which prunes partitions too, and columns by the engine.
  it.each(EXPRESSIONS.map((list) => list.join(", ")))(
    "is the same for a column as for a constant: %s",
    async (list) => {
      const rows = values.map((value) => `(${value})`).join(", ");
      const columns = await askDaybook(store.owner, `SELECT ${list.replaceAll("$", "a")} FROM (VALUES ${rows}) t(a)`);
      const folded = values.map((value) => `(${list.replaceAll("$", value)})`).join(", ");
      expect(columns.rows).toHaveLength(MOMENTS.length);
      expect(columns.rows).toEqual((await askDaybook(store.owner, `VALUES ${folded}`)).rows);
    },
  );
});
