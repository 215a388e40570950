import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { loading } from "../load/loading.js";
import { storeAt } from "../write/sql-store.js";

const { newStore } = loading();

describe.each(["parquet", "arrow"])("into %s storage", (storage) => {
  async function loaded(name, options = {}) {
    const store = newStore();
    const summary = await store.load(join(process.env.DAYBOOK_REAL_DATA, "real", name), { storage, ...options });
    const { rows } = await storeAt(store.log.root);
    const answer = async (...values) =>
      (await rows(`select ${values.map((sql, i) => `(${sql})::text as v${i}`).join()} from t`))[0];
    return { summary, answer, days: await store.days(), columns: (await store.table()).columns };
  }

  it("option trades load with two columns named timestamp, out of time order", async () => {
    const { days, answer } = await loaded("deribit-option-trades.csv");
    expect([Object.keys(days)[0], Object.values(days)]).toEqual(["2023-11-15", [139, 52, 146, 72, 22, 46]]);
    expect(await answer("sum(amount)", "count(*) filter (where direction = 'buy')")).toEqual(["19928", "243"]);
  });

  it("order books load as arrays of two dimensions", async () => {
    const { summary, answer } = await loaded("deribit-orderbook-lists.csv");
    expect(summary).toMatchObject({ rows: 456, partitions: 1 });
    const asks = ["max(array_ndims(asks))", "sum(array_length(asks, 1))", "sum(asks[1][2])"];
    expect(await answer(...asks, "count(*) filter (where bids = '{}')")).toEqual(["2", "326", "12717", "372"]);
  });

  it("a meter's year loads with its decimal commas and both clock changes", async () => {
    const { summary, days, answer } = await loaded("netznoe-meter-dst.csv");
    expect(summary).toMatchObject({ rows: 35_136, partitions: 367 });
    expect(days).toMatchObject({ "2024-03-31": 92, "2024-10-27": 100 });
    expect(await answer(`round(sum("Verbrauch (kWh)")::numeric, 3)`)).toEqual(["2670.429"]);
  });

  it("household power loads with the day first and ? for no value", async () => {
    const { days, answer } = await loaded("uci-household-power.txt", { null: ["?"] });
    expect([Object.keys(days)[0], Object.values(days)]).toEqual(["2006-12-16", [396, 604, 2]]);
    expect(await answer("round(sum(Global_active_power)::numeric, 3)")).toEqual(["2418.772"]);
  });

  it("daily prices load from under a title, with NULL among numbers", async () => {
    const { summary, answer } = await loaded("btcusdt-daily-title-line.csv", { partitionBy: "date" });
    expect(summary).toMatchObject({ rows: 1625, partitions: 1624 });
    expect(await answer("max(high)::int", "count(*) - count(tradecount + 1)")).toEqual(["69000", "124"]);
  });

  it("trades with no header load by their epoch seconds", async () => {
    const options = { noHeader: true, columns: ["ts", "px", "qty", "side"], partitionBy: "ts" };
    const { days, answer } = await loaded("binance-trades-epoch-s.csv", options);
    expect(days).toEqual({ "2020-11-16": 1000 });
    expect(await answer("min(ts)", "round(sum(qty)::numeric, 6)")).toEqual(["2020-11-16 04:10:46+00", "36.143571"]);
  });
});
