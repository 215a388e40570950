import { tableFromIPC } from "apache-arrow";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { listen } from "../../src/server/http-server.js";
import { DEFAULT_LIMITS } from "../../src/views/limits.js";
import { sampleStore } from "../instance/sample-store.js";

const sample = sampleStore();
let server;

beforeAll(async () => {
  const instances = new Map([
    ["a1", { instance: sample.store.instance("a1"), admits: (token) => token === "one" }],
    ["a2", { instance: sample.store.instance("a2"), admits: () => true }],
  ]);
  server = await listen({ host: "127.0.0.1", port: 0, instances, log: () => undefined });
});
afterAll(() => server?.close(0));

const send = (path, { headers, ...init } = {}) =>
  fetch(server.url + path, { ...init, headers: { Authorization: "Bearer one", ...headers } });
const post = (body, headers) => ({ method: "POST", body, headers });
const json = async (path, init) => (await send(path, init)).json();
const SYMS = `/v1/a2/query?sql=${encodeURIComponent("select sym, size from trade limit 1")}`;

describe("a query", () => {
  it.each([
    ["JSON", "", post('{"sql": "select $1::int as a", "params": [1]}', { "Content-Type": "application/json" })],
    [
      "JSON sent as a form",
      "",
      post('{"sql": "select 1 as a"}', { "Content-Type": "application/x-www-form-urlencoded" }),
    ],
    ["text", "", post("select 2; select 1 as a")],
    ["a parameter", "?sql=select+1+as+a", {}],
  ])("may come as %s", async (_, search, init) => {
    expect(await json(`/v1/a1/query${search}`, init)).toEqual({
      columns: [{ name: "a", type: "integer" }],
      rows: [[1]],
      rowCount: 1,
    });
  });

  it.each([18_000, 500_000])("of %i bytes in a URL is refused, and runs when sent as the hint says", async (size) => {
    const sql = `select length('${"x".repeat(size)}')`;
    const refused = await send(`/v1/a1/query?sql=${encodeURIComponent(sql)}`);
    expect([refused.status, (await refused.json()).error]).toEqual([
      431,
      { code: "54000", message: expect.stringContaining("16384 bytes"), hint: expect.stringContaining("POST /query") },
    ]);
    expect((await json("/v1/a1/query", post(sql))).rows).toEqual([[size]]);
  });

  it("keeps every digit of its parameters", async () => {
    const sql = "select $1::bigint, $2::numeric(30, 20), $3::bigint[], $4::jsonb::text";
    const params =
      '[9007199254740993, 0.12345678901234567891, [9007199254740993], {"a": [9007199254740993, 0.12345678901234567891]}]';
    expect((await json("/v1/a1/query", post(`{"sql": "${sql}", "params": ${params}}`))).rows).toEqual([
      [
        "9007199254740993",
        "0.12345678901234567891",
        ["9007199254740993"],
        '{"a": [9007199254740993, 0.12345678901234567891]}',
      ],
    ]);
  });

  it.each([
    ["&format=csv", "application/json", "text/csv", "sym,size\nIBM,20\n"],
    ["", "text/html, text/csv;q=0.9, */*;q=0.8", "text/csv", "sym,size\nIBM,20\n"],
    ["", "*/*, application/x-ndjson", "application/x-ndjson", '{"sym":"IBM","size":20}\n'],
    ["&format=ndjson&numbers=string", "*/*", "application/x-ndjson", '{"sym":"IBM","size":"20"}\n'],
  ])("takes its format from %j and Accept: %s", async (search, Accept, type, body) => {
    const response = await send(SYMS + search, { headers: { Accept } });
    expect(response.headers.get("content-type")).toContain(type);
    expect(await response.text()).toBe(body);
  });

  it("gives Arrow, with exact arrays on request, and Parquet", async () => {
    const arrow = await send("/v1/a1/query?format=arrow&arrays=exact", post("select '[0:1]={7,8}'::int[] as a"));
    expect(tableFromIPC(await arrow.arrayBuffer()).schema.names).toEqual(["a", "a__shape"]);
    expect(await (await send(`${SYMS}&format=parquet`)).text()).toMatch(/^PAR1[^]+PAR1$/);
  });

  it("fails with a code, a position and a hint", async () => {
    const response = await send("/v1/a2/query", post("select sizes from trade"));
    expect(response.status).toBe(400);
    expect(await response.json()).toEqual({
      error: { code: "42703", message: expect.any(String), position: 8, hint: expect.stringContaining('"size"') },
    });
  });
});

