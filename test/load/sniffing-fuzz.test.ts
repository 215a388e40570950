import { gzipSync } from "node:zlib";
import fc from "fast-check";
import iconv from "iconv-lite";
import { expect, it } from "vitest";
import { DaybookError } from "../../src/types/errors.js";
import { openInput } from "../../src/load/formats/open-input.js";
import { shortOrLong } from "../length.js";
import { FLAT, loading } from "./loading.js";
import { workbook } from "./writers.js";

const { file, bench } = loading();
const numRuns = Number(process.env.FUZZ_RUNS ?? shortOrLong(16, 80));

/** The names and cells that a load would go on to type, or its refusal. */
async function sniff(content) {
  const path = file(content);
  try {
    const { source } = await openInput(await bench, { path, label: "f", bytes: content.length, hiveKeys: [] }, FLAT);
    const cells = source.columns.map(({ sql }) => `CAST(${sql} AS VARCHAR)`);
    const rows = await (await bench).rows(`SELECT [${cells}] AS cells FROM ${source.relation}`).catch(async (error) => {
      throw await source.explain(error);
    });
    return [source.columns.map(({ name }) => name), ...rows.map((row) => row.cells)];
  } catch (error) {
    if (error instanceof DaybookError && /^(22|54|42|0A)/.test(error.code) && /\bf\b/.test(error.message)) return error;
    throw error;
  }
}

const words = fc.string({
  unit: fc.constantFrom(..."aabbcc", " ", ",", ";", "|", "\t", '"', "\n", "aé", "€ "),
  maxLength: 5,
});
const kinds = [
  words,
  fc.integer().map(String),
  fc.tuple(fc.nat(999), fc.nat(99)).map((parts) => parts.join(",")),
  fc.integer({ min: 10, max: 28 }).map((day) => `2017-05-${day}`),
];
const table = fc
  .tuple(
    fc.shuffledSubarray(["id", "price", "größe", "net, EUR", "a b", "x;y"], { minLength: 2 }),
    fc.array(fc.constantFrom(...kinds), { minLength: 6, maxLength: 6 }),
  )
  .chain(([names, chosen]) => {
    const row = fc.tuple(...names.map((_, i) => (i === 0 ? chosen[i] : fc.option(chosen[i]))));
    return fc
      .array(
        row.filter((cells) => cells.some((cell) => cell?.trim())),
        { minLength: 1 },
      )
      .map((rows) => [names, ...rows]);
  });
const dialect = fc.record({
  mark: fc.constantFrom(...",;|\t"),
  end: fc.constantFrom("\n", "\r\n", "\r"),
  encoding: fc.constantFrom(["utf8"], ["utf8", true], ["utf16le", true], ["utf16be", true], ["win1252"]),
  above: fc.constantFrom("", "", "sep", "Daily report"),
  quotesAll: fc.boolean(),
  pads: fc.boolean(),
  trails: fc.boolean(),
  endsLast: fc.boolean(),
  packs: fc.boolean(),
});

function write(rows, { mark, end, encoding: [encoding, addBOM], above, quotesAll, pads, trails, endsLast, packs }) {
  const spell = (cell) => {
    if (cell === null) return "";
    return quotesAll || cell.includes(mark) || /^$|^\s|\s$|["\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell;
  };
  const lines = rows.map((row) => row.map(spell).join(pads ? `${mark} ` : mark) + (trails ? mark : ""));
  if (above) lines.unshift(above === "sep" ? `sep=${mark}` : above);
  const bytes = iconv.encode(lines.join(end) + (endsLast ? end : ""), encoding, { addBOM });
  return packs ? gzipSync(bytes) : bytes;
}

it("a random table in a random dialect is read as itself, or refused with the option that settles it", async () => {
  let refused = 0;
  const property = fc.asyncProperty(table, dialect, async (rows, how) => {
    const read = await sniff(write(rows, how));
    if (read instanceof DaybookError) {
      refused++;
      expect(read.hint, read.message).toMatch(/--(delimiter|skip|encoding|columns)/);
    } else expect(read).toEqual(rows);
  });
  await fc.assert(property, { seed: 6, numRuns });
  expect(refused).toBeLessThan(numRuns / 4);
}, 60_000);

it("random and damaged bytes are read or refused by the file's name, never with an internal error", async () => {
  const starts = [
    "",
    "1f8b08",
    "28b52ffd",
    "504b0304",
    "50415231",
    "4152524f57310000",
    "ffffffff",
    "fffe",
    "efbbbf",
    "7b",
    "5b",
  ];
  const noise = fc
    .tuple(fc.constantFrom(...starts), fc.uint8Array({ maxLength: 60 }))
    .map(([start, rest]) => Buffer.concat([Buffer.from(start, "hex"), rest]));
  const marks = fc
    .string({ unit: fc.constantFrom(...'a1,;|\t"\r\n {}[]:\\\0é'), maxLength: 30, size: "max" })
    .map((text) => Buffer.from(text));
  const whole = [
    workbook({ A: [["s"], [1]] }),
    Buffer.from('{"a":[1],"b":"x"}\n{"a":[2]}\n'),
    Buffer.from('a,b\n"x",1\ny,2\n'),
  ];
  const damaged = fc
    .tuple(fc.constantFrom(...whole), fc.nat(), fc.nat(255))
    .map(([bytes, at, byte]) => Buffer.from(bytes).fill(byte, at % bytes.length, (at % bytes.length) + 1));
  const property = fc.asyncProperty(fc.oneof(noise, marks, damaged), async (bytes) => {
    const read = await sniff(bytes);
    expect(read instanceof DaybookError || read.every(({ length }) => length === read[0].length)).toBe(true);
  });
  await fc.assert(property, { seed: 6, numRuns: 2 * numRuns });
}, 60_000);
