import { createHash } from "node:crypto";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { RecordBatchReader } from "apache-arrow";
import { describe, expect, it, vi } from "vitest";
import { ENDLESS_ROWS, sampleStore } from "../instance/sample-store.js";
import { startDaybook, startServer } from "./daybook-process.js";
import { daybook } from "./in-process.js";

const sample = sampleStore();
const { scratch } = sample;
const cwd = scratch.path;
const run = (...args) => daybook("--config", sample.config, ...args);
const STALE = `instances:
  a:
    public: true
    tables:
      n: { columns: all }
      trade: { columns: [date, price] }
`;

describe("the command line", () => {
  it.each("load query tables serve check token history restore compact drop-partitions export".split(" "))(
    "shows an example in the help of %s",
    async (name) => {
      expect(await daybook(name, "--help")).toMatchObject({
        status: 0,
        stdout: expect.stringMatching(new RegExp(`Examples?:\n  daybook ${name}`)),
      });
    },
  );

  it.each([
    [[], /Usage/],
    [["qurey"], /unknown command 'qurey'\nhint: Did you mean query\?\n$/],
    [["query"], /no SQL/],
    [["query", "select", "1"], /in quotes/],
    [["query", "-- why\nselect 1"], /comment/],
    [["serve", "--host", ""], /every address/],
    [["query", "select 1", "-f", "x.sql"], /both/],
    [["query", "select 1", "--format", "xml"], /csv-exact/],
    [["query", "select 1; select 2", "--format", "parquet"], /one result/],
    [["load", "t"], /files/],
    [["history", "-n", "few"], /number of commits/],
    [["restore", "yesterday"], /not a version/],
    [["drop-partitions", "t"], /--since, --until or both/],
    [["export", "t"], /dir/],
    [["load", "t", "x.csv", "--type", "px"], /COLUMN=TYPE/],
    [["serve", "--port", "70000"], /65535/],
  ])("exits with 2 for the wrong usage %j", async (args, message) => {
    expect(await run(...args)).toEqual({ status: 2, stdout: "", stderr: expect.stringMatching(message) });
  });

  it("refuses a --pg-port that is no port", async () => {
    expect(await run("serve", "--pg-port", "70000")).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/A port is a number/),
    });
  });

  it("makes a token and the line that admits it", async () => {
    const [token, line] = (await daybook("token")).stdout.split("\n");
    expect(line).toBe(`tokens: ["sha256:${createHash("sha256").update(token).digest("hex")}"]`);
  });
});

describe("query", () => {
  it("prints each result, as an instance, with parameters", async () => {
    const sql = "select sym from trade where size = $1; select count(*) from trade where size > $1";
    expect(await run("query", sql, "--as", "a2", "--param", "20", "--format", "csv")).toEqual({
      status: 0,
      stdout: "sym\nIBM\ncount\n2\n",
      stderr: "",
    });
  });

  it("points at the place of an error", async () => {
    const file = scratch.write("bad.sql", "select 1\n  from trade where '日😀' = syn;\n");
    const { status, stderr } = await run("query", "-f", file);
    const [message, line, caret, hint] = stderr.split("\n");
    expect([status, message]).toEqual([1, expect.stringMatching(/^error 42703: /)]);
    expect(line).toBe(`${file} line 2:   from trade where '日😀' = syn;`);
    expect(caret).toBe(`${" ".repeat(line.indexOf("syn") + 1)}^`);
    expect(hint).toMatch(/^hint: .*"sym"/);
  });

  it("writes --out whole or not at all", async () => {
    const out = scratch.write("out/result.csv", "old");
    const failing = "select a.i, 1 / (a.i + b.i - 2000) from n a, n b";
    expect((await run("query", failing, "--out", out)).stderr).toMatch(/^error 22012/);
    expect([readdirSync(dirname(out)), readFileSync(out, "utf8")]).toEqual([["result.csv"], "old"]);
    expect(await run("query", "select 1 as a", "--out", out)).toEqual({ status: 0, stdout: "", stderr: "" });
    expect([readdirSync(dirname(out)), readFileSync(out, "utf8")]).toEqual([["result.csv"], "a\n1\n"]);
    expect((await run("query", "select 1", "--out", join(cwd, "none/x.csv"))).stderr).toMatch(/^error 58P01.*x\.csv/);
  });

  it.each([
    ["x.arrow", [], true],
    ["x.feather", [], true],
    ["x.ipc", [], true],
    ["x.arrows", [], false],
    ["x.arrow", ["--format", "arrow"], false],
  ])("writes --out %s %j as an Arrow file: %s", async (name, flags, isFile) => {
    const out = scratch.write(`arrow/${name}`, "");
    await run("query", "select i from generate_series(1, 40000) i", "--out", out, ...flags);
    const reader = RecordBatchReader.from(readFileSync(out)).open();
    expect(reader.isFile()).toBe(isFile);
    expect(reader.readAll().map((batch) => batch.get(0).i)).toEqual([1, 16_385, 32_769]);
  });

  it("leaves no file when it is interrupted", async () => {
    const folder = dirname(scratch.write("interrupted/other", ""));
    const { child, ended } = startDaybook(["query", ENDLESS_ROWS, "--out", join(folder, "x.csv")], { cwd });
    await vi.waitUntil(() => readdirSync(folder).length > 1, 60_000);
    child.kill("SIGINT");
    expect(await ended).toMatchObject({ status: 1, stderr: expect.stringMatching(/^error 57014/) });
    expect(readdirSync(folder)).toEqual(["other"]);
  });

  it("ends quietly when its pipe is closed", async () => {
    const { child, ended } = startDaybook(["query", ENDLESS_ROWS, "--format", "csv"], { cwd });
    await once(child.stdout, "data");
    child.stdout.destroy();
    expect(await ended).toMatchObject({ status: 0, stderr: "" });
  });
});

