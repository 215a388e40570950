import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { Log } from "../../src/storage/log.js";
import { DiskObjects } from "../../src/storage/objects/disk.js";
import { SYSTEM_CALLS } from "../../src/storage/objects/system-calls.js";
import { appendFile } from "./appends.js";

/** Where a store can be made, two folders below an empty one that goes when the test ends. */
export function newRoot() {
  const folder = mkdtempSync(join(tmpdir(), "daybook-log-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return join(folder, "deep", "store");
}

/** The disk without its syncs, for tests that make many commits and never lose power. */
export const QUICK_DISK = { ...SYSTEM_CALLS, syncFile: async () => {}, syncFolder: async () => {} };

export const logOn = (root, disk) => new Log(new DiskObjects(root, disk));

/** A disk that shows each call to `intercept`, which may run it, delay it or fail it. */
export function watchedDisk(intercept) {
  const calls = Object.entries(QUICK_DISK).map(([name, call]) => [
    name,
    async (...args) => intercept(name, args, () => call(...args)),
  ]);
  return Object.fromEntries(calls);
}

export function systemError(code) {
  return Object.assign(new Error(`${code}: injected, call`), { code });
}

export const commitPath = (root, version) => join(root, "_log", `${String(version).padStart(20, "0")}.json`);
export const checkpointPath = (root, version, base = "") =>
  join(root, "_log", "checkpoints", `${String(version).padStart(20, "0")}${base}.jsonl`);

export const pathsOf = (snapshot) => snapshot.tables.get("t").partitions.flatMap((p) => p.files.map((f) => f.path));

export async function appendMany(log, count) {
  for (let i = 0; i < count; i++) await appendFile(log, `2017-05-${10 + (i % 5)}`);
}

export function flipByte(path, bytes, at) {
  writeFileSync(
    path,
    bytes.map((byte, index) => (index === at ? byte ^ 0x10 : byte)),
  );
}
