import { createHash } from "node:crypto";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { request } from "node:http";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { Readable } from "node:stream";
import { afterAll, beforeAll, describe, expect, it, vi } from "vitest";
import { openStore } from "../../src/index.js";
import { loadParameters } from "../../src/server/load-parameters.js";
import { Service } from "../../src/server/service.js";
import { OPTIONS } from "../../src/load/options/check-options.js";
import { scratchFolder } from "../instance/scratch.js";

const tokens = [`sha256:${createHash("sha256").update("one").digest("hex")}`];
const writer = (limits) => ({ tokens, tables: "all", write: true, limits });
const instances = {
  writer: writer({ request: "1kB" }),
  small: writer({ upload: "1kB" }),
  hasty: writer({ seconds: 0.2 }),
  patient: writer({ seconds: 100 }),
  unhurried: writer({ seconds: 1000 }),
  reader: { tokens, tables: "all" },
};
const config = scratchFolder().write("daybook.yaml", JSON.stringify({ store: "store", audit: "audit", instances }));
const folder = dirname(config);
const headers = { Authorization: "Bearer one" };
const CSV = "date,sym,px\n2017-05-27,b,1.5\n2017-05-27,a,2\n2017-06-01,c,3\n";
const LONG = CSV + "2017-06-01,c,3\n".repeat(1000);
let store, service, url;

beforeAll(async () => {
  store = await openStore({ config });
  await store.owner.query("create table first (a int)");
  service = new Service(store, { host: "127.0.0.1", port: 0, log: () => undefined });
  url = await service.start();
});
afterAll(async () => {
  await service?.close(0);
  await store?.close();
});

async function post(table, body, search = "", instance = "writer", more = {}) {
  const init = { method: "POST", body, headers: { ...headers, ...more }, duplex: "half" };
  const response = await fetch(`${url}/v1/${instance}/tables/${table}/load?${search}`, init);
  return { status: response.status, ...(await response.json()) };
}

/** An upload that has sent whole rows, and has not ended. */
function begin(table, instance) {
  const sent = request(`${url}/v1/${instance}/tables/${table}/load`, { method: "POST", headers });
  sent.on("error", () => undefined).write(CSV);
  return sent;
}

const rowsOf = async (sql) => (await store.owner.query(sql)).rows();
const exists = async (table) => (await store.owner.tables()).some(({ name }) => name === table);
const audited = (table) =>
  readFileSync(join(folder, "audit"), "utf8")
    .split("\n")
    .flatMap((line) => (line.includes(`"table":"${table}"`) ? [JSON.parse(line)] : []));

