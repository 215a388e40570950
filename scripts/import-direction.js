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

/** What is wrong with the imports of one file, whose path is from src. Imports of types count too. */
export function importFaults(path, text) {
  const own = layerOf(path);
  if (own < 0) return [`src/${path} is in no layer; add its folder to scripts/import-direction.js`];
  return ts
    .preProcessFile(text)
    .importedFiles.map(({ fileName }) => fileName)
    .filter((name) => name.startsWith(".") && layerOf(posix.join(posix.dirname(path), name)) < own)
    .map((name) => `src/${path} imports ${name}, which is not below it`);
}

function layerOf(path) {
  const part = path.split("/")[0].replace(/\.[jt]s$/, "");
  return LAYERS.findIndex((layer) => layer.includes(part));
}
