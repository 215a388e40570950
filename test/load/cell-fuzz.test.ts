import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { dateSigns, isoDate } from "../../src/load/cells/date-forms.js";
import { pythonListAsJson } from "../../src/load/cells/python-list.js";
import { shortOrLong } from "../length.js";
import { csvCell, FLAT, loading } from "./loading.js";

const { newStore } = loading();
const SEED = { seed: 20170527, numRuns: shortOrLong(400, 2000) };

const moments = fc.integer({ min: 0, max: 3_000_000_000 }).map((seconds) => new Date(seconds * 1000));
const iso = (date) => date.toISOString().slice(0, 19).replace("T", " ");
const by = (locale, options) => {
  const format = new Intl.DateTimeFormat(locale, { timeZone: "UTC", timeStyle: "medium", ...options });
  return (date) => format.format(date).replaceAll("\u202f", " ");
};
/** The spellings come from the platform's locales, not from us. */
const DATE_STYLES = [
  ["dmy", by("en-GB", { dateStyle: "short" })],
  ["dmy", by("en-GB", { dateStyle: "full" })],
  ["dmy", by("de-DE", { dateStyle: "medium" })],
  ["dmy", by("fr-FR", { dateStyle: "short" })],
  ["mdy", by("en-US", { dateStyle: "medium" })],
  [
    "mdy",
    by("en-US", {
      timeStyle: undefined,
      year: "numeric",
      month: "numeric",
      day: "numeric",
      hour: "numeric",
      minute: "numeric",
      second: "numeric",
    }),
  ],
  ["dmy", by("ja-JP", { dateStyle: "short" })],
  ["dmy", (date) => iso(date).replaceAll("-", ".").replace(" ", "D")],
];

const junk = (pieces) => fc.array(fc.constantFrom(...pieces), { maxLength: 9 }).map((parts) => parts.join(""));

describe("a date", () => {
  it("reads back from each locale's spelling, and never points to the wrong order", () => {
    const property = fc.property(moments, fc.constantFrom(...DATE_STYLES), (date, [order, spell]) => {
      expect(isoDate(spell(date), order)).toBe(iso(date));
      expect(dateSigns(spell(date))).toContain("date");
      expect(dateSigns(spell(date))).not.toContain(order === "dmy" ? "monthFirst" : "dayFirst");
    });
    fc.assert(property, SEED);
  });

  it("is in ISO form or none, whatever the cell", () => {
    const cells = junk(["1", "05", "27", "2017", "/", ".", "-", " ", ":", "May", "T", "pm", "Z", "27/05/2017", "9:30"]);
    const form = /^\d{4}-\d\d-\d\d( \d\d:\d\d:\d\d(\.\d+)?(Z|[-+][\d:]+)?)?$|^none$/;
    fc.assert(
      fc.property(cells, (cell) => form.test(isoDate(cell, "dmy") ?? "none")),
      SEED,
    );
  });
});

describe("a Python list", () => {
  const repr = (value) => {
    if (Array.isArray(value)) return `[${value.map(repr).join(", ")}]`;
    if (typeof value !== "string") return { null: "None", true: "True", false: "False" }[value] ?? String(value);
    const hex = (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`;
    return `'${value.replace(/[\\']/g, "\\$&").replace(/\p{Cc}/gu, hex)}'`;
  };

  it("reads back as the JSON of the same value", () => {
    const item = fc.oneof(fc.constant(null), fc.boolean(), fc.integer(), fc.string(), fc.string({ unit: "binary" }));
    const property = fc.property(fc.array(fc.oneof(item, fc.array(item))), (list) => {
      expect(JSON.parse(pythonListAsJson(repr(list)))).toEqual(list);
    });
    fc.assert(property, SEED);
  });

  it("is valid JSON or none, whatever the cell", () => {
    const cells = junk(["[", "]", "(", ")", ",", " ", "1", "1.", "'a'", "'", "None", "\\", "-", "..."]);
    fc.assert(
      fc.property(cells, (cell) => Array.isArray(JSON.parse(pythonListAsJson(`[${cell}]`) ?? "[]"))),
      SEED,
    );
  });
});

describe("a table", () => {
  const csvOf = (rows) =>
    [rows[0].map((_, i) => `c${i}`), ...rows].map((row) => `${row.map(csvCell).join()}\n`).join("");

  // A file has one decimal mark.
  it.each(["en-US de-CH en-IN", "de-DE fr-FR"])(
    "in the spellings of %s loads as the clean one does",
    async (locales) => {
      const numbers = locales.split(" ").map((locale) => new Intl.NumberFormat(locale));
      const amounts = fc
        .integer({ min: -1e12, max: 1e12 })
        .chain((n) => fc.constantFrom(n / 1000, (n % 1e7) / 1000, n % 1e5));
      const rows = fc.sample(fc.tuple(moments, amounts), { ...SEED, numRuns: 500 });
      const [odd, clean] = [newStore(), newStore()];
      const spelled = ([date, amount]) => [
        ...DATE_STYLES.map(([, spell]) => spell(date)),
        ...numbers.map((each) => each.format(amount)),
      ];
      await odd.loadText(csvOf(rows.map(spelled)), FLAT);
      await clean.loadText(
        csvOf(
          rows.map(([date, amount]) => [...DATE_STYLES.map(() => iso(date)), ...numbers.map(() => String(amount))]),
        ),
        FLAT,
      );
      expect([await odd.types(), await odd.csv()]).toEqual([await clean.types(), await clean.csv()]);
    },
  );

  it("keeps, as it is written, every cell of a column that stays text", async () => {
    const cells = junk(["1", "234", ",", ".", "NA", "27/05/2017", "0D", "09:30:00", "May", "-", "'", "x"]).filter(
      Boolean,
    );
    const text = csvOf([...fc.sample(fc.array(cells, { minLength: 6, maxLength: 6 }), { ...SEED, numRuns: 500 })]);
    const store = newStore();
    await store.loadText(text, FLAT);
    expect(await store.csv()).toBe(text);
  });
});
