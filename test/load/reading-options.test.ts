import iconv from "iconv-lite";
import { expect, it } from "vitest";
import { WRONG_USAGE } from "../../src/types/error-status.js";
import { failure, FLAT, loading } from "./loading.js";
import { workbook, zip } from "./writers.js";

/** By the zstd command, with checksums: a header and one row, and then 70,000 rows in three blocks. */
const FRAMES = [
  "28b52ffd0458490000732c6e0ac3a92c310aa5f70954",
  "28b52ffd045864000020622c320a0100f9ffe78e084c000008620100fcff39100245000008620100bcc50e84ae2e2607",
].map((hex) => Buffer.from(hex, "hex"));
const { newStore } = loading();
const CLEAN = "s,n\né,1\nb,2\n";
const TABLE = [
  ["s", "n"],
  ["é", 1],
  ["b", 2],
];
const BOOK = workbook({ Notes: [["x"], ["y"]], Prices: TABLE, Titled: [["a", "b"], ...TABLE] });

it.each([
  ["a sheet by name", BOOK, { sheet: "prices" }],
  ["a sheet by number", BOOK, { sheet: "2" }],
  ["a sheet with rows to skip", BOOK, { sheet: "Titled", skip: 1 }],
  ["the one sheet with data", workbook({ Empty: [], Prices: TABLE }), {}],
  ["Windows-1251", iconv.encode("s\nЦена\n", "win1251"), { encoding: "windows-1251" }, "s\nЦена\n"],
  [
    "Shift JIS with a bar's byte in a letter",
    iconv.encode("s|n\nポ表|1\n", "sjis"),
    { encoding: "shift_jis" },
    "s,n\nポ表,1\n",
  ],
  ["a byte order mark against --encoding", `\uFEFF${CLEAN}`, { encoding: "latin1" }],
  ["a delimiter that settles a tie", "a,b;c\nx,y;z\n", { delimiter: ";" }, '"a,b",c\n"x,y",z\n'],
  ["a delimiter that is never guessed", "s~n\né~1\nb~2\n", { delimiter: "~" }],
  ["a tab by its name", "s\tn\né\t1\nb\t2\n", { delimiter: "tab" }],
  ["skipped lines with an open quote", `"a;b\r\n\r\nx,y\r\n${CLEAN}`, { skip: 3 }],
  ["a skipped header and new names", "a,b\nkg,m\né,1\nb,2\n", { skip: 2, columns: ["s", "n"] }],
  ["a zip of one file, made on a Mac", zip({ "d/": "", "d/a.csv": CLEAN, "__MACOSX/d/._a.csv": "x" }), {}],
])("%s loads", async (_, content, options, expected = CLEAN) => {
  const store = newStore();
  await store.loadText(content, { ...FLAT, ...options });
  expect(await store.csv()).toBe(expected);
});

function changed(bytes, at) {
  const copy = Buffer.from(bytes);
  copy[at] ^= 1;
  return copy;
}

/** The archive states 3 GB for its last part. */
function swollen(archive) {
  const copy = Buffer.from(archive);
  copy.writeUInt32LE(3 * 2 ** 30, copy.lastIndexOf("PK\x01\x02") + 24);
  return copy;
}

const ZIP = zip({ "a.csv": CLEAN });
const LONG = "x".repeat(2 ** 24);
const names = (count) => Array.from({ length: count }, (_, i) => `c${i}`);
const nested = (depth) => `{"a":${"[".repeat(depth - 1)}${"]".repeat(depth - 1)}}\n`;

it.each([
  ["several sheets", BOOK, {}, "22023", /"Notes", "Prices", "Titled".*--sheet "Prices"/],
  ["a sheet that is not there", BOOK, { sheet: "x" }, "22023", /"Notes", "Prices", "Titled"/],
  ["a sheet of a CSV", CLEAN, { sheet: "x" }, WRONG_USAGE, /--sheet/],
  ["an unknown encoding", CLEAN, { encoding: "klingon" }, WRONG_USAGE, /"klingon" is not known/],
  ["the wrong encoding", Buffer.from(CLEAN, "latin1"), { encoding: "utf-8" }, "22021", /line 2/],
  [
    "a bad row below skipped lines",
    "x\ny\na,b\n1,2\n3,z\n",
    { skip: 2, types: { b: "int" } },
    "22P02",
    /line 5, column b/,
  ],
  ["skipping every line", CLEAN, { skip: 9 }, "22P04", /skip/],
  ["a zip of two files", zip({ a: CLEAN, b: CLEAN }), {}, "0A000", /Unpack it/],
  ["a damaged zip", changed(ZIP, ZIP.indexOf("PK\x01\x02") + 16), {}, "22P04", /checksum/],
  ["damaged zstd", changed(FRAMES[0], FRAMES[0].indexOf(",1") + 1), {}, "22P04", /checksum is wrong/],
  [
    "a damaged later zstd frame",
    Buffer.concat([FRAMES[0], changed(FRAMES[1], FRAMES[1].length - 1)]),
    {},
    "22P04",
    /checksum is wrong/,
  ],
  ["zstd without its last bytes", FRAMES[0].subarray(0, -2), {}, "22P04", /ends too soon/],
  ["a CSV line past the limit", `a,b\n1,2\n${LONG},3\n`, {}, "54000", /line 3.*16 MB/],
  ["a JSON line past the limit", `{"a":"x"}\n{"a":"y"}\n{"a":"${LONG}"}\n`, {}, "54000", /line 3.*16 MB/],
  ["too many CSV columns", `${names(4001)}\n${names(4001).fill(1)}\n`, {}, "54011", /4,?000/],
  [
    "too many JSON keys",
    names(4001)
      .map((name) => `{"${name}":1}\n`)
      .join(""),
    {},
    "54011",
    /4,?000/,
  ],
  ["a name past the limit", `${"n".repeat(501)}\n1\n`, {}, /^(42622|54)/, /500/],
  ["JSON Lines nested too deeply", nested(2) + nested(101), {}, "54001", /line 2.*100 deep/],
  ["a document nested too deeply", "[".repeat(100_000), {}, "54001", /100 deep/],
  ["a workbook that unpacks past the limit", swollen(BOOK), {}, "54000", /2 GB/],
])("%s is refused", async (_, content, options, code, words) => {
  const error = await failure(newStore().loadText(content, { ...FLAT, ...options }));
  expect(`${error.message} ${error.hint}`).toMatch(words);
  expect(error.code).toMatch(code);
});

it("JSON nested to the limit loads", async () => {
  expect((await newStore().loadText(nested(100).repeat(2), FLAT)).rows).toBe(2);
});

it("zstd of several frames loads whole, past a frame that is to be skipped", async () => {
  const content = Buffer.concat([Buffer.from("502a4d1802000000ffff", "hex"), ...FRAMES]);
  expect((await newStore().loadText(content, FLAT)).rows).toBe(70_001);
});
