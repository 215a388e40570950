import { readFileSync } from "node:fs";
import { buffer } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from "vitest";
import { openStore } from "../../../src/index.js";
import { Runner } from "../../../src/instance/runner.js";
import { listen } from "../../../src/server/http-server.js";
import { daybook } from "../../cli/in-process.js";
import { scratchFolder } from "../scratch.js";

const scratch = scratchFolder();
const config = scratch.write(
  "daybook.yaml",
  `store: store
instances:
  a2:
    public: true
    tables:
      tags: { columns: [tag, tagtext], rows: "tagtext <> 'b'" }
`,
);
const MARKER = { startsWhen: "tag = 1" };
let store, server;

beforeAll(async () => {
  store = await openStore({ config });
  await store.load("tags", [fileURLToPath(new URL("../../../data/tags.csv", import.meta.url))]);
  await store.owner.query(`create table wide as select i, i % 3 = 0 as flag, nullif(i % 5, 0)::text as word,
      (i / 7.0)::numeric(12, 3) as amount, i * interval '1 hour' as span, md5(i::text)::uuid as id,
      case i % 4 when 0 then null when 1 then array[[i, 1], [2, null]] when 2 then '[0:0]={1}' else array[i] end as list,
      '2024-01-01 00:00:00.000000001'::timestamp(9) + i * interval '1 s' as at, i as segment, i % 2 as "Rows"
    from generate_series(1, 9000) i;
    create view ranked as select tag, count(*) as n from tags group by tag order by n, tag desc`);
  const instances = new Map([["o", { instance: store.owner, admits: () => true }]]);
  server = await listen({ host: "127.0.0.1", port: 0, instances, log: () => undefined });
});
afterAll(async () => {
  await server?.close(0);
  await store?.close();
});

const rows = async (table, options, instance = store.owner) => (await instance.segments(table, options)).rows();
const cells = async (...args) => (await rows(...args)).map((row) => Object.values(row));

describe("the library", () => {
  it("counts only the rows that the instance sees, and shows no hidden date", async () => {
    expect(await cells("tags", MARKER, store.instance("a2"))).toEqual([
      [1, 2, null, 1, null, 2],
      [2, 2, null, 3, null, 4],
      [3, 1, null, 5, null, 5],
    ]);
    const a2 = store.instance("a2");
    await expect(a2.segments("tags", { gap: "1 day" })).rejects.toMatchObject({ code: "22023" });
    await expect(a2.segments("tags", { ...MARKER, since: "2017-05-28" })).rejects.toMatchObject({ code: "22023" });
    await expect(a2.segments("tags", { changeOf: "date" })).rejects.toMatchObject({ code: "42703" });
    await expect(a2.segments("wide", MARKER)).rejects.toMatchObject({ code: "42P01" });
  });

  it.each([
    [{ startsWhen: "i % 1500 = 13" }, "starts_when => i % 1500 = 13"],
    [{ changeOf: "i / 1001", by: "(flag, word)" }, "change_of => i / 1001, by => (flag, word)"],
  ])("gives the bytes that SQL gives for %j, and soon with no query", async (options, args) => {
    const queries = vi.spyOn(Runner.prototype, "start");
    onTestFinished(() => queries.mockRestore());
    const columns = `i, flag, word, amount, span, id, list, at, segment, "Rows"`;
    for (const [index, format] of ["csv", "csv", "json", "arrow", "parquet", "ndjson", "table"].entries()) {
      const bytes = async (result) => (await buffer(result.bytes(format, { arrays: "exact" }))).toString("latin1");
      const sql = `select ${columns} from segments(wide, ${args}, name => s) where s = ${index}`;
      const expected = await bytes(await store.owner.query(sql));
      queries.mockClear();
      const answer = await bytes(await store.owner.segments("wide", { ...options, segment: index }));
      expect(answer === expected, format).toBe(true);
      if (index > 2) expect(queries).not.toHaveBeenCalled();
    }
  });

  // In quadratic time, as the engine's own count(*) FILTER takes in a window, this would not end.
  it("cuts a million rows", async () => {
    await store.owner.query("create table million as select i from generate_series(1, 1000000) i");
    expect(await cells("million", { startsWhen: "i % 2 = 1", segment: 500_000 })).toEqual([[999_999], [1_000_000]]);
  });

  it("follows a SQL view's ORDER BY", async () => {
    for (let use = 0; use < 4; use++) {
      expect(await cells("ranked", { changeOf: "n", segment: 1 })).toEqual([
        [4, 1],
        [3, 1],
        [2, 1],
      ]);
    }
  });

  it("names the values of by, which never take a name from the listing", async () => {
    const [first] = await rows("wide", { startsWhen: "false", by: ["rows, i > 0", "segment / 9999"] });
    expect(first).toMatchObject({ segment: 0, rows: 4500, Rows_2: 1, by_2: true, by_3: 0 });
  });

  it("sees a change in another table that the rule reads, and holds nothing that chance decides", async () => {
    await store.owner.query("create table marks as select 1 as tag");
    const options = { startsWhen: "tag in (select tag from marks)" };
    for (let use = 0; use < 3; use++) expect(await rows("tags", options)).toHaveLength(3);
    await store.owner.query("insert into marks values (3)");
    expect(await rows("tags", options)).toHaveLength(4);
    const drawn = new Set();
    for (let use = 0; use < 4; use++) drawn.add(String(await cells("wide", { startsWhen: "random() < 0.01" })));
    expect(drawn.size).toBe(4);
  });

  it("stops at a signal or at cancel, from the cache too", async () => {
    const options = { startsWhen: "i = 2", segment: 1 };
    for (let use = 0; use < 4; use++) {
      const controller = new AbortController();
      const result = await store.owner.segments("wide", { ...options, signal: controller.signal });
      controller.abort();
      await expect(result.rows()).rejects.toMatchObject({ code: "57014" });
      await expect(rows("wide", { ...options, signal: controller.signal })).rejects.toMatchObject({ code: "57014" });
      const cancelled = await store.owner.segments("wide", options);
      await cancelled.cancel();
      await expect(cancelled.rows()).rejects.toMatchObject({ code: "57014" });
    }
  });

  it.each([
    [undefined, { code: "22023" }],
    [{ ...MARKER, gap: 1 }, { code: "22023" }],
    [{ ...MARKER, along: "tag" }, { code: "22023" }],
    [{ ...MARKER, segment: 1.5 }, { code: "22023" }],
    [{ ...MARKER, by: [1] }, { code: "22023" }],
    [{ ...MARKER, since: "May" }, { code: "22007" }],
    [{ startWhen: "true" }, { code: "22023", hint: 'Did you mean "startsWhen"?' }],
    [{ startsWhen: "tag" }, { code: "42804" }],
    [{ startsWhen: "count(*) > 1" }, { code: "42803" }],
    [{ startsWhen: "true; select 1" }, { code: "42601" }],
    [{ startsWhen: "1 / (tag - 4) = 1" }, { code: "22012" }],
    [{ changeOf: [] }, { code: "22023" }],
    [{ changeOf: "tag, nope" }, { code: "42703", position: 6 }],
    [{ changeOf: "tag," }, { code: "42601" }],
    [{ gap: "5" }, { code: "42804" }],
    [{ gap: "soon" }, { code: "22007" }],
    [{ gap: -1, along: "tag" }, { code: "22023" }],
  ])("refuses %j", async (options, error) => {
    await expect(store.owner.segments("tags", options)).rejects.toMatchObject(error);
  });
});

