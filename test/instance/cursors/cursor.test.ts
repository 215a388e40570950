import { copyFileSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it, vi } from "vitest";
import { openStore } from "../../../src/index.js";
import { listen } from "../../../src/server/http-server.js";
import { daybook } from "../../cli/in-process.js";
import { checkpointPath, commitPath } from "../../storage/stores.js";
import { scratchFolder } from "../scratch.js";

const scratch = scratchFolder();
const stores = [];
const open = async (options) => stores[stores.push(await openStore(options)) - 1];
const configOf = (name, rows) => {
  const instance = { public: true, tables: { tags: { columns: "all", rows } } };
  return scratch.write(name, JSON.stringify({ store: "store", instances: { a: instance, b: instance } }));
};
const config = configOf("daybook.yaml", "tag <> 2");
let store;

beforeAll(async () => {
  store = await open({ config });
  await store.load("tags", ["data/tags.csv"]);
  await store.owner.query(`
    create table odd (n numeric(4,1), big bigint, f float8, u uuid, i interval, j jsonb, b bytea, s text[], t time);
    insert into odd values
      (0.5, 1, 1.5, gen_random_uuid(), '1 hour', '1', '\\x00', '{x}', '01:00'),
      (1.5, 9007199254740993, 'NaN', 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11', '1 day', '{"a": 1.0}', '\\x01ff', '[0:1]={Ab,NULL}', '02:00');
    create view totals as select tag, count(*) as n from tags group by tag`);
});
afterAll(() => Promise.all(stores.map((each) => each.close())));

describe("a key", () => {
  it.each([
    [{ n: "1.50" }],
    [{ big: 9007199254740993n }],
    [{ f: NaN }],
    [{ u: "A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11" }],
    [{ i: "24 hours" }],
    [{ j: { a: 1 } }],
    [{ b: Uint8Array.of(1, 255) }],
    [{ s: "[0:1]={aB,null}" }, { ignoreCase: true }],
    [{ T: "02:00:00" }],
  ])("compares as SQL does, by query and by index: %o", async (key, options = {}) => {
    const cursor = await store.owner.cursor("odd");
    for (let use = 1; use <= 2; use++)
      expect(await cursor.locate(key, options)).toMatchObject({ position: 2, partition: null });
  });

  it.each([
    [{ n: 1.45 }, "22003"],
    [{ big: 2 ** 53 }, "22003"],
    [{ big: 1.5 }, "22P02"],
    [{ t: "02:00:00.0000001" }, "22003"],
    [{ n: undefined }, "22023"],
    [{ n: 1, N: 1 }, "42701"],
    [{ nope: 1 }, "42703"],
    [[1], "22023"],
  ])("that does not fit is an error, and is never rounded: %o", async (key, code) => {
    await expect((await store.owner.cursor("odd")).locate(key)).rejects.toMatchObject({ code });
  });
});

describe("a cursor", () => {
  it.each([
    [{ orderBy: "random()" }, "42P17"],
    [{ where: "random() < 0.5" }, "42P17"],
    [{ orderBy: "tag limit 1" }, "42601"],
    [{ orderBy: "sum(tag)" }, "42803"],
    [{ order: "tag" }, "22023"],
  ])("refuses %j", async (options, code) => {
    await expect(store.owner.cursor("tags", options)).rejects.toMatchObject({ code });
  });

  it("moves over a SQL view, and takes calls in turn", async () => {
    const cursor = await store.owner.cursor("totals");
    const hits = await Promise.all([cursor.locate({ n: 1 }), cursor.findNext(), cursor.findNext(), cursor.findNext()]);
    expect(hits.map((hit) => hit.row?.tag)).toEqual([2, 3, 4, undefined]);
  });

  it("keeps the moment at which it began, and shares no cached rows with a later one", async () => {
    const clock = vi.spyOn(Date, "now").mockReturnValue(Date.parse("2017-05-27T12:00Z"));
    try {
      for (const where of ["date = current_date", "date = 'today'"]) {
        clock.mockReturnValue(Date.parse("2017-05-27T12:00Z"));
        const early = await store.owner.cursor("tags", { where });
        for (let use = 1; use <= 3; use++) await early.locate({ tag: 1 });
        clock.mockReturnValue(Date.parse("2017-05-28T12:00Z"));
        expect((await (await store.owner.resume(early.token)).findLast()).row.tagtext).toBe("d");
        expect((await (await store.owner.cursor("tags", { where })).locate({ tag: 1 })).row.tagtext).toBe("f");
      }
    } finally {
      clock.mockRestore();
    }
  });

  it("finds a new key without reading a file once it is warm", async () => {
    const cursor = await store.owner.cursor("tags", { until: "2017-05-27" });
    for (const tag of [1, 2]) await cursor.locate({ tag });
    const folder = join(scratch.path, "store", "tags");
    renameSync(folder, `${folder}-away`);
    try {
      expect((await cursor.locate({ tag: 3 })).row.tagtext).toBe("c");
      await expect(cursor.locate({ tagtext: "c" })).rejects.toThrow();
    } finally {
      renameSync(`${folder}-away`, folder);
    }
  });
});