describe("load", () => {
  it("passes on its options, and sums up", async () => {
    const store = join(cwd, "options");
    const file = scratch.write("2020-03-04.csv", "k,v\nb,1\na,2\n");
    const options = ["--date", "from-name", "--unit", "month", "--sort-by", "k", "--type", "v=numeric(4,1)"];
    const { stdout } = await run("load", "t", file, ...options, "--store", store);
    expect(stdout).toBe("loaded 2 rows into 1 partition of t (version 1)\n");
    const read = await run("query", "select _partition, k, v from t", "--format", "csv", "--store", store);
    expect(read.stdout).toBe("_partition,k,v\n2020-03-01,a,2.0\n2020-03-01,b,1.0\n");
  });

  it("shows the columns on a dry run, warns of tiny partitions, and makes no store", async () => {
    const days = Array.from({ length: 1200 }, (_, day) => new Date(day * 86_400_000).toISOString().slice(0, 10));
    const file = scratch.write("thin.csv", `date,kwh\n${days.map((date) => `${date},1.5\n`).join("")}`);
    const { stdout, stderr } = await run("load", "t", file, "--dry-run", "--store", "dry");
    expect(stdout).toBe(
      "would load 1,200 rows into 1,200 partitions of t (nothing was written)\n  date  date\n  kwh   double precision\n",
    );
    expect(stderr).toMatch(/^warning: 1,200 partitions get about 1 row each.*--unit month/m);
    expect(existsSync(join(cwd, "dry"))).toBe(false);
  });

  it("leaves nothing when it is interrupted", async () => {
    const { child, ended } = startDaybook(["load", "t", "-", "--store", "never"], { cwd });
    // More than a pipe holds, so the load is under way when the write is done.
    await new Promise((resolve) => child.stdin.write(`date\n${"2020-01-01\n".repeat(200_000)}`, resolve));
    child.kill("SIGINT");
    expect(await ended).toMatchObject({ status: 1, stderr: expect.stringMatching(/^error 57014/) });
    expect(existsSync(join(cwd, "never"))).toBe(false);
  });
});

describe("tables", () => {
  it("lists what an instance sees", async () => {
    expect((await run("tables", "--as", "a2", "--format", "csv")).stdout).toBe(
      "name,columns,partition_by,partitions,first,last,rows\ntrade,3,date,2,2017-05-27,2017-05-29,3\n",
    );
  });

  it("shows one table's columns and partitions", async () => {
    expect((await run("tables", "trade")).stdout).toMatch(/px .*double precision[^]*2017-05-27 .* 3/);
    expect(JSON.parse((await run("tables", "n", "--format", "json")).stdout)).toMatchObject({
      columns: [{ name: "i" }],
      partitions: [{ date: null, rows: 1000 }],
    });
    expect((await run("tables", "n", "--partitions", "--format", "csv")).stdout).toBe("date,rows\n,1000\n");
  });

  it("fails on a store that is not there", async () => {
    expect(await run("tables", "--store", join(cwd, "none"))).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/^error 3D000/),
    });
  });
});

describe("check", () => {
  it("shows what each instance sees, and needs no token", async () => {
    const { status, stdout, stderr } = await run("check");
    expect(status).toBe(0);
    expect(stdout).toContain("a1 (1 token) sees 2 tables");
    expect(stdout).toContain("trade: 3 of 4 columns, rows where px < 100");
    expect(stderr).toMatch(/^warning: .*A1_TOKEN is not set/);
  });

  const checking = (mask) => {
    const instances = { a: { public: true, tables: { trade: { columns: ["sym"], mask: { sym: mask } } } } };
    const config = scratch.write("masks.json", JSON.stringify({ secret: "env:UNSET_SECRET", instances }));
    return daybook("check", "--config", config, "--store", join(cwd, "store"));
  };

  it("shows masks and a sample row, and needs no secret", async () => {
    expect(await checking("hash")).toEqual({
      status: 0,
      stdout: expect.stringMatching(/sym text \(masked: hash\)\n {4}sample: sym "[\da-f]{32}"/),
      stderr: expect.stringContaining("the hashes below are not the real ones"),
    });
  });

  it.each([
    [{ bucket: 10 }, /line 1.*the mask bucket does not fit the type text/],
    [{ sql: "sym::int" }, /line 1.*could not be computed/],
  ])("fails on the mask %j", async (mask, message) => {
    expect(await checking(mask)).toMatchObject({ status: 1, stderr: expect.stringMatching(message) });
  });

  it("fails on a view that names a missing column", async () => {
    const stale = await daybook("check", "--config", scratch.write("stale.yaml", STALE), "--store", join(cwd, "store"));
    expect(stale).toMatchObject({ status: 1, stderr: expect.stringMatching(/stale.yaml line 6.*price/) });
  });
});

describe("serve", () => {
  it("does not start without the tokens of the instances that it serves", async () => {
    expect(await run("serve", "--port", "0")).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/line 4.*A1_TOKEN is not set/),
    });
  });

  it("keeps a table with a problem from its instance, and logs why once", async () => {
    const server = await startServer(["--config", scratch.write("stale.yaml", STALE)], { cwd });
    const { tables } = await (await fetch(`${server.url}/v1/a/tables`)).json();
    const { stderr } = await server.stop();
    expect(tables.map(({ name }) => name)).toEqual(["n"]);
    expect(stderr.match(/line 6.*price/g)).toHaveLength(1);
  });
});
