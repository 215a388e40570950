import { resolve } from "node:path";
import { describe } from "vitest";
import { mainJob } from "../cli/main-job-scenario.js";

describe("the main job, on kx-market-trades.parquet", () => {
  mainJob((scratch) => ({
    file: resolve(process.env.DAYBOOK_REAL_DATA, "real/kx-market-trades.parquet"),
    nextDay: scratch.write(
      "next.csv",
      "index,time,sym,qty,price\n1,2030-01-02 09:30:00.000000001,BBB,10,1.5\n2,2030-01-02 09:30:00.000000002,AAA,20,2.5\n",
    ),
    rows: 50_000,
    days: 15,
    qty: 276_033_000,
    firstTime: "2024-02-19T00:00:23.408442735",
    sym: "AAA",
    symRows: 25_000,
  }));
});
