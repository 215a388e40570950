import { describe, expect, it } from "vitest";
import { importFaults } from "../../scripts/import-direction.js";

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

  it("refuses a folder that is not on the list", () => {
    expect(importFaults("extras/a.ts", "")).toHaveLength(1);
  });
});
