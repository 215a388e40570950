import { posix } from "node:path";
import ts from "typescript";

/** The parts of src, top first. A file may import from its own part and from those below it. */
const LAYERS = [
  ["cli"],
  ["server"],
  ["index", "instance"],
  ["load"],
  ["write"],
  ["formats"],
  ["views"],
  ["engine"],
  ["query"],
  ["storage"],
  ["client"],
  ["api"],
  ["types"],
];

/** Folders whose files may import each other in a circle, because what they work on is recursive. */
const RECURSIVE = ["query/bind/", "query/lower/", "engine/spark/dialect/"];

/** The plan's types are recursive too: a subquery is an expression that holds a plan. Its code is not. */
const RECURSIVE_TYPES = "query/ir/";

/** The one file of write/ that may import from DuckDB's folder. */
const DATA_WRITER = "write/write-partitions.ts";

/** What is wrong with the imports of one file, whose path is from src. Imports of types count too. */
export function importFaults(path, text) {
  const own = layerOf(path);
  if (own < 0) return [`src/${path} is in no layer; add its folder to scripts/import-direction.js`];
  return importsOf(path, text).flatMap(({ name, target }) => {
    if (layerOf(target) < own) return `src/${path} imports ${name}, which is not below it`;
    if (path.startsWith("write/") && path !== DATA_WRITER && target.startsWith("engine/duckdb/")) {
      return `src/${path} imports ${name}, but write/ reaches DuckDB only through src/${DATA_WRITER}`;
    }
    const leavesIr = path.startsWith("query/ir/") && /^query\/(?!ir\/)/.test(target);
    return leavesIr ? `src/${path} imports ${name}, but query/ir may import nothing else of query` : [];
  });
}

/** The cycles of imports among these files, given as a map from path to text. */
export function cycleFaults(files) {
  const graph = new Map([...files].map(([path, text]) => [bare(path), importsOf(path, text)]));
  const isExcused = (path, { target, typesOnly }) =>
    [...RECURSIVE, ...(typesOnly ? [RECURSIVE_TYPES] : [])].some(
      (folder) => path.startsWith(folder) && target.startsWith(folder),
    );
  const waysFrom = new Map([...graph.keys()].map((path) => [path, shortestWays(graph, path)]));
  const faults = [];
  const reported = new Set();
  for (const [path, imports] of graph) {
    for (const { target } of imports.filter((each) => !isExcused(path, each))) {
      const cycle = waysFrom.get(target)?.get(path);
      if (!cycle || cycle.every((file) => reported.has(file))) continue;
      for (const file of cycle) reported.add(file);
      faults.push(`a cycle of imports: ${[path, ...cycle].join(" → ")}`);
    }
  }
  return faults;
}

/** For each file that `start` reaches, the shortest chain of imports that leads to it. */
function shortestWays(graph, start) {
  const ways = new Map([[start, [start]]]);
  for (const [file, way] of ways) {
    for (const { target } of graph.get(file) ?? []) if (!ways.has(target)) ways.set(target, [...way, target]);
  }
  return ways;
}

const bare = (path) => path.replace(/\.[jt]sx?$/, "");

/** The file's relative imports. Each `target` is a path from src, without its extension. */
function importsOf(path, text) {
  return ts
    .preProcessFile(text)
    .importedFiles.filter(({ fileName }) => fileName.startsWith("."))
    .map(({ fileName: name, pos }) => ({
      name,
      target: bare(posix.join(posix.dirname(path), name)),
      typesOnly: /^import type [^;]*$/.test(text.slice(text.lastIndexOf("import ", pos), pos)),
    }));
}

function layerOf(path) {
  const part = path.split("/")[0].replace(/\.[jt]s$/, "");
  return LAYERS.findIndex((layer) => layer.includes(part));
}