describe("the routes", () => {
  it("describe tables, list partitions and read one", async () => {
    const trade = await sample.store.instance("a2").table("trade");
    expect(await json("/v1/a2/tables")).toEqual({ tables: [trade] });
    expect(await json("/v1/a2/tables/trade")).toEqual(trade);
    expect(await json("/v1/a2/tables/trade/partitions?since=2017-05-28")).toEqual({
      partitions: [{ date: "2017-05-29", rows: 1 }],
    });
    const day = "/v1/a1/tables/trade/partitions/2017-05-27?columns=size,sym&where=size>10&offset=1&limit=5";
    expect((await json(day)).rows).toEqual([[30, "GE"]]);
    expect((await json("/v1/a1/tables/n/partitions/all")).rowCount).toBe(1000);
  });

  it("answer /health without a token, and HEAD without a body", async () => {
    expect(await (await fetch(`${server.url}/health`)).json()).toEqual({ status: "ok" });
    const head = await send(SYMS, { method: "HEAD" });
    expect([head.status, await head.text()]).toEqual([200, ""]);
  });

  it("give an unknown instance, a wrong token and no token the same 401", async () => {
    const responses = await Promise.all([
      send("/v1/nobody/tables"),
      send("/v1/constructor/nothing"),
      send("/v1/a1/tables", { headers: { Authorization: "Bearer two" } }),
      fetch(`${server.url}/v1/a1/tables`),
    ]);
    const answers = await Promise.all(
      responses.map(async (one) => `${one.status} ${one.headers.get("www-authenticate")} ${await one.text()}`),
    );
    expect(answers[0]).toMatch(/^401 Bearer /);
    expect(new Set(answers).size).toBe(1);
  });

  it.each([
    ["a hidden table", "/v1/a2/tables/n", {}, 404, "42P01"],
    ["an unknown parameter", `${SYMS}&fromat=csv`, {}, 400, "22023"],
    ["a parameter where none is taken", "/v1/a1/tables?x=1", {}, 400, "22023"],
    ["a repeated parameter", `${SYMS}&sql=select+1`, {}, 400, "22023"],
    ["an unknown format", `${SYMS}&format=xml`, {}, 400, "22023"],
    ["an Accept header that nothing fits", SYMS, { headers: { Accept: "image/png" } }, 406, "22023"],
    ["an escape that is not UTF-8", "/v1/a1/query?sql=select+'%FF'", {}, 400, "22021"],
    ["a missing query", "/v1/a1/query", {}, 400, "22023"],
    ["a bad limit", "/v1/a1/tables/n/partitions/all?limit=-1", {}, 400, "22023"],
    ["an unknown field", "/v1/a1/query", post('{"sql": "select 1", "param": []}'), 400, "22023"],
    ["a key that JavaScript would drop", "/v1/a1/tables/n/locate", post('{"key": {"__proto__": 1}}'), 400, "22023"],
    ["broken JSON", "/v1/a1/query", post('{"sql": '), 400, "22P02"],
    ["JSON without end", "/v1/a1/query", post(`{"params": ${"[".repeat(100_000)}`), 400, "22P02"],
    ["bytes that are not text", "/v1/a1/query", post(new Uint8Array([0xff])), 400, "22021"],
    ["too large a body", "/v1/a1/query", post(" ".repeat(DEFAULT_LIMITS.request + 1)), 413, "54000"],
    ["a write by GET", "/v1/a1/query?sql=delete+from+trade", {}, 403, "25006"],
    ["an older version, without history", `${SYMS}&asOf=1`, {}, 403, "42501"],
    ["metrics", "/metrics", {}, 401, "28000"],
    ["an unknown path", "/v1/a1/nothing", {}, 404, "42704"],
    ["an export, which has no route", "/v1/a1/tables/trade/export", post('{"folder": "out"}'), 404, "42704"],
    ["a wrong method", "/v1/a1/tables", { method: "DELETE" }, 405, "08P01"],
  ])("refuse %s", async (_, path, init, status, code) => {
    const response = await send(path, init);
    expect([response.status, (await response.json()).error.code]).toEqual([status, code]);
  });
});
