import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join, posix, sep } from "node:path";
import { expect, test } from "vitest";

const ROOT = join(import.meta.dirname, "../..");
const read = (path) => readFileSync(join(ROOT, path), "utf8");
const under = (folder) =>
  readdirSync(join(ROOT, folder), { recursive: true, encoding: "utf8" }).map(
    (path) => `${folder}/${path.replaceAll(sep, "/")}`,
  );
const found = (text, pattern) => [...text.matchAll(pattern)].map((match) => match[1]);

const PAGES = ["README.md", ...under("docs").filter((path) => path.endsWith(".md"))];
const CODE = ["src", "test", "scripts", "bench"].flatMap(under);

const proseOf = (page) => read(page).replace(/^ *```[^]*?^ *```/gm, "");

/** As GitHub makes them from headings. */
const anchorsOf = (page) =>
  found(proseOf(page), /^#+ (.*)/gm).map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );

function leadsSomewhere(from, link) {
  const [file, anchor] = link.split("#");
  const path = file ? posix.join(posix.dirname(from), file) : from;
  return existsSync(join(ROOT, path)) && (anchor === undefined || anchorsOf(path).includes(anchor));
}

/** A page may leave out the start of a path, where the context gives it. */
const namesCode = (path) => CODE.some((each) => `/${each}`.endsWith(`/${path}`));

const SOURCE_FOLDERS = readdirSync(join(ROOT, "src")).filter((name) => !name.includes("."));
const PATH = new RegExp(
  `\`((?:src|test|scripts|bench|${SOURCE_FOLDERS.join("|")})/[\\w./-]+|\\w[\\w./-]*\\.ts)\``,
  "g",
);

test.each(PAGES)("the links, anchors and source paths in %s exist", (page) => {
  const links = found(proseOf(page), /\]\((?!https?:)([^)]+)\)/g);
  expect(links.filter((link) => !leadsSomewhere(page, link))).toEqual([]);
  expect(found(proseOf(page), PATH).filter((path) => !namesCode(path))).toEqual([]);
});

test("the pages that the code names exist", () => {
  const links = CODE.filter((path) => /\.[jt]s$/.test(path)).flatMap((path) =>
    found(read(path), /\b(docs\/[\w/-]+\.md(?:#[\w-]+)?)/g),
  );
  expect(links).not.toEqual([]);
  expect(links.filter((link) => !leadsSomewhere("README.md", link))).toEqual([]);
});

test("a missing page, anchor or source file is noticed", () => {
  expect(leadsSomewhere("docs/sql.md", "../README.md#limits")).toBe(true);
  expect(leadsSomewhere("docs/sql.md", "README.md")).toBe(false);
  expect(leadsSomewhere("docs/sql.md", "#no-such-heading")).toBe(false);
  expect(found("`query/compile.ts`, `query/gone` and `gone.ts`", PATH).map(namesCode)).toEqual([true, false, false]);
});
