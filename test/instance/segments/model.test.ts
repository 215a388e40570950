/** Random tables, views and rules, with writes in between, against a plain scan of an array. */
import { join } from "node:path";
import { expect, it, onTestFinished, vi } from "vitest";
import { openStore } from "../../../src/index.js";
import { Runner } from "../../../src/instance/runner.js";
import { scratchFolder } from "../scratch.js";
import { shortOrLong } from "../../length.js";

const scratch = scratchFolder();
const COLUMNS = ["date", "id", "tag", "sym", "x", "flag", "list"];
const DATES = Array.from({ length: 12 }, (_, day) => `2024-01-${String(day + 10)}`);

const VIEWS = {
  all: { grant: { columns: "all" }, columns: COLUMNS, sees: () => true },
  some: {
    grant: { columns: "all", hide: ["flag"], rows: "flag" },
    columns: COLUMNS.filter((name) => name !== "flag"),
    sees: (row) => row.flag === true,
  },
  dateless: {
    grant: { columns: "all", hide: ["date"], rows: "id % 3 > 0" },
    columns: COLUMNS.slice(1),
    sees: (row) => row.id % 3 > 0,
  },
};

const days = (row) => Date.parse(row.date) / 86_400_000;
const RULES = [
  { options: { startsWhen: "tag = 1" }, starts: (row) => row.tag === 1 },
  { options: { startsWhen: "id % 40 = 7" }, starts: (row) => row.id % 40 === 7 },
  { options: { startsWhen: "_row = 2" }, starts: (row) => row.position === 2 },
  { options: { startsWhen: "false" }, starts: () => false },
  { options: { changeOf: "sym" }, starts: (row, last) => !last || row.sym !== last.sym },
  {
    options: { changeOf: "sym, tag > 1" },
    starts: (row, last) => !last || row.sym !== last.sym || (row.tag && row.tag > 1) !== (last.tag && last.tag > 1),
  },
  {
    options: { gap: 4, along: "x" },
    starts: (row, last) => !last || (row.x !== null && last.x !== null && row.x - last.x > 4),
  },
  { options: { gap: "1 day" }, dated: true, starts: (row, last) => !last || days(row) - days(last) > 1 },
];

function generator(seed) {
  let state = seed;
  const below = (limit) => Math.floor(((state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32) * limit);
  return { below, pick: (choices) => choices[below(choices.length)] };
}

/** The visible rows in the range, each with its place and its segment. */
function scan(stored, view, { rule, by, since = "0", until = "9" }) {
  const [counts, groups] = [new Map(), new Map()];
  return stored
    .toSorted((a, b) => a.date.localeCompare(b.date))
    .filter((row) => view.sees(row) && row.date >= since && row.date <= until)
    .map((real) => {
      const partition = view.columns.includes("date") ? real.date : null;
      counts.set(partition, (counts.get(partition) ?? 0) + 1);
      const row = { ...real, partition, position: counts.get(partition), group: JSON.stringify(only(real, by)) };
      const last = groups.get(row.group);
      row.segment = (last?.segment ?? 0) + Number(rule.starts(row, last));
      groups.set(row.group, row);
      return row;
    });
}

const only = (row, names) => Object.fromEntries(names.map((name) => [name, row[name]]));

function listingOf(rows, by) {
  const segments = new Map();
  for (const row of rows) {
    const key = row.segment + row.group;
    const start = { segment: row.segment, rows: 0, first_partition: row.partition, first_position: row.position };
    const sofar = segments.get(key) ?? { ...start, ...only(row, by) };
    segments.set(key, { ...sofar, rows: sofar.rows + 1, last_partition: row.partition, last_position: row.position });
  }
  return [...segments.values()];
}

const SHORT_RUN = [
  [1, "parquet", "64MB"],
  [4, "arrow", 60_000],
];
const LONG_RUN = [...SHORT_RUN, [2, "arrow", "64MB"], [3, "parquet", 24_000], [5, "parquet", 0]];

it.each(shortOrLong(SHORT_RUN, LONG_RUN))(
  "segments equal a plain scan with seed %i, on %s, with a cache of %s",
  async (seed, storage, cache) => {
    const { below, pick } = generator(seed);
    const instances = Object.fromEntries(
      Object.entries(VIEWS).map(([name, { grant }]) => [name, { public: true, tables: { t: grant } }]),
    );
    const config = scratch.write(`${seed}.json`, JSON.stringify({ store: join(scratch.path, `s${seed}`), instances }));
    const store = await openStore({ config, cache });
    onTestFinished(() => store.close());
    await store.owner.query(`create table t (date date, id int, tag int, sym text, x int, flag boolean, list int[])
    partition by range (date) with (storage = '${storage}')`);

    let [stored, id] = [[], 0];
    const load = async (count, replace) => {
      const rows = Array.from({ length: count }, () => ({
        date: pick(DATES),
        id: ++id,
        tag: pick([1, 2, 2, 3, null]),
        sym: pick(["A", "A", "A", "Bé", null]),
        x: pick([below(12), below(12), below(12), null]),
        flag: pick([true, true, false, null]),
        list: pick([[id], [], [id, null], null]),
      }));
      const file = scratch.write(`${seed}-${id}.jsonl`, rows.map((row) => JSON.stringify(row)).join("\n"));
      await store.load("t", [file], { replace });
      stored = [...stored.filter(({ date }) => !replace || !rows.some((row) => row.date === date)), ...rows];
    };
    await load(70, false);

    const queries = vi.spyOn(Runner.prototype, "start");
    onTestFinished(() => queries.mockRestore());
    let [found, unqueried] = [0, 0];
    for (let round = 0; round < 7; round++) {
      const rule = RULES[(seed * 3 + round) % RULES.length];
      const by = pick([[], [], [], ["sym"], ["sym", "tag"]]);
      const range = pick([
        {},
        {},
        { since: pick(DATES.slice(0, 6)) },
        { since: DATES[2], until: pick(DATES.slice(4)) },
      ]);
      // Two views take turns with one rule, and a load falls among them: neither may get what was held for another.
      const dated = rule.dated || range.since;
      const names = dated ? ["all", "some"] : [pick(["all", "some"]), "dateless"];
      for (let step = 0; step < 14; step++) {
        if (step === 10) await load(1 + below(6), below(3) === 0);
        const name = names[step % 2];
        const rows = scan(stored, VIEWS[name], { rule, by, ...range });
        const segment = below(5) === 0 ? undefined : below(8) === 0 ? below(99) : (pick(rows)?.segment ?? 0);
        const options = { ...rule.options, by, ...range, segment };
        const expected =
          segment === undefined
            ? listingOf(rows, by)
            : rows.filter((row) => row.segment === segment).map((row) => only(row, VIEWS[name].columns));
        queries.mockClear();
        const answer = await (await store.instance(name).segments("t", options)).rows();
        expect(answer, `round ${round}, step ${step}, ${name}: ${JSON.stringify(options)}`).toEqual(expected);
        found += Number(answer.length > 0);
        unqueried += Number(queries.mock.calls.length === 0);
      }
    }
    expect(found).toBeGreaterThan(70);
    if (cache === "64MB") expect(unqueried).toBeGreaterThan(10);
    if (cache === 0) expect(unqueried).toBe(0);
  },
);
