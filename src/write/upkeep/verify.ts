/** Checks a whole store against its log. It changes nothing, and may run beside writers. */
import { basename } from "node:path";
import { setImmediate } from "node:timers/promises";
import type { VerifyFault, VerifyOptions, VerifyReport } from "../../api/verify.js";
import { indexFilesOf } from "../../storage/data-paths.js";
import { isSystemError, onDisk } from "../../storage/disk-errors.js";
import { baseVersion, LOG, type LogFolder } from "../../storage/log-folder.js";
import type { Log } from "../../storage/log.js";
import type { Snapshot } from "../../storage/snapshot.js";
import { fileFault } from "./verify-file.js";
import { indexFault } from "./verify-index.js";
import { verifyLog } from "./verify-log.js";

const ONLY_HISTORY =
  "Only older versions need it. Restore it from a backup, or give those versions up with `daybook vacuum`.";
const OLD_INDEX = "Only older versions use it, and they are scanned instead. `daybook vacuum` gives those versions up.";
const UNKNOWN_USE = "Restore it from a backup. Until the log is mended, it is not known which versions need it.";

export function verify(log: Log, options: VerifyOptions): Promise<VerifyReport> {
  const folder = log.folder;
  return onDisk(`verify the store at ${log.root}`, async () => {
    for (;;) {
      const { base, commits, snapshot, complete, files, indexFiles, faults: inLog } = await verifyLog(folder, options);
      // Where there is no store, this says so.
      if (commits === 0) await log.latest();
      const faults: VerifyFault[] = [...inLog];
      const hints = hintsByPath(snapshot);
      const total = [...files.values()].reduce((sum, { bytes }) => sum + bytes, 0);
      let done = 0;
      for (const file of files.values()) {
        // Small files are read in place, and many of them would keep the event loop waiting.
        await setImmediate();
        options.signal?.throwIfAborted();
        const message = await fileFault(folder.objects, file, options.signal);
        if (message !== undefined) {
          const hint = complete ? hints.get(file.path) : UNKNOWN_USE;
          faults.push({ path: file.path, affects: hint ? "current" : "history", message, hint: hint ?? ONLY_HISTORY });
        }
        options.onProgress?.({ phase: "files", done: (done += file.bytes), total });
      }
      for (const file of indexFiles.values()) {
        const [message, hint] = [await indexFault(log.root, file, options.signal), hints.get(file.path)];
        if (message === undefined) continue;
        faults.push({ path: file.path, affects: hint ? "current" : "history", message, hint: hint ?? OLD_INDEX });
      }
      // What a vacuum removed meanwhile is not lost.
      if (faults.length > 0 && baseVersion(await folder.listCheckpoints()) !== base) continue;
      // With a commit unread, a file that it names would pass for a stray, and might be deleted for one.
      const strays =
        inLog.length > 0
          ? []
          : await straysOf(folder, new Set([...files.keys(), ...indexFiles.keys()]), options.signal);
      return { version: snapshot.version, commits, files: files.size, bytes: total, faults, strays };
    }
  });
}

/** For each file of this version, what to do if it is faulty. */
function hintsByPath({ tables }: Snapshot): Map<string, string> {
  const hints = new Map<string, string>();
  for (const { name, partitions } of tables.values()) {
    for (const { date, files } of partitions) {
      const hint =
        date === null
          ? `Restore it from a backup, or load the table ${name} again with --replace.`
          : `Restore it from a backup, or load the partition ${date} of ${name} again with --replace, or give that partition up with \`daybook drop-partitions\`.`;
      for (const { path } of files) hints.set(path, hint);
      for (const { path } of files.flatMap(indexFilesOf)) {
        hints.set(path, `Queries scan in its place. To make it again, run REINDEX TABLE on ${name}.`);
      }
    }
  }
  return hints;
}

async function straysOf(folder: LogFolder, named: Set<string>, signal: AbortSignal | undefined): Promise<string[]> {
  const found: string[] = [];
  const walk = async (from: string): Promise<void> => {
    signal?.throwIfAborted();
    const names = await folder.objects.list(from.slice(0, -1)).catch((error: unknown) => {
      // Such as lost+found, where the store has a disk to itself.
      if (isSystemError(error, "EACCES", "EPERM")) return [];
      throw error;
    });
    for (const name of names) {
      const path = from + name;
      const key = path.replace(/\/$/, "");
      if (key === LOG || named.has(key)) continue;
      if (key !== path) await walk(path);
      else found.push(path);
    }
  };
  await walk("");
  if (found.length === 0) return found;
  // In this order: a write gives up its lease only after its commit.
  const writes = new Set((await folder.listPending()).map((name) => name.split(".")[0]));
  const { files, indexFiles } = await verifyLog(folder, { signal });
  return found
    .filter((path) => !files.has(path) && !indexFiles.has(path) && !writes.has(basename(path).split("-")[0]))
    .sort();
}
