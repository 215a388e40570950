import { describe } from "vitest";
import { mainJob } from "./main-job-scenario.js";

describe("the main job, on generated trades", () => {
  mainJob((scratch) => {
    const trades = Array.from({ length: 3000 }, (_, index) => ({
      time: `2024-02-${19 + (index % 5)} 09:30:00.${String(index * 1001 + 1).padStart(9, "0")}`,
      sym: index % 3 === 0 ? "AAA" : "BBB",
      qty: index,
      price: index + 0.5,
    }));
    const lines = trades.map((trade) => Object.values(trade).join(",")).join("\n");
    return {
      file: scratch.write("trades.csv", `time,sym,qty,price\n${lines}\n`),
      nextDay: scratch.write(
        "next.csv",
        "time,sym,qty,price\n2030-01-02 09:30:00.000000001,BBB,10,1.5\n2030-01-02 09:30:00.000000002,AAA,20,2.5\n",
      ),
      rows: 3000,
      days: 5,
      qty: (2999 * 3000) / 2,
      firstTime: "2024-02-19T09:30:00.000000001",
      sym: "AAA",
      symRows: 1000,
    };
  });
});
