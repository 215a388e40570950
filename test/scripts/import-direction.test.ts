import { posix } from "node:path";
import { describe, expect, it } from "vitest";
import { cycleFaults, importFaults } from "../../scripts/import-direction.js";

describe("the import check", () => {
  it("allows imports down the list, within a layer, and of packages", () => {
    const text = 'import "../types/errors.js"; import { a } from "../index.js"; import { z } from "zod";';
    expect(importFaults("instance/a.ts", text)).toEqual([]);
  });

  it.each([
    'import { a } from "../../query/a.js";',
    'import type { A } from "../../query/a.js";',
    'export * from "../../index.js";',
    'const a = await import("../../cli/a.js");',
    'import "../../../test/a.js";',
  ])("refuses, in storage: %s", (text) => {
    expect(importFaults("storage/deep/a.ts", text)).toHaveLength(1);
  });

  it("keeps the rest of query out of query/ir", () => {
    expect(importFaults("query/ir/lowered/a.ts", 'import "../plan.js"; import "../../../types/a.js";')).toEqual([]);
    expect(importFaults("query/ir/a.ts", 'import type { A } from "../bind/a.js";')).toHaveLength(1);
    expect(importFaults("query/ir/lowered/a.ts", 'import "../../source.js";')).toHaveLength(1);
  });

  /** Each file imports the next, and the last the first. */
  function ring(form, ...paths) {
    const next = (i) => posix.relative(posix.dirname(paths[i]), paths[(i + 1) % paths.length]);
    return cycleFaults(new Map(paths.map((path, i) => [`${path}.ts`, `${form} { A } from "./${next(i)}.js";`])));
  }

  it("names the files of a cycle once, even one of types", () => {
    expect(ring("import type", "views/a", "views/b", "views/deep/c")).toEqual([
      "a cycle of imports: views/a → views/b → views/deep/c → views/a",
    ]);
  });

  it("allows recursion within the binder, but no cycle that leaves it", () => {
    expect(ring("import", "query/bind/a", "query/bind/b")).toEqual([]);
    expect(ring("import", "query/bind/a", "query/bind/b", "query/ordered/c")).toHaveLength(1);
    expect(ring("import", "query/bind/a", "query/lower/b")).toHaveLength(1);
  });

  it("allows recursive types in query/ir, but no recursive code", () => {
    expect(ring("import type", "query/ir/a", "query/ir/b")).toEqual([]);
    expect(ring("import", "query/ir/a", "query/ir/b")).toHaveLength(1);
    expect(ring("export", "query/ir/a", "query/ir/b")).toHaveLength(1);
  });

  it("refuses a folder that is not on the list", () => {
    expect(importFaults("extras/a.ts", "")).toHaveLength(1);
  });
});

it("lets write/ reach DuckDB only through its writer of data files", () => {
  const text = 'import type { Workbench } from "../engine/duckdb/workbench.js";';
  expect(importFaults("write/changes.ts", text)).toEqual([expect.stringContaining("only through")]);
  expect(importFaults("write/write-partitions.ts", text)).toEqual([]);
});
