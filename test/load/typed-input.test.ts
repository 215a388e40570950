import { readFileSync } from "node:fs";
import { Table, tableToIPC, TimestampNanosecond, makeData, makeVector, vectorFromArray } from "apache-arrow";
import parquet from "parquetjs-lite";
import { describe, expect, it } from "vitest";
import { csvCell, failure, FLAT, loading } from "./loading.js";

const { newStore, copy, file, bench } = loading();

const EVERY_TYPE = [
  ["boolean", "true", "false"],
  ["smallint", "-32768", "32767"],
  ["integer", "-2147483648", "7"],
  ["bigint", "-9223372036854775808", "9223372036854775807"],
  ["real", "0.1", "NaN"],
  ["double precision", "-Infinity", "1e-320"],
  ["numeric(10,2)", "-0.50", "99999999.99"],
  ["numeric", "0.000000000001", "12345678901234567890123456"],
  ["text", "", 'é,"😀'],
  ["varchar(3)", "abc", "x"],
  ["bytea", "\\x", "\\x00ff"],
  ["uuid", "00000000-0000-0000-0000-000000000001", "ffffffff-0000-0000-0000-000000000000"],
  ["date", "0044-03-15 BC", "infinity"],
  ["time", "00:00:00.000001", "23:59:59.999999"],
  ["time(9)", "00:00:00.000000001", "23:59:59.999999999"],
  ["timestamp", "-infinity", "2024-01-01 10:00:00.000001"],
  ["timestamp(9)", "1969-12-31 23:59:59.999999999", "infinity"],
  ["timestamptz", "1500-01-01 00:00:00+00", "2024-01-01 10:00:00.5+00"],
  ["timestamptz(9)", "1700-01-01 00:00:00.000000001+00", "2024-01-01 10:00:00.123456789+00"],
  ["interval", "-1 years -2 mons +3 days -04:05:06.000007", "100:00:00"],
  ["json", '{"b" : 1,"a":2}', "null"],
  ["jsonb", '{"a": 2, "b": 1.10}', '"x"'],
  ["integer[]", "[0:1][2:2]={{1},{NULL}}", "{}"],
  ["text[]", '{"",NULL,"NULL"}', "{a}"],
  ["interval[]", '{"1 day",NULL}', "{-00:00:01}"],
  ["timestamptz(9)[]", '{{"2024-01-01 10:00:00.123456789+00"}}', "{NULL}"],
  ["jsonb[]", '{"{\\"a\\": 1}",2}', "{}"],
];
const types = Object.fromEntries(EVERY_TYPE.map(([type], i) => [`c${i}`, type]));
const lines = [
  Object.keys(types),
  ...[1, 2].map((row) => EVERY_TYPE.map((each) => csvCell(each[row]))),
  EVERY_TYPE.map(() => ""),
];
const text = lines.map((line) => `${line.join()}\n`).join("");

