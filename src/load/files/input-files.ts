/** Turns the names that a load is given into files on disk. */
import { createReadStream, createWriteStream, type Stats } from "node:fs";
import { readdir, realpath, stat } from "node:fs/promises";
import { dirname, join, relative, resolve, sep } from "node:path";
import { pipeline } from "node:stream/promises";
import type { LoadOptions } from "../../api/load.js";
import type { InputFile } from "../formats/source.js";
import type { Workbench } from "../../engine/duckdb/workbench.js";
import { ifPresent, onDisk } from "../../storage/disk-errors.js";
import { DaybookError } from "../../types/errors.js";
import type { DeltaFile } from "./delta-files.js";
import { type HiveKey, hiveKey, keysAbove } from "./hive-keys.js";
import { deltaTableAround, isDeltaTable, refuseStorePartition } from "./table-folders.js";

export interface FoundFile extends InputFile {
  readonly bytes: number;
  readonly modified: number;
  /** From the `KEY=VALUE` folders above it, outermost first. */
  readonly hiveKeys: readonly HiveKey[];
  /** If a Delta table's log named it. */
  readonly delta?: DeltaFile | undefined;
}

/** In the order given, and a folder's files by name or by its log. What can be read only once is first copied. */
export async function findFiles(
  names: readonly string[],
  bench: Workbench,
  { stdin, signal }: LoadOptions,
): Promise<FoundFile[]> {
  const found: FoundFile[] = [];
  const add = (
    path: string,
    label: string,
    facts: Stats,
    hiveKeys: readonly HiveKey[] = [],
    delta?: DeltaFile,
  ): void => {
    found.push({ path: resolve(path), label, bytes: facts.size, modified: facts.mtimeMs, hiveKeys, delta });
  };
  const spool = async (bytes: AsyncIterable<Uint8Array>, label: string): Promise<void> => {
    const path = join(bench.folder, `input${found.length}`);
    await pipeline(bytes, createWriteStream(path), { signal });
    add(path, label, await stat(path));
  };
  const addLogged = async (table: string, part: string, outer: readonly HiveKey[]): Promise<void> => {
    const { readDeltaLog } = await import("./delta-log.js");
    for (const { path, delta } of await readDeltaLog(bench, table, { signal })) {
      if (!resolve(path).startsWith(resolve(part) + sep)) continue;
      const facts = await ifPresent(stat(path));
      if (!facts?.isFile()) {
        throw new DaybookError("58P01", `the log of the Delta table ${table} names ${path}, which is not there`, {
          hint: "Copy the table again, with all its files.",
        });
      }
      const inner = relative(table, dirname(path)).split(sep).flatMap(hiveKey);
      add(path, path, facts, [...outer, ...inner], delta);
    }
  };
  const walk = async (folder: string, hiveKeys: readonly HiveKey[], above: readonly string[]): Promise<void> => {
    const real = await realpath(folder);
    if (above.includes(real)) return;
    if (await isDeltaTable(folder)) return addLogged(folder, folder, hiveKeys);
    const names = await readdir(folder);
    await refuseStorePartition(folder, names);
    // Hidden files, markers such as _SUCCESS and the lock of an open workbook are no data.
    for (const name of names.filter((entry) => !/^([._]|~\$)/.test(entry)).sort(byName)) {
      const path = join(folder, name);
      const facts = await stat(path);
      if (facts.isDirectory()) await walk(path, [...hiveKeys, ...hiveKey(name)], [...above, real]);
      else if (facts.isFile()) add(path, path, facts, hiveKeys);
    }
  };

  for (const name of names) {
    await onDisk(`read ${name}`, async () => {
      if (name === "-") return spool(stdin ?? process.stdin, "standard input");
      const facts = await ifPresent(stat(name));
      if (!facts) throw new DaybookError("58P01", `there is no file or folder "${name}"`, { hint: "Check the path." });
      const before = found.length;
      if (facts.isFile()) add(name, name, facts, keysAbove(name, false));
      else if (facts.isDirectory()) {
        const table = await deltaTableAround(name);
        if (table === undefined) await walk(name, keysAbove(name, true), []);
        else await addLogged(table, name, keysAbove(table, true));
      } else await spool(createReadStream(name), name);
      if (found.length === before) throw new DaybookError("58P01", `the folder "${name}" holds no files to load`);
    });
  }
  return found;
}

/** By code unit, but with runs of digits as numbers, so that part-2 comes before part-10 in every locale. */
function byName(a: string, b: string): number {
  const key = (name: string): string => `${name.replace(/\d+/g, (digits) => digits.padStart(20, "0"))}\0${name}`;
  return key(a) < key(b) ? -1 : 1;
}

/** A file is read more than once, and its hash must be that of the rows that were loaded. */
export async function requireUnchanged(file: FoundFile): Promise<void> {
  const now = await onDisk(`read ${file.label}`, () => ifPresent(stat(file.path)));
  if (now?.size === file.bytes && now.mtimeMs === file.modified) return;
  throw new DaybookError("55006", `${file.label} changed while it was being loaded`, {
    hint: "Nothing was loaded. Wait until the file is complete, and load it again.",
  });
}