describe("HTTP", () => {
  const post = (body, search = "") =>
    fetch(`${server.url}/v1/o/tables/tags/segments${search}`, { method: "POST", body });

  it("lists segments, and gives one in any format", async () => {
    const listing = await (await post(JSON.stringify(MARKER))).json();
    expect(listing.columns.map(({ name, type }) => `${name} ${type}`).join()).toBe(
      "segment bigint,rows bigint,first_partition date,first_position bigint,last_partition date,last_position bigint",
    );
    expect(listing.rows[1]).toEqual([2, 2, "2017-05-27", 4, "2017-05-28", 1]);
    expect(await (await post(JSON.stringify({ ...MARKER, segment: 2 }), "?format=csv")).text()).toBe(
      "date,tag,tagtext\n2017-05-27,1,d\n2017-05-28,4,e\n",
    );
  });

  it.each([
    ["{}", "22023"],
    ["tag = 1", "22P02"],
    ['{"startsWhen": "true", "segments": 1}', "22023"],
    ['{"startsWhen": "true", "segment": -1}', "22023"],
    ['{"startsWhen": "nope"}', "42703"],
  ])("refuses %s", async (body, code) => {
    const response = await post(body);
    expect([response.status, (await response.json()).error.code]).toEqual([400, code]);
  });

  it("takes only POST", async () => {
    expect((await fetch(`${server.url}/v1/o/tables/tags/segments`)).status).toBe(405);
  });
});

describe("the command line", () => {
  const run = (...args) => daybook("segments", "tags", "--config", config, "--format", "csv", ...args);

  it.each([
    [
      ["--starts-when", "tag = 1", "--segment", "1", "--as", "a2"],
      ["1,a", "3,c"],
    ],
    [["--change-of", "tag > 1", "--since", "2017-05-28", "--segment", "2"], ["2017-05-28,1,f"]],
    [["--gap", "1", "--along", "tag", "--until", "2017-05-27"], ["1,4,2017-05-27,1,2017-05-27,4"]],
    [["--gap", "12 hours", "--by", "tag", "--segment", "2"], ["2017-05-28,1,f"]],
    [["--gap", "interval '1 day'"], ["1,6,2017-05-27,1,2017-05-28,2"]],
  ])("answers %j", async (args, lines) => {
    const { status, stdout, stderr } = await run(...args);
    expect([status, stderr, stdout.trim().split("\n").slice(1)]).toEqual([0, "", lines]);
  });

  it("prints what docs/segments.md shows", async () => {
    const page = readFileSync(new URL("../../../docs/segments.md", import.meta.url), "utf8");
    const examples = [...page.matchAll(/^daybook segments tags (.*)\r?\n((?:# .*\r?\n)+)/gm)];
    expect(examples).toHaveLength(3);
    for (const [, line, shown] of examples) {
      const args = line.match(/"[^"]*"|\S+/g).map((word) => word.replaceAll('"', ""));
      expect((await run(...args)).stdout).toBe(shown.replace(/^# |\r/gm, ""));
    }
  });

  it.each([[[]], [["--change-of", "tag", "--along", "tag"]], [["--change-of", "tag", "--segment", "two"]]])(
    "calls %j wrong usage",
    async (args) => {
      expect(await run(...args)).toMatchObject({ status: 2, stdout: "" });
    },
  );
});
