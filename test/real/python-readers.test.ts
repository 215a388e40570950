/** Each real file is loaded and served, and then read by pandas and psycopg. The right values were found without Daybook. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, it, vi } from "vitest";
import { openStore } from "../../src/index.js";
import { startServer } from "../cli/daybook-process.js";
import { daybook } from "../cli/in-process.js";
import { fromPython, requirePython } from "../clients/programs.js";
import { scratchFolder } from "../instance/scratch.js";

const real = (name) => join(process.env.DAYBOOK_REAL_DATA, "real", name);
const TRADES = real("kx-market-trades.parquet");
const folder = scratchFolder();
let server, port, config;

beforeAll(async () => {
  await requirePython("psycopg", "pandas", "sqlalchemy", "pyarrow");
  const fields = readFileSync(real("fix50-jse-stream.fix"), "latin1")
    .split("\x01")
    .filter((field) => field.includes("="));
  const lines = fields.map((field) => JSON.stringify({ tag: parseInt(field), value: field.replace(/^.*?=/s, "") }));
  const store = await openStore({ store: join(folder.path, "store") });
  for (const [table, file, options] of [
    ["trade", TRADES],
    ["trade_arrow", TRADES, { storage: "arrow" }],
    ["options", real("deribit-option-trades.csv")],
    ["books", real("deribit-orderbook-lists.csv")],
    ["meter", real("netznoe-meter-dst.csv")],
    ["power", real("uci-household-power.txt"), { null: ["?"] }],
    ["daily", real("btcusdt-daily-title-line.csv"), { partitionBy: "date" }],
    [
      "ticks",
      real("binance-trades-epoch-s.csv"),
      { noHeader: true, columns: ["ts", "px", "qty", "side"], partitionBy: "ts" },
    ],
    ["fix", folder.write("fix.ndjson", lines.join("\n")), { noPartition: true, types: { value: "text" } }],
  ]) {
    await store.load(table, [file], options);
  }
  await store.close();
  const grant = { columns: ["time", "sym", "qty"], rows: "sym = 'AAA'" };
  const instances = { a1: { public: true, tables: "all" }, a2: { public: true, tables: { trade: grant } } };
  config = folder.write("daybook.yaml", JSON.stringify({ store: "store", instances }));
  server = await startServer(["--pg-port", "0"], { cwd: folder.path });
  port = await vi.waitFor(() => /postgres(?:ql)?:\/\/127\.0\.0\.1:(\d+)/.exec(server.output.stdout)[1], 30_000);
});
afterAll(() => server?.stop());

/** The code has `original`, the trades as pandas reads them from their own file. */
const python = (code, ...args) =>
  fromPython(
    `import json, sys, urllib.request, pandas, psycopg, pyarrow, sqlalchemy
url = lambda instance: f"postgresql://me@127.0.0.1:${port}/{instance}"
read = lambda table, instance="a1": pandas.read_sql_table(table, url(instance).replace(":", "+psycopg:", 1))
rows = lambda frame: sorted(frame.itertuples(index=False, name=None))
show = lambda value: print(json.dumps(value, default=lambda each: each.item() if hasattr(each, "item") else str(each)))
original = pandas.read_parquet(sys.argv[1])
in_microseconds = original.assign(time=original.time.dt.floor("us"))
${code}`,
    TRADES,
    ...args,
  );

it.each(["trade", "trade_arrow"])("pandas and psycopg get every row of %s, to the microsecond", async (table) => {
  const code = `
frame, expected = read("${table}"), rows(in_microseconds)
with psycopg.connect(url("a1")) as connection:
    fetched = [sorted(connection.execute("TABLE ${table}", binary=binary)) == expected for binary in [False, True]]
show([len(frame), frame.time.dt.date.nunique(), frame.qty.sum(), frame.time.min(), rows(frame) == expected, *fetched])`;
  expect(await python(code)).toEqual([50_000, 15, 276_033_000, "2024-02-19 00:00:23.408442", true, true, true]);
});

it("pandas gets three columns of one symbol from the narrow instance", async () => {
  const code = `
frame = read("trade", "a2")
show([*frame.columns, len(frame), rows(frame) == rows(in_microseconds[original.sym == "AAA"][["time", "sym", "qty"]])])`;
  expect(await python(code)).toEqual(["time", "sym", "qty", 25_000, true]);
});

it("pandas gets every nanosecond from an export, from result files, over HTTP and by COPY", async () => {
  const [tree, arrow, parquet] = ["tree", "out.arrow", "out.parquet"].map((name) => join(folder.path, name));
  for (const args of [
    ["export", "trade", tree],
    ...[arrow, parquet].map((out) => ["query", "TABLE trade", "--out", out]),
  ]) {
    const { status, stderr } = await daybook(...args, "--config", config);
    expect(status, stderr).toBe(0);
  }
  const code = `
import io
tree, arrow, parquet = sys.argv[2:]
with psycopg.connect(url("a1")) as connection, connection.cursor().copy("COPY trade TO STDOUT (FORMAT csv, HEADER)") as copy:
    text = io.BytesIO(b"".join(map(bytes, copy)))
frames = [pandas.read_parquet(tree).drop(columns="daybook_partition"), pandas.read_feather(arrow), pandas.read_parquet(parquet),
    pyarrow.ipc.open_stream(urllib.request.urlopen("${server.url}/v1/a1/query?sql=TABLE+trade&format=arrow")).read_pandas(),
    pandas.read_csv(text, parse_dates=["time"], date_format="ISO8601", float_precision="round_trip")]
expected = rows(original)
show([[frame.time.min(), rows(frame) == expected] for frame in frames])`;
  expect(await python(code, tree, arrow, parquet)).toEqual(Array(5).fill(["2024-02-19 00:00:23.408442735", true]));
});

it("pandas gets the right values of the text files", async () => {
  const code = `
options, books, meter, power, daily, ticks, fix = map(read, "options books meter power daily ticks fix".split())
def days(frame):
    times = frame.select_dtypes(["datetime", "datetimetz"]).iloc[:, 0]
    return times.dt.strftime("%F").value_counts().sort_index()
starts = fix.index[fix.tag == 8]
show({
    "options": [days(options).index[0], list(days(options)), options.amount.sum(), (options.direction == "buy").sum()],
    "books": [len(books), sum(map(len, books.asks)), sum(float(asks[0][1]) for asks in books.asks if asks), sum(bids == [] for bids in books.bids)],
    "meter": [len(meter), len(days(meter)), round(meter["Verbrauch (kWh)"].sum(), 3), *days(meter)[["2024-03-31", "2024-10-27"]]],
    "power": [list(days(power)), round(power.Global_active_power.sum(), 3)],
    "daily": [len(daily), daily.date.dt.date.nunique(), daily.high.max(), daily.tradecount.isna().sum()],
    "ticks": [len(ticks), ticks.ts.min(), round(ticks.qty.sum(), 6)],
    "fix": [len(fix), len(starts), starts.diff().max()]})`;
  expect(await python(code)).toEqual({
    options: ["2023-11-15", [139, 52, 146, 72, 22, 46], 19_928, 243],
    books: [456, 326, 12_717, 372],
    meter: [35_136, 367, 2670.429, 92, 100],
    power: [[396, 604, 2], 2418.772],
    daily: [1625, 1624, 69_000, 124],
    ticks: [1000, "2020-11-16 04:10:46+00:00", 36.143571],
    fix: [206_591, 13_888, 28],
  });
});
