/** In a Hive tree, a folder named `KEY=VALUE` gives a column to the files below it. */
import { dirname, resolve, sep } from "node:path";
import { unescape } from "node:querystring";

export interface HiveKey {
  readonly name: string;
  readonly value: string | null;
}

/** Names the folders of an export whose partition column cannot. Its files have every column, so it gives none. */
export const PARTITION_KEY = "daybook_partition";

export const isPartitionKey = (name: string): boolean => name.replace(/_+$/, "") === PARTITION_KEY;

export function hiveKey(folderName: string): HiveKey[] {
  const [, name, value] = /^([^=]+)=(.*)$/.exec(folderName) ?? [];
  if (name === undefined || value === undefined) return [];
  return [{ name: unescape(name), value: /^(__HIVE_DEFAULT_PARTITION__|NULL|)$/.test(value) ? null : unescape(value) }];
}

/** The keys of the folders right above a file or at a folder, so that a part of a tree loads as it would in the whole. */
export function keysAbove(path: string, isFolder: boolean): HiveKey[] {
  const folders = (isFolder ? resolve(path) : dirname(resolve(path))).split(sep);
  const keys: HiveKey[] = [];
  for (let key; (key = hiveKey(folders.pop() ?? "")[0]);) keys.unshift(key);
  return keys;
}
