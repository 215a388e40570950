import { execFile } from "node:child_process";
import { readdirSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { promisify } from "node:util";
import { afterAll, describe, expect, test } from "vitest";
import { openLoweredDuckDb, openLocked } from "../../src/engine/duckdb/engine.js";
import { quoteText } from "../../src/engine/duckdb/spelling.js";
import { Workbench } from "../../src/engine/duckdb/workbench.js";
import { DaybookError } from "../../src/types/errors.js";
import { BIGINT, TEXT } from "../../src/types/sql-type.js";
import { scratchFolder } from "../instance/scratch.js";
import { answer, call, collect, column, literal, output, scan, select, series, writeFile } from "./plans.js";

const scratch = scratchFolder();
const root = join(scratch.path, "store");
const [engine, locked] = await Promise.all([openLoweredDuckDb({ root }), openLocked(root)]);
afterAll(() => Promise.all([engine.close(), locked.close()]));

const n = column("n");
const host = (key, run, arg = n, type = BIGINT) => ({
  kind: "host",
  fn: { key, parameters: [type], returns: type, run: ([value]) => run(value) },
  args: [arg],
});
const sumOf = (input, term = n) => ({
  relation: { kind: "aggregate", input, keys: [], folds: [{ name: "x", primitive: "sum", args: [term] }] },
  columns: [output("x", TEXT)],
});
const ENDLESS = 10n ** 15n;
const quick = () => answer(engine, sumOf(series(3)));

function failureOf(sql) {
  const columns = [output("x", TEXT)];
  return collect(locked.stream(`SELECT (${sql}) AS x`, columns, {}), columns).catch((error) => error);
}

describe("a failure", () => {
  const raise = call("raise", literal("22012", TEXT), literal("division by zero: it's\nhere", TEXT));

  test.each([1n, 900_000n])("at row %s is an error with its code, never a short result", async (row) => {
    const term = { kind: "case", branches: [[call("=", n, literal(row, BIGINT)), raise]], otherwise: n };
    await expect(answer(engine, select(term, BIGINT, series(1_000_000)))).rejects.toMatchObject({
      code: "22012",
      message: "division by zero: it's\nhere",
    });
  });

  test("that does not come again is still an error", async () => {
    let failed = false;
    const once = host("once", (value) => {
      if (value < 400_000n || failed) return value;
      failed = true;
      throw new Error("passing trouble");
    });
    await expect(answer(engine, select(once, BIGINT, series(410_000)))).rejects.toBeInstanceOf(DaybookError);
  });

  test("of a host function arrives whole", async () => {
    const details = { hint: "Try 'this'.", position: 7 };
    const failing = host("failing", () => {
      throw new DaybookError("22P02", "bad \0 “value”", details);
    });
    await expect(answer(engine, select(failing, BIGINT))).rejects.toMatchObject({
      code: "22P02",
      message: "bad \0 “value”",
      ...details,
    });
  });

  test.each([
    ["2147483647 + 1", "22003", "integer out of range"],
    ["9223372036854775807 * 2", "22003", "bigint out of range"],
    ["CAST(70000 AS SMALLINT)", "22003", "smallint out of range"],
    ["CAST(1e30::DOUBLE AS BIGINT)", "22003", "bigint out of range"],
    ["CAST(99999999999.5 AS INTEGER)", "22003", "integer out of range"],
    ["CAST(123.4 AS DECIMAL(3, 1))", "22003", "numeric field overflow"],
    ["CAST(1234 AS DECIMAL(3, 1))", "22003", "numeric field overflow"],
    ["CAST(repeat('9', 38) AS DECIMAL(38, 0)) * 9", "22003", "numeric field overflow"],
    ["abs(CAST('-2147483648' AS INTEGER))", "22003", "integer out of range"],
    ["CAST('99999999999' AS INTEGER)", "22003", 'value "99999999999" is out of range for type integer'],
    ["CAST('DAYBOOK:42P01:x' AS INTEGER)", "22P02", 'invalid input syntax for type integer: "DAYBOOK:42P01:x"'],
    [
      "SELECT CAST(c7 AS DOUBLE) FROM unnest(['a']) t(c7)",
      "22P02",
      'invalid input syntax for type double precision: "a"',
    ],
    ["CAST('soon' AS DATE)", "22007", 'invalid input syntax for type date: "soon"'],
    ["CAST('2023-02-30' AS DATE)", "22008", 'date/time field value out of range: "2023-02-30"'],
    ["make_date(2023, 2, 30)", "22008", "date/time value out of range"],
    ["DATE '2020-01-01' + 2147483000", "22008", "date/time value out of range"],
    ["TIMESTAMP '2020-01-01' + to_years(900000)", "22008", "date/time value out of range"],
    ["CAST(TIMESTAMP '3000-01-01' AS TIMESTAMP_NS)", "22008", "date/time value out of range"],
    ["to_years(2000000000)", "22008", "interval out of range"],
    ["SELECT * FROM range(2)", "21000", "more than one row returned by a subquery used as an expression"],
    ["regexp_matches('a', '(')", "2201B", "invalid regular expression: missing ): ("],
    ["regexp_replace('a', '*', '')", "2201B", "invalid regular expression: no argument for repetition operator: *"],
    ["sqrt(-1)", "2201F", "cannot take square root of a negative number"],
    ["ln(0)", "2201E", "cannot take logarithm of zero"],
    ["timezone('Mars/Base', now())", "22023", 'time zone "Mars/Base" not recognized'],
    ["no_such_function(1)", "XX000", "internal error: the engine failed (catalog error)"],
    [`1${" + 1".repeat(1500)}`, "54001", "statement is too complex"],
  ])("of %s has PostgreSQL's code, and none of the SQL", async (sql, code, message) => {
    const error = await failureOf(sql);
    expect({ code: error.code, message: error.message }, error.cause?.message).toEqual({ code, message });
  });
});

test("nothing outside the store can be read, and no setting changed", async () => {
  const outside = scratch.write("store-next-door/secret.csv", "a\n1\n");
  expect(await failureOf(`FROM read_csv(${quoteText(outside)})`)).toMatchObject({ code: "42501" });
  const lease = await locked.lease({});
  for (const sql of ["SET enable_external_access = true", "SET TimeZone = 'Asia/Tokyo'", "SET threads = 1"]) {
    await expect(lease.connection.query(sql)).rejects.toBeInstanceOf(DaybookError);
  }
  await lease.release();
  expect(await failureOf("current_setting('TimeZone')")).toEqual([["UTC"]]);
});

test("a host function is never called on a row that the barrier hides, though it is in a dictionary", async () => {
  const bench = await Workbench.open();
  const words = Array.from({ length: 20_000 }, (_, row) => ["shown", "hidden"][row % 2]);
  const file = await writeFile(bench, root, "parquet", [{ id: 1, type: TEXT, values: words }], { dictionaries: true });
  await bench.close();
  const input = scan([file], { w: { kind: "values", columnId: 1, type: TEXT } });
  const visible = { kind: "filter", input, condition: call("=", column("w"), literal("shown", TEXT)) };
  const seen = new Set();
  const spy = host("spy", (word) => seen.add(word) && word, column("w"), TEXT);
  await answer(engine, select(spy, TEXT, { kind: "barrier", input: visible }));
  expect([...seen]).toEqual(["shown"]);
});

test("a query starts at the first pull, and works only a little ahead of its reader", async () => {
  let calls = 0;
  const counted = host("counted", (value) => ++calls && value);
  const batches = engine.run(select(counted, BIGINT, series(ENDLESS)))[Symbol.asyncIterator]();
  await quick();
  expect(calls).toBe(0);
  await batches.next();
  for (let round = 0; round < 50; round++) await quick();
  expect(calls).toBeLessThan(500_000);
  await batches.return();
});

test("a limit that is large, or absent, does not make a result wait for its end", async () => {
  for (const count of [literal(ENDLESS, BIGINT), literal(null, BIGINT), undefined]) {
    const limited = { kind: "limit", input: series(ENDLESS), count, offset: literal(1n, BIGINT) };
    const batches = engine.run(select(n, BIGINT, limited))[Symbol.asyncIterator]();
    expect((await batches.next()).value.columns[0].values.values[0]).toBe(2n);
    await batches.return();
  }
});

test("slow readers hold no thread", async () => {
  const readers = Array.from({ length: 8 }, () =>
    engine.run(select(n, BIGINT, series(ENDLESS)))[Symbol.asyncIterator](),
  );
  await Promise.all(readers.map((reader) => reader.next()));
  expect(await quick()).toEqual([["6"]]);
  await Promise.all(readers.map((reader) => reader.return()));
});

test("slow queries leave a thread for files, and stop with the signal's reason, running or waiting", async () => {
  const stopper = new AbortController();
  const slow = Array.from({ length: 8 }, () =>
    answer(engine, sumOf(series(ENDLESS)), { signal: stopper.signal }).catch((error) => error),
  );
  for (let round = 0; round < 20; round++) await readFile("package.json");
  const reason = new DaybookError("57014", "too slow");
  stopper.abort(reason);
  expect(await Promise.all(slow)).toEqual(slow.map(() => reason));
  expect(await quick()).toEqual([["6"]]);
});

test("a query that is stopped or left does not wait for other slow queries", async () => {
  const paused = engine.run(select(n, BIGINT, series(ENDLESS)))[Symbol.asyncIterator]();
  await paused.next();
  for (let round = 0; round < 20; round++) await quick();
  const stoppers = Array.from({ length: 6 }, () => new AbortController());
  const slow = stoppers.map(({ signal }) => answer(engine, sumOf(series(ENDLESS)), { signal }).catch((error) => error));
  for (let round = 0; round < 20; round++) await readFile("package.json");
  await paused.return();
  for (const at of [5, 0, 1, 2, 3, 4]) {
    stoppers[at].abort();
    expect(await slow[at]).toMatchObject({ code: "57014" });
  }
});

test("a signal stops a query at whatever moment it fires", async () => {
  const same = host("same", (value) => value);
  for (let turns = 0; turns < 12; turns++) {
    const stopper = new AbortController();
    if (turns === 0) stopper.abort();
    const query = turns % 2 === 0 ? sumOf(series(ENDLESS), same) : select(n, BIGINT, series(ENDLESS));
    const outcome = answer(engine, query, { signal: stopper.signal }).catch((error) => error);
    for (let turn = 0; turn < turns; turn++) await readFile("package.json");
    stopper.abort();
    expect(await outcome).toMatchObject({ code: "57014" });
  }
});

test("a sort spills past the memory limit, and what cannot spill is error 53200", async () => {
  const small = await openLoweredDuckDb({ root, memoryLimit: "40MB", threads: 1 });
  const keys = [{ term: n, descending: true, nullsFirst: false }];
  let rows = 0;
  for await (const batch of small.run(select(n, BIGINT, { kind: "sort", input: series(5_000_000), keys }))) {
    rows += batch.length;
  }
  expect(rows).toBe(5_000_000);
  const folds = [{ name: "x", primitive: "list", args: [n] }];
  const gathered = { kind: "aggregate", input: series(50_000_000), keys: [], folds };
  await expect(answer(small, { relation: gathered, columns: [output("x", TEXT)] })).rejects.toMatchObject({
    code: "53200",
  });
  await small.close();
  await expect(openLoweredDuckDb({ root, memoryLimit: "lots" })).rejects.toMatchObject({ code: "22023" });
});

test("closing fails the queries under way and all later ones", async () => {
  const closing = await openLoweredDuckDb({ root });
  const paused = closing.run(select(n, BIGINT, series(ENDLESS)))[Symbol.asyncIterator]();
  await paused.next();
  const running = answer(closing, sumOf(series(ENDLESS))).catch((error) => error);
  await Promise.all([closing.close(), closing.close()]);
  expect(await running).toMatchObject({ code: "57P01" });
  await expect(paused.next()).rejects.toMatchObject({ code: "57P01" });
  await expect(answer(closing, sumOf(series(1)))).rejects.toMatchObject({ code: "57P01" });
});

test.each(["close", "forget"])("a process ends by itself and leaves no folder behind (%s)", async (ending) => {
  const temporary = join(scratch.write(`${ending}/.keep`, ""), "..");
  const script = `
    import { openLoweredDuckDb } from "./src/engine/duckdb/engine.js";
    import { column, select, series } from "./test/engine/plans.js";
    const [engine, type] = [await openLoweredDuckDb({ root: "nowhere" }), { kind: "bigint" }];
    const fn = { key: "same", parameters: [type], returns: type, run: ([value]) => value };
    const query = select({ kind: "host", fn, args: [column("n")] }, type, series(10n ** 15n));
    await engine.run(query)[Symbol.asyncIterator]().next();
    if (${ending === "close"}) await engine.close();`;
  await promisify(execFile)(process.execPath, ["--import", "tsx", "--input-type=module", "-e", script], {
    env: { ...process.env, TMPDIR: temporary },
    timeout: 60_000,
  });
  expect(readdirSync(temporary).filter((name) => name.startsWith("daybook-"))).toEqual([]);
});
