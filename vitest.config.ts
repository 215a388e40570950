import { readdirSync, readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join, sep } from "node:path";
import { defineConfig } from "vitest/config";

// `npm run test:real -- FOLDER` sets this. The tests in test/real read other people's files from that folder.
const real = process.env.DAYBOOK_REAL_DATA !== undefined;
const suite = real ? "real" : process.env.DAYBOOK_SUITE;
// These folders need more than npm installs, so each has a command of its own, such as `npm run test:clients`.
const APART = ["real", "clients", "browser", "spark"];

const holds = (file: string, text: string) => readFileSync(join(import.meta.dirname, file), "utf8").includes(text);

/** `npm test` is the suite with no name. */
function suitesOf(file: string) {
  const folder = APART.find((name) => file.startsWith(`test/${name}/`));
  if (folder) return [folder];
  if (/\.(faults|long)\.test\.ts$/.test(file)) return ["faults"];
  return holds(file, "shortOrLong(") ? [undefined, "faults"] : [undefined];
}

/** Loading the source costs more than most files' tests, so files share a process unless they replace a module. */
function projectOf(file: string) {
  if (file.endsWith(".alone.test.ts")) return "alone";
  return holds(file, "vi.mock(") || APART.includes(suite ?? "") ? "isolated" : "shared";
}

const PROJECTS = {
  shared: { isolate: false },
  isolated: {},
  // These stop a worker of the Spark cluster, so they run after the others.
  alone: { sequence: { groupOrder: 1 } },
};

const files = readdirSync(join(import.meta.dirname, "test"), { recursive: true, encoding: "utf8" })
  .map((path) => `test/${path.replaceAll(sep, "/")}`)
  .filter((file) => file.endsWith(".test.ts") && suitesOf(file).includes(suite));

export default defineConfig({
  test: {
    projects: Object.entries(PROJECTS).map(([name, options]) => ({
      extends: true,
      test: { name, include: files.filter((file) => projectOf(file) === name), ...options },
    })),
    setupFiles: ["test/setup.ts"],
    // By default a core is left idle, which on a small machine is half of them.
    maxWorkers: Math.min(availableParallelism(), 8),
    // No test is timed: these only end one that hangs, and leave room for a busy machine.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