describe("a load over HTTP", () => {
  it("takes options from the query string, commits once, and is audited", async () => {
    const search = "partition-by=date&unit=month&sortBy=sym,px&type=px=numeric(4,1)";
    const first = await post("trade", CSV, search);
    expect(first).toMatchObject({ status: 200, rows: 3, partitions: 2, version: 2 });
    expect(await rowsOf("select sym || ' ' || px as t from trade")).toEqual(
      ["a 2.0", "b 1.5", "c 3.0"].map((t) => ({ t })),
    );
    expect(await post("trade", CSV, search)).toMatchObject({
      rows: 0,
      version: 2,
      notes: expect.arrayContaining([expect.stringMatching(/already loaded/)]),
    });
    expect(audited("trade")[0]).toMatchObject({
      instance: "writer",
      rows: 3,
      outcome: "ok",
      options: { unit: "month" },
    });
  });

  it("takes a body past the limit of other requests, in chunks or as Parquet", async () => {
    expect(await post("long", Readable.from([Buffer.from(LONG)]))).toMatchObject({ status: 200, rows: 1003 });
    const parquet = await fetch(`${url}/v1/reader/query?format=parquet&sql=table+long`, { headers });
    expect(await post("twin", await parquet.arrayBuffer())).toMatchObject({ status: 200, rows: 1003 });
    expect(await rowsOf("table twin")).toEqual(await rowsOf("table long"));
  });

  it("gives the columns on a dry run, and makes no table", async () => {
    const { columns, rows } = await post("dry", "kwh\n1\n", "dry-run&date=from-name&name=2020-03-04.csv");
    expect([rows, columns.map(({ name, type }) => `${name} ${type}`).sort()]).toEqual([1, ["date date", "kwh bigint"]]);
    expect(await exists("dry")).toBe(false);
  });

  it.each([
    ["an instance without write", [CSV, "", "reader"], 403, /permission denied/],
    ["an option that names a path", [CSV, `rejects=${join(folder, "rejects")}`], 400, /unknown parameter "rejects"/],
    ["a repeated option", [CSV, "unit=day&unit=year"], 400, /given twice/],
    ["a switch that is neither on nor off", [CSV, "replace=no"], 400, /true or false/],
    ["a wrong value", [CSV, "unit=week"], 400, /unit/],
    ["a form", [CSV, "", "writer", { "Content-Type": "multipart/form-data; boundary=x" }], 415, /form/],
    ["a declared length past the limit", [LONG, "", "small"], 413, /limit of 1024 bytes/],
    ["chunks past the limit", [Readable.from([Buffer.from(LONG)]), "", "small"], 413, /limit of 1024 bytes/],
    ["a bad row", [CSV, "type=sym=int&name=mine.csv"], 400, /^mine\.csv line 2, column sym/],
    ["a damaged file", [`PAR1${"\0".repeat(40)}PAR1`], 400, /^the upload/],
  ])("refuses %s, and names no path", async (_, given, status, message) => {
    const answer = await post("refused", ...given);
    expect(answer).toMatchObject({ status, error: { message: expect.stringMatching(message) } });
    expect(JSON.stringify(answer)).not.toContain(tmpdir());
    expect([await exists("refused"), existsSync(join(folder, "rejects"))]).toEqual([false, false]);
  });

  it.each([
    ["a bad cell", `${CSV}2017-02-30,d,4\n`, /Correct the value/],
    ["a short row", `${CSV}2017-06-02,d\n`, /needs a cell for each column/],
    ["a repeated JSON key", '{"date":"2017-05-27"}\n{"date":1,"date":2}\n', /each key once\.$/],
    ["a JSON row that is no object", '{"date":"2017-05-27"}\n{"date":"2017-05-27"}\n7\n', /^Correct it\.$/],
    ["dates in both orders", "date,n\n27/05/2017,1\n05/28/2017,2\n", /correct the other rows/],
  ])("does not advise --rejects, which it does not take, for %s", async (_, body, advice) => {
    const { error } = await post("advised", body);
    expect(error.hint).toMatch(advice);
    expect(error.hint).not.toContain("rejects");
  });

  it("commits nothing of an upload that is cut", async () => {
    const { limiter } = store.instance("writer");
    const sent = begin("cut", "writer");
    await expect.poll(() => limiter.load.running, { timeout: 20_000 }).toBe(1);
    sent.destroy();
    await expect.poll(() => limiter.load.running, { timeout: 20_000 }).toBe(0);
    expect(await exists("cut")).toBe(false);
    expect(audited("cut")).toMatchObject([{ rows: 0, outcome: "cancelled" }]);
  });

  it("lets an upload outlast the time limit while its bytes keep coming", async () => {
    vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
    try {
      async function* slowly() {
        yield Buffer.from(CSV);
        for (let minute = 0; minute < 10; minute++) {
          vi.advanceTimersByTime(60_000);
          yield Buffer.from("2017-06-01,c,3\n");
        }
      }
      expect((await store.instance("patient").load("slow", slowly())).rows).toBe(13);
    } finally {
      vi.useRealTimers();
    }
  });

  it("is the one request whose body may take more than five minutes", async () => {
    vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
    try {
      const { limiter } = store.instance("unhurried");
      const query = request(`${url}/v1/unhurried/query`, {
        method: "POST",
        headers: { ...headers, Expect: "100-continue" },
      });
      const cut = once(query, "error");
      await once(query, "continue");
      const sent = begin("long", "unhurried");
      while (limiter.load.running === 0) await new Promise(setImmediate);
      vi.advanceTimersByTime(301_000);
      const [{ statusCode }] = await once(sent.end(), "response");
      expect([statusCode, (await cut)[0].code]).toEqual([200, "ECONNRESET"]);
    } finally {
      vi.useRealTimers();
    }
  });

  it("ends a stalled upload at the instance's time limit", async () => {
    const sent = begin("stalled", "hasty");
    const [{ statusCode }] = await once(sent, "response");
    sent.destroy();
    expect([statusCode, await exists("stalled")]).toEqual([408, false]);
  });

  it("can be given every option of the loader that is not local", () => {
    const local = ["rejects", "stdin", "onProgress", "signal"];
    const texts = ["1", "a", "a=int", "day", "parquet", "zstd", "dmy", ",", "from-name", "utf-8"];
    const reads = (name, text) => {
      try {
        return OPTIONS.safeParse(loadParameters([[name, text]])).success;
      } catch {
        return false;
      }
    };
    const unread = Object.keys(OPTIONS.shape).filter((name) => !texts.some((text) => reads(name, text)));
    expect(unread.sort()).toEqual(local.sort());
    expect(loadParameters(new URLSearchParams("null=n,a&null=&again=false"))).toEqual({
      null: ["n,a", ""],
      again: false,
    });
  });
});

describe("an instance's load in the library", () => {
  it("takes bytes, and neither a path nor an option that names one", async () => {
    const instance = store.instance("writer");
    expect(await instance.load("bytes", Buffer.from(CSV))).toMatchObject({ rows: 3 });
    await expect(instance.load("bytes", config)).rejects.toThrow(/must be bytes/);
    await expect(instance.load("bytes", Buffer.from(CSV), { rejects: "x" })).rejects.toThrow(/"rejects"/);
  });

  it("commits nothing of a stream that fails", async () => {
    async function* failing() {
      yield Buffer.from(CSV);
      throw new Error("unplugged");
    }
    await expect(store.owner.load("failed", failing())).rejects.toMatchObject({ code: "57014" });
    expect(await exists("failed")).toBe(false);
  });
});
