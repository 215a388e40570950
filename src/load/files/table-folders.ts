/** Folders that are tables with a log of their own. They keep replaced files, so their listing is not their content. */
import { readdir } from "node:fs/promises";
import { basename, join, resolve } from "node:path";
import { writeOfFile } from "../../storage/data-paths.js";
import { notSupported } from "../../types/errors.js";
import { hiveKey } from "./hive-keys.js";

export const DELTA_LOG = "_delta_log";

export const rewriteHint = (reader: string): string =>
  `Read the table with ${reader}, write its rows to a new folder as plain Parquet, and load that.`;

/** Refuses a table of any other kind. */
export async function isDeltaTable(folder: string): Promise<boolean> {
  const entries = await namesIn(folder);
  if (entries.includes(DELTA_LOG)) return true;
  if (entries.includes(".hoodie")) throw notSupported(`${folder}: a Hudi table`, { hint: rewriteHint("Spark") });
  await refuseIceberg(folder);
  return false;
}

/** The Delta table that the folder is, or of which it is a partition. Refuses a table of any other kind. */
export async function deltaTableAround(folder: string): Promise<string | undefined> {
  for (let at = folder; ; at = join(at, "..")) {
    if (await isDeltaTable(at)) return at;
    const name = basename(resolve(at));
    if (name === "data") await refuseIceberg(join(at, ".."));
    if (hiveKey(name).length === 0) return undefined;
  }
}

/** `names` are those in the folder, which may be a partition of a Daybook store, two levels below its root. */
export async function refuseStorePartition(folder: string, names: readonly string[]): Promise<void> {
  if (!names.some((name) => writeOfFile(name) !== undefined)) return;
  if ((await namesIn(join(folder, "..", "..", "_log"))).length === 0) return;
  throw notSupported(`${folder}: loading a folder of a Daybook store, which keeps replaced files too,`, {
    hint: "Write the table out with daybook export TABLE DIR, and load that folder.",
  });
}

async function refuseIceberg(folder: string): Promise<void> {
  const names = await namesIn(join(folder, "metadata"));
  if (names.some((name) => /^(v\d+|\d+-[\da-f-]{36})(\.gz)?\.metadata\.json(\.gz)?$/.test(name))) {
    throw notSupported(`${folder}: an Iceberg table`, { hint: rewriteHint("PyIceberg or Spark") });
  }
}

/** A folder that cannot be listed is no table. If it is one to load, reading it reports the cause. */
function namesIn(folder: string): Promise<string[]> {
  return readdir(folder).catch(() => []);
}
