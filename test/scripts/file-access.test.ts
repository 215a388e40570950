import { describe, expect, it } from "vitest";
import { fileAccessFaults } from "../../scripts/file-access.js";

describe("the check of file access", () => {
  it.each(['import { statSync } from "node:fs";', 'import fs from "fs";', 'await import("node:fs/promises");'])(
    "allows only the listed files and folders: %s",
    (text) => {
      expect(fileAccessFaults("storage/objects/a.ts", text)).toEqual([]);
      expect(fileAccessFaults("cli/query.ts", text)).toEqual([]);
      expect(fileAccessFaults("storage/vacuum.ts", text)).toHaveLength(1);
    },
  );

  it("passes over other imports", () => {
    expect(fileAccessFaults("storage/vacuum.ts", 'import "node:path"; import "./fs.js";')).toEqual([]);
  });
});
