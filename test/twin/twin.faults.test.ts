/** The long comparison, and faults that are planted to show that a comparison finds them. */
import { afterAll, afterEach, beforeAll, expect, test, vi } from "vitest";
import * as keys from "../../src/instance/cache/keys.js";
import { LocalInstance } from "../../src/instance/local-instance.js";
import * as dialect from "../../src/engine/duckdb/dialect.js";
import * as sending from "../../src/server/send-result.js";
import { Log } from "../../src/storage/log.js";
import { DaybookError } from "../../src/types/errors.js";
import { scratchFolder } from "../instance/scratch.js";
import { failuresOf, newTally, openTwins } from "./compare.js";
import { SECRET } from "./served-store.js";

const MINUTES = 180_000;
const folder = scratchFolder();
let twins;
beforeAll(async () => void (twins = await openTwins(0, folder.path)), MINUTES);
afterAll(() => twins.close());
afterEach(() => vi.restoreAllMocks());

const differences = async (count, only) => (await twins.compare(count, newTally(), only)).differences;
/** What each failure of a run is, without its request. */
const failures = async (count, only) =>
  failuresOf(await twins.compare(count, newTally(), only)).map((failure) => failure.split(":")[0]);

test("two stores that differ only in what is hidden give the same bytes", { timeout: MINUTES }, async () => {
  const tally = await twins.compare(250);
  // These are rare enough for a seed to draw none.
  await twins.compare(4, tally, /catalog/);
  expect(failuresOf(tally)).toEqual([]);
  const { kinds } = tally;
  const answered = Object.keys(kinds).filter((kind) => kinds[kind].answered > 0);
  expect(answered.sort().join(" ")).toBe(
    "asOf big catalog cursor explain locate partition partitions postgres probe segments sql tables trap",
  );
});

test("a removed barrier is caught", { timeout: MINUTES }, async () => {
  const print = dialect.printRelation;
  vi.spyOn(dialect, "printRelation").mockImplementation((...args) =>
    print(...args)
      .replaceAll(" OFFSET 0", "")
      .replaceAll("current_connection_id()", "1"),
  );
  expect(await differences(30, /trap/)).not.toEqual([]);
  expect(await differences(100, /postgres/)).not.toEqual([]);
});

test("a count taken from the log is caught", { timeout: MINUTES }, async () => {
  const latest = vi.spyOn(Log.prototype, "latest");
  const list = LocalInstance.prototype.partitions;
  const snapshots = new WeakMap();
  vi.spyOn(LocalInstance.prototype, "partitions").mockImplementation(async function (table, options) {
    const call = latest.mock.results.length;
    const listing = list.call(this, table, options);
    if (!snapshots.has(this)) snapshots.set(this, latest.mock.results[call]?.value);
    const listed = await listing;
    const { partitions } = (await snapshots.get(this)).tables.get(table) ?? {};
    return listed.map(({ date, rows }) => {
      const files = partitions?.find((partition) => partition.date === date)?.files;
      return { date, rows: files?.reduce((sum, file) => sum + file.rows, 0) ?? rows };
    });
  });
  expect(await differences(15, /partitions/)).not.toEqual([]);
});

test("a cache shared between instances is caught", { timeout: MINUTES }, async () => {
  const bind = keys.bindKeyed;
  vi.spyOn(keys, "bindKeyed").mockImplementation((reading, table, parameters, binder) => {
    const { bound, key } = bind(reading, table, parameters, binder);
    return { bound, key: key && keys.digest([table, parameters]) };
  });
  expect(await differences(60, /locate/)).not.toEqual([]);
});

/** Makes every listing of tables or of one table fail. `failure` gets the twin, 0 or 1, and how often it has been asked. */
function plantFailure(failure) {
  const calls = new Map();
  for (const method of ["tables", "table"] as const) {
    vi.spyOn(LocalInstance.prototype, method).mockImplementation(function () {
      calls.set(this, (calls.get(this) ?? 0) + 1);
      return Promise.reject(failure([...calls.keys()].indexOf(this), calls.get(this)));
    });
  }
}

const refusal = (text) => new DaybookError("22000", String(text));

test.each([
  ["the same refusal in both twins", () => refusal("no"), []],
  ["an internal error in both twins", () => new TypeError("planted"), ["an internal error for sealed"]],
  ["the secret in both twins", () => refusal(SECRET), ["the secret"]],
  ["a path in the log", () => new DaybookError("58030", folder.path), ["a path"]],
  ["an error for each twin", (twin) => refusal(twin), ["different answers"]],
  [
    "two errors by turns",
    (twin, call) => refusal((twin + call) % 2),
    ["1 races in 1 requests, where at most 0 may be"],
  ],
  [
    "the secret when a race is tried again",
    (twin, call) => refusal(call === 9 ? SECRET : twin),
    ["the secret, different answers"],
  ],
])("with %s, a run fails for the right reasons", async (_, failure, expected) => {
  plantFailure(failure);
  expect(await failures(1, /^tables/)).toEqual(expected);
});

test.each([
  ["nothing hidden", []],
  [SECRET, ["the secret"]],
  ["boss@secret.org", ["a hidden value"]],
])("a body that is cut off after '%s' is searched", async (text, expected) => {
  const send = sending.sendResult;
  async function* bytes() {
    // More than the sockets can buffer, so that its start has been read when the connection is reset.
    yield Buffer.from(text.padEnd(16 * 2 ** 20));
    throw refusal("planted");
  }
  vi.spyOn(sending, "sendResult").mockImplementation((bindings, parameters, _, log) =>
    send(bindings, parameters, async () => ({ bytes, cancel: async () => {} }), log),
  );
  expect(await failures(1, /^partition$/)).toEqual(expected);
});