describe.each(["parquet", "arrow"])("every type, stored as %s", (storage) => {
  const store = newStore();
  let loaded;
  const ready = () => (loaded ??= store.loadText(text, { ...FLAT, types, storage }));

  it("reads back as it was written", async () => {
    await ready();
    expect(await store.csv()).toBe(text);
  });

  it("keeps the time 24:00, which no Arrow or Parquet result can hold", async () => {
    const [first, second] = [newStore(), newStore()];
    await first.loadText("t\n24:00:00\n", { ...FLAT, types: { t: "time" }, storage });
    const [{ path, columns }] = (await first.table()).partitions[0].files;
    await second.load(`${first.log.root}/${path}`, FLAT);
    expect([columns[1].max, await first.csv(), await second.csv()]).toEqual([
      "24:00:00",
      "t\n24:00:00\n",
      "t\n24:00:00\n",
    ]);
  });

  it("has its nulls and bounds in the log", async () => {
    await ready();
    const { columns } = (await store.table()).partitions[0].files[0];
    EVERY_TYPE.forEach(([type, ...cells], i) => {
      if (/\[|json|bytea|interval/.test(type)) expect(columns[i + 1].min, type).toBeUndefined();
      else
        expect([columns[i + 1].min, columns[i + 1].max], type).toEqual(
          type === "boolean" ? cells.map((c) => c[0]).reverse() : cells,
        );
      expect(columns[i + 1].nulls, type).toBe(1);
    });
  });

  it("loads back unchanged, types too, from an exact result and from a data file", async () => {
    await ready();
    const stored = `${store.log.root}/${(await store.table()).partitions[0].files[0].path}`;
    for (const input of [file(await store.bytes(storage, { arrays: "exact" })), stored]) {
      const second = newStore();
      await second.load(input, FLAT);
      expect([await second.types(), await second.csv()]).toEqual([await store.types(), text]);
    }
  });
});

describe("Parquet input", () => {
  it("turns even lists into arrays, and ragged lists, structs and maps into jsonb", async () => {
    const store = newStore();
    const input = await copy(`FROM (VALUES
      ([[1, 2], [3, NULL]], [[1], [2, 3]], {z: 'nan'::DOUBLE, "a b": [0.12345678901234567890]}, MAP {2: DATE '2024-01-01'}),
      ([], [NULL], NULL, MAP {}), (NULL, NULL, {z: 1.5, "a b": NULL}, NULL)) AS t(even, ragged, record, map)`);
    await store.load(input, FLAT);
    expect(await store.types()).toEqual(["integer[]", "jsonb", "jsonb", "jsonb"]);
    expect((await store.csv()).split("\n")).toEqual([
      "even,ragged,record,map",
      '"{{1,2},{3,NULL}}","[[1], [2, 3]]","{""z"": ""NaN"", ""a b"": [0.12345678901234567890]}","{""2"": ""2024-01-01""}"',
      "{},[null],,{}",
      ',,"{""z"": 1.5, ""a b"": null}",',
      "",
    ]);
  });

  it("takes nanoseconds only where a value has them, and widens for them later", async () => {
    const store = newStore();
    const moment = (digits) => copy(`SELECT '2024-01-01 23:59:59.${digits}'::TIMESTAMP_NS AS ts`);
    await store.load(await moment("999999"));
    expect(await store.types()).toEqual(["timestamp without time zone"]);
    await store.load(await moment("999999999"));
    expect(await store.csv()).toBe("ts\n2024-01-01 23:59:59.999999\n2024-01-01 23:59:59.999999999\n");
  });

  it("keeps the nanoseconds of a timestamp adjusted to UTC", async () => {
    const bytes = readFileSync(await copy("SELECT '2024-01-01 23:59:59.999999999'::TIMESTAMP_NS AS ts"));
    bytes[bytes.lastIndexOf(Buffer.from("8c121c3c", "hex")) + 1] = 0x11;
    const input = file(bytes);
    const [{ column_type }] = await (await bench).rows(`DESCRIBE FROM read_parquet('${input}')`);
    expect(column_type).toBe("TIMESTAMP WITH TIME ZONE");
    const store = newStore();
    await store.load(input);
    expect(await store.csv()).toBe("ts\n2024-01-01 23:59:59.999999999+00\n");
    expect(await store.days()).toEqual({ "2024-01-01": 1 });
  });

  it("converts to the table's types only what they hold exactly", async () => {
    const store = newStore();
    await store.loadText("n,x\n1,0.5\n", { ...FLAT, types: { n: "bigint" } });
    await store.load(await copy("SELECT 2.0::DOUBLE AS n, 3::TINYINT AS x"));
    expect(await store.csv()).toBe("n,x\n1,0.5\n2,3\n");
    for (const select of ["SELECT 2.5::DOUBLE AS n", "SELECT 9007199254740993 AS x", "SELECT [1] AS n"]) {
      expect((await failure(store.load(await copy(select)))).message).toMatch(
        /row 1, column [nx]: .* cannot be stored/,
      );
    }
  });

  it("reads strings in the partition column as timestamps", async () => {
    const store = newStore();
    await store.load(await copy("SELECT '2024-01-01T23:30:00-02:00' AS ts"), { partitionBy: "ts" });
    expect([await store.types(), await store.days()]).toEqual([["timestamp with time zone"], { "2024-01-02": 1 }]);
  });

  it("with no rows makes an empty table", async () => {
    const store = newStore();
    await store.load(await copy("SELECT DATE '2024-01-01' AS d, 1 AS n LIMIT 0"));
    expect([await store.types(), await store.days()]).toEqual([["date", "integer"], {}]);
  });

  it("keeps the nanoseconds of an INT96 timestamp", async () => {
    const input = file("");
    const writer = await parquet.ParquetWriter.openFile(new parquet.ParquetSchema({ ts: { type: "INT96" } }), input, {
      useDataPageV2: false,
    });
    await writer.appendRow({ ts: 0x123456789abc });
    await writer.close();
    // That writer fills only the nanoseconds, so the Julian day of 2024-01-01 is set here.
    const bytes = readFileSync(input);
    const value = Buffer.from("bc9a78563412000000000000", "hex");
    for (let at; (at = bytes.indexOf(value)) >= 0;) bytes.writeUInt32LE(2460311, at + 8);
    const store = newStore();
    await store.load(file(bytes));
    expect(await store.csv()).toBe("ts\n2024-01-01 05:33:35.998343868\n");
  });

  it("refuses a shape that does not describe its list", async () => {
    const input = await copy("SELECT [1, 2, 3] AS a, {dims: [2, 2], lower: [1, 1]} AS a__shape");
    expect((await failure(newStore().load(input, FLAT))).message).toMatch(/row 1, column a/);
  });
});

describe.each(["file", "stream"])("an Arrow %s", (form) => {
  const type = new TimestampNanosecond("Europe/Vienna");
  const table = new Table({
    ts: makeVector(makeData({ type, data: new BigInt64Array([-1n, 1n]) })),
    sym: vectorFromArray(["a", null]),
    big: makeVector(new BigUint64Array([2n ** 64n - 1n, 0n])),
  });

  it("loads with its dictionaries, unsigned integers and nanoseconds", async () => {
    const store = newStore();
    await store.load(file(tableToIPC(table, form)));
    expect(await store.csv()).toBe(
      "ts,sym,big\n1969-12-31 23:59:59.999999999+00,a,18446744073709551615\n1970-01-01 00:00:00.000000001+00,,0\n",
    );
    expect(await store.days()).toEqual({ "1969-12-31": 1, "1970-01-01": 1 });
  });

  it("is refused when it is cut short", async () => {
    const error = await failure(newStore().load(file(tableToIPC(table, form).slice(0, -20))));
    expect(error.message).toMatch(/input.csv/);
    expect(error.code).toBe("22P04");
  });
});
