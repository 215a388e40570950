import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { outputOf, PYTHON, requirePsql, run } from "./programs.js";
import { servedSamples, TOKEN } from "./served-samples.js";

beforeAll(requirePsql);
const served = servedSamples();

const target = (instance) => ["-X", "-h", "127.0.0.1", "-p", String(served.port), "-d", instance];
const psql = (instance, args, token = TOKEN) =>
  run("psql", [...target(instance), ...args], { cwd: served.folder.path, env: { PGPASSWORD: token } });

/** Without the padding. */
async function lines(instance, command) {
  const { status, stdout, stderr } = await psql(instance, ["-c", command]);
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
  const shown = stdout.split("\n").map((line) => line.trim().replace(/ *\| */g, "|"));
  return shown.filter((line) => !/^([-+]*|\(\d+ rows?\)|List of .*|Access privileges)$/.test(line));
}

test("the manual's example lists, describes and copies", async () => {
  const options = { cwd: served.folder.path, env: { ...served.env, PSQLRC: "none" } };
  expect(await outputOf("sh", ["-c", served.example("psql")], options)).toMatch(
    /elec.*Table "public.trade".*COPY \d+/s,
  );
  const copied = readFileSync(join(served.folder.path, "day.csv"), "utf8");
  expect(copied).toMatch(/^date,sym,size\n2017-05-27,IBM,100\n2017-05-27,IBM,600\n(2017-05-27,IBM,\d+\n)+$/);
});

test("psql shows nanoseconds", async () => {
  expect(await lines("a2", "SELECT '00:00:00.000123456'::time(9) AS t")).toEqual(["t", "00:00:00.000123456"]);
});

test.each([
  ["\\dt", ["public|elec|table|a2", "public|tags|table|a2", "public|trade|table|a2"]],
  ["\\d", ["public|elec|table|a2", "public|tags|table|a2", "public|trade|table|a2"]],
  ["\\dt+ tr*", ["public|trade|table|a2|permanent|||"]],
  ["\\dn", ["public|a2"]],
  ["\\df", []],
  ["\\df ascii", ["pg_catalog|ascii|integer|text|func"]],
  ["\\dp trade", ["public|trade|table|a2=r/a2||"]],
])("%s lists what the masked instance sees", async (command, rows) => {
  expect((await lines("a2", command)).slice(1)).toEqual(rows);
});

test.each(["\\l", "\\l+", "\\du"])("%s lists no other instance", async (command) => {
  expect((await lines("a2", command)).slice(1).map((row) => row.split("|")[0])).toEqual(["a2"]);
});

test("\\d shows no hidden column, and no constraint", async () => {
  expect(await lines("a2", "\\d trade")).toEqual([
    'Table "public.trade"',
    "Column|Type|Collation|Nullable|Default",
    "date|date|||",
    "sym|text|||",
    "size|bigint|||",
  ]);
  expect((await lines("a2", "\\d+ trade")).slice(2)).toEqual([
    "date|date||||plain|||",
    "sym|text||||extended|||",
    "size|bigint||||plain|||",
  ]);
  expect((await psql("a2", ["-c", "\\d orders"])).stderr).toContain('Did not find any relation named "orders"');
});

test("an instance that sees everything is shown defaults, indexes, checks and views", async () => {
  expect((await lines("a1", "\\d orders")).slice(2)).toEqual([
    "id|integer||not null|",
    "note|text||not null|'none'",
    "px|numeric(10,2)|||",
    "tags|text[]|||",
    "Indexes:",
    '"orders_pkey" PRIMARY KEY, btree (id)',
    '"orders_tags" gin (tags)',
    "Check constraints:",
    '"orders_px_check" CHECK (px > 0)',
  ]);
  expect((await lines("a1", "\\di")).slice(1)).toEqual([
    "public|orders_pkey|index|a1|orders",
    "public|orders_tags|index|a1|orders",
  ]);
  expect((await lines("a1", "\\dv")).slice(1)).toEqual(["public|large|view|a1"]);
  expect(await lines("a1", "\\d+ large")).toContain("SELECT sym FROM trade WHERE size > 500");
  expect((await lines("a1", "\\sv large")).join(" ")).toContain("VIEW public.large AS SELECT sym");
});

test("\\copy gives masked values", async () => {
  expect(await lines("a2", "\\copy (SELECT meter, email FROM elec LIMIT 1) TO STDOUT")).toEqual([
    "M1\ta***@example.org",
  ]);
});

test("the caret stands under an error, after wide bytes too", async () => {
  const { stderr } = await psql("a2", ["-c", "SELECT 'é', px FROM trade"]);
  expect(stderr.split("\n").slice(0, 4)).toEqual([
    'ERROR:  column "px" does not exist',
    "LINE 1: SELECT 'é', px FROM trade",
    "                    ^",
    "HINT:  The columns are: date, sym, size.",
  ]);
});

test("\\conninfo names the instance, and a wrong token is refused", async () => {
  expect((await lines("a2", "\\conninfo")).join(" ")).toMatch(/database "a2"|Database\|a2/);
  expect(await psql("a2", ["-c", "SELECT 1"], "wrong")).toMatchObject({
    status: 2,
    stdout: "",
    stderr: expect.stringContaining("FATAL"),
  });
});

test.each([
  ["SELECT * FROM tr", "trade"],
  ["SELECT * FROM trade WHERE si", "size"],
])("Tab completes %s", async (typed, word) => {
  const args = [join(import.meta.dirname, "press-tab.py"), typed, word, ...target("a2")];
  expect(await outputOf(PYTHON, args, { env: { PGPASSWORD: TOKEN } })).toContain(word);
});
