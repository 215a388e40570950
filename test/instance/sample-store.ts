import { afterAll, beforeAll } from "vitest";
import { openStore } from "../../src/index.js";
import { scratchFolder } from "./scratch.js";

const CONFIG = `store: store
instances:
  a1:
    tokens: [env:A1_TOKEN]
    tables: all
  a2:
    public: true
    tables:
      trade:
        columns: [date, sym, size]
        rows: px < 100
`;

const TRADES = `date,sym,size,px
2017-05-27,AAPL,10,150.5
2017-05-27,IBM,20,90.25
2017-05-27,GE,30,27.5
2017-05-28,AAPL,40,151
2017-05-29,IBM,50,91
`;

/** A loaded store with its config: `trade` by date, and `n` with the numbers 1 to 1000 and no partitions. */
export function sampleStore() {
  const scratch = scratchFolder();
  const sample = { scratch, config: scratch.write("daybook.yaml", CONFIG), store: undefined };
  beforeAll(async () => {
    sample.store = await openStore({ config: sample.config });
    await sample.store.load("trade", [scratch.write("trade.csv", TRADES)]);
    const numbers = Array.from({ length: 1000 }, (_, index) => index + 1).join("\n");
    await sample.store.load("n", [scratch.write("n.csv", `i\n${numbers}\n`)], { noPartition: true });
  });
  afterAll(() => sample.store?.close());
  return sample;
}

/** A thousand million rows: no test reads this to its end. */
export const ENDLESS_ROWS = "select a.i, b.i as j, c.i as k from n a, n b, n c";

/** Gives no row for hours. */
export const ENDLESS_WAIT = "select max(a.i * b.i + c.i * d.i) from n a, n b, n c, n d";
