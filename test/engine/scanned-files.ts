import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { FILE_SCANNED } from "../../src/engine/sources/index.js";

/** The data files, by path within the store, that engines in this process are given to read while `work` runs. */
export async function scannedFiles(work) {
  const paths = [];
  const note = ({ path }) => paths.push(path);
  subscribe(FILE_SCANNED, note);
  try {
    await work();
  } finally {
    unsubscribe(FILE_SCANNED, note);
  }
  return paths;
}
