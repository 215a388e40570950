// Installs the package in an empty folder, from `npm pack` or from the last commit, and runs the main job there.
// Usage: node scripts/check-install.js pack|git FOLDER_OF_REAL_FILES
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { pathToFileURL } from "node:url";
import { fail, ROOT } from "./project.js";

const [source, realFiles] = process.argv.slice(2);
if (!["pack", "git"].includes(source) || !realFiles) fail("Usage: node scripts/check-install.js pack|git FOLDER", 2);
const trades = resolve(realFiles, "real", "kx-market-trades.parquet");
if (!existsSync(trades)) fail(`There is no file ${trades}.`, 2);

const folder = mkdtempSync(join(tmpdir(), "daybook-install-"));
const bin = join(folder, "node_modules", ".bin", "daybook");
const run = (command, args, cwd = folder) =>
  execFileSync(command, args, { cwd, encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] });
const servers = [];

try {
  installPackage();
  await runMainJob();
  useLibrary();
  useClient();
  console.log(`Installed by ${source}, Daybook runs the main job.`);
} finally {
  for (const { server } of servers) server.kill();
  await Promise.all(servers.map(({ ended }) => ended));
  rmSync(folder, { recursive: true });
}

function installPackage() {
  let spec = `git+${pathToFileURL(resolve(ROOT))}`;
  if (source === "pack") {
    run("npm", ["pack", "--loglevel=warn", "--pack-destination", folder], ROOT);
    spec = `./${readdirSync(folder)[0]}`;
  }
  writeFileSync(join(folder, "package.json"), JSON.stringify({ private: true, type: "module" }));
  // npm 12 fetches nothing from git unless it is told to.
  const allowed = source === "git" ? ["--allow-git=root"] : [];
  run("npm", ["install", "--no-audit", "--no-fund", "--prefer-offline", ...allowed, spec]);
  assert.ok(existsSync(join(folder, "node_modules", "daybook", "dist", "index.d.ts")), "the package has its types");
  for (const file of ["index.html", "page.mjs", "page.css", "licenses.txt"]) {
    assert.ok(existsSync(join(folder, "node_modules", "daybook", "dist", "console", file)), `the console has ${file}`);
  }
}

async function runMainJob() {
  run(bin, ["load", "trade", trades]);
  const [[sym]] = JSON.parse(run(bin, ["query", "select min(sym) from trade", "--format", "json"])).rows;
  const a2Trade = { columns: ["time", "sym", "qty"], rows: `sym = '${sym}'` };
  const instances = { a1: { public: true, tables: "all" }, a2: { public: true, tables: { trade: a2Trade } } };
  writeFileSync(join(folder, "daybook.yaml"), JSON.stringify({ store: "./store", instances }));
  const [a1, a2] = [await serve("a1"), await serve("a2")];

  const totals = "select count(*), count(distinct _partition), sum(qty), min(time) from trade";
  assert.deepEqual((await a1(totals)).rows, [[50_000, 15, 276_033_000, "2024-02-19T00:00:23.408442735"]]);
  const seen = await a2("select * from trade");
  assert.deepEqual(
    seen.columns.map(({ name }) => name),
    a2Trade.columns,
  );
  assert.deepEqual(seen.rows, (await a1(`select time, sym, qty from trade where ${a2Trade.rows}`)).rows);
  assert.equal((await a2("select sym from trade where price > 0")).error.code, "42703");

  writeFileSync(join(folder, "day.csv"), `time,sym,qty,price\n2025-01-02 09:30:00.000000001,${sym},7,1.5\n`);
  run(bin, ["load", "trade", "day.csv", "--storage", "arrow", "--codec", "zstd"]);
  for (const instance of [a1, a2]) {
    const { rows } = await instance("select time, qty from trade where time >= '2025-01-01'");
    assert.deepEqual(rows, [["2025-01-02T09:30:00.000000001", 7]]);
  }
}

function useLibrary() {
  const program = `
    import { openStore } from "daybook";
    const store = await openStore({ config: "daybook.yaml" });
    const [{ n }] = await (await store.owner.query("select count(*) as n from trade")).rows();
    console.log(String(n));
    await store.close();`;
  assert.equal(run(process.execPath, ["--input-type=module", "--eval", program]), "50001\n");
}

function useClient() {
  const program = `
    import { connect } from "daybook/client";
    const a1 = connect(process.argv[1], "a1");
    const [{ n }] = await (await a1.query("select count(*) as n from trade")).rows();
    const { numRows } = await (await a1.partition("trade", "2025-01-02")).toArrow();
    const { openapi } = await (await fetch(process.argv[1] + "/openapi.json")).json();
    console.log([n, numRows, openapi].join());`;
  assert.equal(run(process.execPath, ["--input-type=module", "--eval", program, servers[0].url]), "50001,1,3.1.0\n");
}

/** Starts a server for one instance, and gives a function that queries it. */
async function serve(instance) {
  const args = ["serve", "--instance", instance, "--port", "0"];
  const server = spawn(bin, args, { cwd: folder, stdio: ["ignore", "pipe", "inherit"] });
  const started = { server, ended: once(server, "exit") };
  servers.push(started);
  for await (const line of createInterface(server.stdout)) {
    const url = (started.url = /^listening on (http:\S+)/.exec(line)?.[1]);
    if (url) return async (sql) => (await fetch(`${url}/v1/${instance}/query?sql=${encodeURIComponent(sql)}`)).json();
  }
  throw new Error(`the server for ${instance} did not start`);
}
