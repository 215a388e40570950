import { readdir } from "node:fs/promises";
import { join } from "node:path";
import type { Cursor, Hit, Store, StoreOptions } from "../../src/index.js";
import type * as Library from "../../src/index.js";
import { dateOf, store } from "../datasets.js";
import { openPeer, quoteText } from "../duckdb-peer.js";
import { type Line, race, requireSame, type Rows, type Side } from "../measure.js";
import { TEN_MILLION } from "../trades.js";

const ROUNDS = 51;
const [BURST, BURST_ROUNDS] = [20, 21];
const STEPS = 100;

const BUILT = new URL("../../dist/index.js", import.meta.url).href;

async function openStore(options: StoreOptions): Promise<Store> {
  return ((await import(BUILT)) as typeof Library).openStore(options);
}

const cells = (hit: Hit): Rows => (hit.found ? [[hit.position, hit.row.px, hit.row.account]] : []);

/** A single call comes straight after the other side's, which has emptied the processor's caches. */
function inBursts(side: Side): Side {
  return {
    name: side.name,
    async answer(round) {
      const rows = [];
      for (let call = 0; call < BURST; call++) rows.push(...(await side.answer(2 * ROUNDS + round * BURST + call)));
      return rows;
    },
  };
}

/** The day's one file in the store, so that DuckDB spends nothing on finding it. */
async function dayFile(folder: string, day: number): Promise<string> {
  const partition = join(folder, "trade", dateOf(day));
  const [name] = await readdir(partition);
  return `read_parquet(${quoteText(join(partition, name))}, file_row_number = true)`;
}

export const locate: Line = {
  name: "locate",
  title: "Locate a symbol and size in a day of 500,000 rows, in the library",
  async *run() {
    const folder = await store(TEN_MILLION, "parquet");
    const [file, peer] = [await dayFile(folder, 0), await openPeer()];
    const day = { since: dateOf(0), until: dateOf(0) };
    // Keys of rows from all over the day, in no order. Each round has a new one.
    const keys = await peer.rows(`SELECT sym, size FROM ${file} WHERE file_row_number % 809 = 0 ORDER BY hash(time)`);
    const theirs = {
      name: "DuckDB",
      async answer(round: number) {
        const [sym, size] = keys[round];
        const rows = await peer.rows(
          `SELECT file_row_number + 1, px, account, * FROM ${file} WHERE sym = '${String(sym)}' AND size = ${Number(size)} LIMIT 1`,
        );
        return rows.map((row) => row.slice(0, 3));
      },
    };
    const find = async (cursor: Cursor, round: number): Promise<Rows> =>
      cells(await cursor.locate({ sym: keys[round][0], size: keys[round][1] }));
    const opened = await openStore({ store: folder });
    try {
      // With no cache, every call does what a first one does: it opens a cursor and runs a query.
      const uncached = await openStore({ store: folder, cache: 0 });
      const cold = {
        name: "Daybook",
        answer: async (round: number) => find(await uncached.owner.cursor("trade", day), round),
      };
      yield {
        label: "cold",
        goal: { atMost: 5 },
        ...(await race(cold, theirs, ROUNDS).finally(() => uncached.close())),
      };

      const cursor = await opened.owner.cursor("trade", day);
      for (let turn = 0; turn < 2000; turn++) await find(cursor, keys.length - 1 - (turn % 30));
      const warm = { name: "Daybook", answer: (round: number) => find(cursor, round) };
      yield { label: "warm, single calls", goal: { timesFaster: 50 }, ...(await race(warm, theirs, ROUNDS)) };
      const bursts = await race(inBursts(warm), inBursts(theirs), BURST_ROUNDS);
      yield { label: `warm, ${BURST} calls in a row`, goal: { timesFaster: 50 }, ...bursts };
    } finally {
      peer.close();
      await opened.close();
    }
  },
};

export const findNext: Line = {
  name: "find-next",
  title: `${STEPS} find-nexts in the last and in the first partition of 10M rows, in the library`,
  async *run() {
    const folder = await store(TEN_MILLION, "parquet");
    const [opened, peer] = [await openStore({ store: folder }), await openPeer()];
    try {
      const sides = [];
      for (const [name, day] of [
        ["end", TEN_MILLION.days - 1],
        ["start", 0],
      ] as const) {
        const cursor = await opened.owner.cursor("trade");
        const expected = await peer.rows(
          `SELECT file_row_number + 1, px, account FROM ${await dayFile(folder, day)} WHERE side = 'buy' LIMIT ${STEPS * 100} OFFSET 1`,
        );
        const [[before]] = await peer.rows(
          `SELECT count(*) FROM read_parquet(${quoteText(join(folder, "trade", "*", "*.parquet"))}) WHERE side = 'buy' AND date < '${dateOf(day)}'`,
        );
        await cursor.locate({ side: "buy" }, { occurrence: Number(before) + 1 });
        sides.push({ name, cursor, expected, samples: [] as number[] });
      }
      for (let round = 0; round < 100; round++) {
        for (const { cursor, expected, samples } of round % 2 === 0 ? sides : sides.toReversed()) {
          const [hits, start] = [[] as Hit[], performance.now()];
          while (hits.length < STEPS) hits.push(await cursor.findNext());
          if (round >= 3) samples.push(performance.now() - start);
          requireSame(hits.flatMap(cells), expected.slice(round * STEPS, (round + 1) * STEPS));
        }
      }
      yield { label: "warm", unit: "ms", ours: sides[0], theirs: sides[1], goal: { atMost: 1.2 } };
    } finally {
      peer.close();
      await opened.close();
    }
  },
};
