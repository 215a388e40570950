import { below, cached, dataset, hiveTree, input, SCALE } from "../datasets.js";
import { daybook, serve, SHORT_CUTS } from "../daybook.js";
import { openPeer } from "../duckdb-peer.js";
import { type Line, race } from "../measure.js";

const ROUNDS = 5;

const oneOf = (column: string, words: string): string =>
  `string_split('${words}', ',')[1 + CAST(${below(words.split(",").length, column)} AS INTEGER)]`;

/** A third of the orders are paid. One rate in ten lies halfway between two cents. */
const ORDERS = dataset(
  "orders",
  4,
  500_000 * SCALE,
  `i AS id, CAST(${below(10_000_000, "amount")} / 100 AS DECIMAL(12, 2)) AS amount, ${below(1_000_000, "rate")} / 1000 AS rate,
   date + to_seconds(CAST(${below(86_400, "ts")} AS INTEGER)) AS ts, CAST(ts AS VARCHAR) AS written,
   ${oneOf("first", "ada,BEN,chloe,dev")} || ' ' || ${oneOf("last", "north,WEST,hill")} || ${below(100_000, "name")} AS name,
   CAST('{"id": ' || i || ', "status": "' || ${oneOf("status", "paid,open,void")} || '", "channel": "web"}' AS JSON) AS doc`,
);

const CAPITALS =
  "list_transform(string_split(lower(name), ' '), lambda word: upper(left(word, 1)) || substring(word, 2))";

/**
 * Ours, and DuckDB's nearest. Where the two differ in meaning, the aggregate is one that they agree on: DuckDB divides
 * decimals as floats, and writes JSON without spaces. It has no initcap, so the peer does it for words between spaces.
 */
const CASES = [
  ["round(float::numeric, 2)", "sum(round(rate::numeric, 2))", "sum(round(rate::DECIMAL(18, 9), 2))"],
  ["numeric / 3", "round(sum(amount / 3))", "CAST(round(sum(amount / 3)) AS BIGINT)"],
  ["text to timestamp", "max(written::timestamp)::text", "max(written::TIMESTAMP)::VARCHAR"],
  ["to_char(ts, 'Day')", "max(to_char(ts, 'Day'))", "rpad(max(strftime(ts, '%A')), 9, ' ')"],
  ["initcap", "max(initcap(name))", `max(array_to_string(${CAPITALS}, ' '))`],
  [
    "jsonb_build_object",
    "replace(max(jsonb_build_object('id', id, 'name', name, 'rate', rate)::text), ' ', '')",
    "replace(max(json_object('id', id, 'name', name, 'rate', rate)::VARCHAR), ' ', '')",
  ],
  [
    "jsonb @>",
    `count(*) FILTER (WHERE doc @> '{"status": "paid"}')`,
    `count(*) FILTER (WHERE json_contains(doc, '{"status": "paid"}'))`,
  ],
];

export const expressions: Line = {
  name: "expressions",
  title: "Everyday expressions on 2M rows, over HTTP, beside DuckDB's nearest",
  async *run() {
    const store = await cached(ORDERS, "store-jsonb", async (path) =>
      daybook("load", "orders", await input(ORDERS), "--store", path, "--partition-by", "date", "--type", "doc=jsonb"),
    );
    const [server, peer] = [await serve(store, "all", SHORT_CUTS), await openPeer()];
    try {
      await peer.rows(`CREATE VIEW orders AS FROM ${await hiveTree(ORDERS)}`);
      for (const [label, expression, nearest] of CASES) {
        const ours = { name: "Daybook", answer: () => server.rows(`SELECT ${expression} FROM orders`) };
        const theirs = { name: "DuckDB", answer: () => peer.rows(`SELECT ${nearest} FROM orders`) };
        yield { label, goal: { atMost: 3 }, ...(await race(ours, theirs, ROUNDS)) };
      }
    } finally {
      peer.close();
      await server.stop();
    }
  },
};
