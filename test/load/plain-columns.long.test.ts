import { statSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { openInput } from "../../src/load/formats/open-input.js";
import { FLAT, loading } from "./loading.js";

const { file, newStore, bench } = loading();

function seeded(seed) {
  return (n) => ((seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) >>> 8) % n;
}

const two = (n) => String(n).padStart(2, "0");
const day = (below) => `${1900 + below(300)}-${two(1 + below(12))}-${two(1 + below(28))}`;

const COLUMNS = {
  integer: {
    plain: (below) => String(below(2000) - 1000),
    near: '007|+5|-0|1.5|1.0|1e3|0x1F|0b1|1_000|-|"7"|""|2147483648|9223372036854775807',
  },
  double: {
    plain: (below) => `${below(2000) - 1000}.${below(1e6)}`,
    near: "01.5|-0.0|-0|.5|5.|1_0.5|1.2.3|1e400|nan|0.1234567890123|999999999999999|9007199254740993|0.12345678901234567891",
  },
  date: {
    plain: day,
    near: "2024-02-29|2023-1-5|2023-01-05 10:00:00|12023-01-05|epoch|infinity",
  },
  timestamp: {
    plain: (below) =>
      `${day(below)}${" T"[below(2)]}${two(below(24))}:${two(below(60))}:07${below(2) ? "" : `.${below(1e6)}`}`,
    near: [
      ...["24:00:00", "10:00:00.1234567", "10:00:00+02", "10:00:00Z", "10:00:00.", "10:00"].map(
        (time) => `2023-01-05 ${time}`,
      ),
      "2023-01-05|9999-12-31 23:59:59.999999",
    ].join("|"),
  },
};

/** Past the rows from which types are guessed. */
const LATE = 2100;

function lines(seed, odd = {}, count = LATE) {
  const below = seeded(seed);
  const at = count - 1 - below(3);
  const row = (_, i) => [
    ...Object.entries(COLUMNS).map(([form, { plain }]) => (i === at && odd[form]) || (below(20) ? plain(below) : "")),
    ["word", '"a,1\n2"'][below(2)],
  ];
  return [[...Object.keys(COLUMNS), "note"], ...Array.from({ length: count }, row)].map((cells) => cells.join(","));
}

async function formsOf(text) {
  const path = file(text);
  const found = { path, label: "input", bytes: statSync(path).size, modified: 0, hiveKeys: [] };
  const { source } = await openInput(await bench, found, FLAT);
  return source.plain && [...source.plain.forms.values()].filter(Boolean);
}

async function outcome(text, options) {
  const store = newStore();
  return store.loadText(text, { ...FLAT, ...options }).then(
    async () => ({ types: await store.types(), rows: await store.csv() }),
    (error) => {
      expect(error.message).toMatch(/input\.csv line \d+/);
      return { code: error.code, message: error.message.replace(/\S*input\.csv/, "") };
    },
  );
}

/** One padded cell sends a file through a tidy copy, where every cell is read as text. */
const untidy = (text) => text.replace(",note", ", note");

describe("columns that the CSV reader types itself", () => {
  it("are those whose every cell is plain, to the last line of a long file", async () => {
    const long = lines(1, {}, 25_000).join("\r\n");
    expect(await formsOf(long)).toEqual(["integer", "double", "date", "timestamp"]);
    expect(await formsOf(`${long}\r\n007,1.5,,,word`)).toEqual(["double", "date", "timestamp"]);
    expect(await formsOf(untidy(long))).toBeUndefined();
    const quick = await outcome(long);
    expect(quick.types).toEqual(["bigint", "double precision", "date", expect.stringMatching(/^timestamp/), "text"]);
    expect(quick).toEqual(await outcome(untidy(long)));
  });

  const nearMisses = Object.entries(COLUMNS).map(([form, { near }]) => [form, near.split("|")]);
  it.each(nearMisses)("give the same table as text does, whatever nearly is a plain %s", async (form, cells) => {
    const below = seeded(cells.length);
    const rows = Array.from({ length: LATE }, () => cells.map(() => COLUMNS[form].plain(below)));
    const text = [cells.map((_, i) => `c${i}`), ...rows, cells]
      .map((row, i) => `${row},${i ? "word" : "note"}`)
      .join("\n");
    const quick = await outcome(text);
    expect(quick).toHaveProperty("rows");
    expect(quick).toEqual(await outcome(untidy(text)));
  });

  it.each([
    [{ types: { integer: "smallint" } }, { integer: "32768" }],
    [{ types: { integer: "integer", double: "real", timestamp: "timestamp(3)" } }, {}],
    [{ types: { integer: "bigint", date: "date" } }, { date: "2023-02-29" }],
    [{}, { date: "2023-02-29" }],
    [{}, { date: "0000-01-01" }],
    [{}, { timestamp: "2023-01-05 23:59:60" }],
    [{}, { timestamp: "2023-02-30 10:00:00" }],
    [{}, { integer: "9223372036854775808" }],
    [{}, { integer: "-9223372036854775808", double: "-0.0", timestamp: "9999-12-31 23:59:59.999999" }],
    [{ null: "-999999" }, { integer: "-999999" }],
    [{ decimal: "," }, {}],
  ])("give the same table or error as text does, with %j and a late %j", async (options, odd) => {
    const text = lines(7, odd).join("\n");
    expect(await outcome(text, options)).toEqual(await outcome(untidy(text), options));
  });
});