describe("a token", () => {
  it("is refused if changed, foreign or of an earlier view", async () => {
    const { cursor: token } = await (await store.instance("a").cursor("tags")).locate({ tag: 1 });
    const changed = [...token].map(
      (letter, at) => token.slice(0, at) + (letter === "A" ? "B" : "A") + token.slice(at + 1),
    );
    for (const bad of ["", `${token}=`, token.slice(0, -1), ...changed]) {
      await expect(store.instance("a").resume(bad)).rejects.toMatchObject({ code: "34000" });
    }
    for (const other of [store.instance("b"), store.owner]) {
      await expect(other.resume(token)).rejects.toMatchObject({ code: "34000" });
    }
    const narrowed = await open({ config: configOf("narrow.yaml", "tag > 2") });
    await expect(narrowed.instance("a").resume(token)).rejects.toMatchObject({ code: "24000" });
  });

  it("expires with its version, which the error does not name", async () => {
    const folder = join(scratch.path, "trimmed");
    const { owner } = await open({ store: folder });
    await owner.query("create table t (i int); insert into t values (1)");
    const { token } = await owner.cursor("t");
    await expect(store.owner.resume(token)).rejects.toMatchObject({ code: "34000" });
    for (let version = 3; version <= 33; version++) await owner.query(`create view v${version} as select 1`);
    expect((await (await owner.resume(token)).findNext()).row).toEqual({ i: 1 });

    copyFileSync(checkpointPath(folder, 32), checkpointPath(folder, 32, ".base"));
    for (let version = 1; version < 32; version++) rmSync(commitPath(folder, version));
    await expect(owner.resume(token)).rejects.toMatchObject({
      code: "24000",
      message: expect.stringMatching(/^\D*expired\D*$/),
    });
  }, 30_000);
});

it("is served over HTTP", async () => {
  const instances = new Map([
    ["a", { instance: store.instance("a"), admits: () => true }],
    ["all", { instance: store.owner, admits: () => true }],
  ]);
  const server = await listen({ host: "127.0.0.1", port: 0, instances, log: () => undefined });
  const send = async (path, body) => (await fetch(`${server.url}/v1/${path}`, { method: "POST", body })).json();
  const post = (path, body) => send(`a/${path}`, JSON.stringify(body));
  try {
    const hit = await post("tables/tags/locate", { key: { tag: 1 }, occurrence: 2, columns: ["tagtext"] });
    const { cursor } = hit;
    expect(hit).toEqual({ found: true, row: { tagtext: "d" }, partition: "2017-05-27", position: 3, cursor });
    const steps = [{}, { backward: true }, { from: "first" }, { from: "last" }].map((how) =>
      post("find-next", { cursor, ...how }),
    );
    expect((await Promise.all(steps)).map(({ row }) => row.tagtext)).toEqual(["f", "a", "a", "f"]);
    expect(await post("fetch", { cursor, count: 5, backward: true })).toMatchObject({ rows: [["c"], ["a"]] });
    expect(await post("locate", { cursor, key: { tag: 2 } })).toEqual({ found: false });
    expect((await post("find-next", await post("tables/tags/cursor", { orderBy: "tag desc" }))).row.tag).toBe(4);
    expect((await post("find-next", { cursor: "x" })).error.code).toBe("34000");
    expect((await post("tables/tags/locate", { occurence: 2 })).error.hint).toMatch("occurrence");
    expect((await send("all/tables/odd/locate", '{"key": {"big": 9007199254740993}}')).position).toBe(2);
  } finally {
    await server.close(0);
  }
});

it.each([
  ["tag=1 --occurrence 2", ["d,2017-05-27,4"]],
  ["tag=1 --all --backward --as a", ["f,2017-05-28,2", "d,2017-05-27,3", "a,2017-05-27,1"]],
  ["tagtext=E --ignore-case --partial-key", ["e,2017-05-28,1"]],
  ["tag=0 --nearest --order-by tag --since 2017-05-28", ["f,2017-05-28,2"]],
  ["tag=NULL", []],
])("`daybook locate tags %s` prints its rows with their places", async (line, rows) => {
  const options = ["--config", config, "--columns", "tagtext", "--format", "csv"];
  const stdout = ["tagtext,_partition,_row", ...rows, ""].join("\n");
  expect(await daybook("locate", "tags", ...line.split(" "), ...options)).toEqual({ status: 0, stdout, stderr: "" });
});
