import { readFileSync } from "node:fs";
import { join, sep } from "node:path";
import { fileAccessFaults } from "./file-access.js";
import { cycleFaults, importFaults } from "./import-direction.js";
import { fail, filesIn, ROOT } from "./project.js";

const sources = filesIn("src").filter((path) => /\.tsx?$/.test(path));
const files = new Map(
  sources.map((path) => [path.split(sep).slice(1).join("/"), readFileSync(join(ROOT, path), "utf8")]),
);
const faults = [
  ...[...files].flatMap(([path, text]) => [...importFaults(path, text), ...fileAccessFaults(path, text)]),
  ...cycleFaults(files),
];
if (faults.length > 0) fail(faults.join("\n"));
console.log(`The imports of ${sources.length} files point down, with no cycle.`);
