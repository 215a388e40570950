/**
 * What `DiskObjects` asks of the operating system. Tests put in their place a disk that fails or loses power.
 *
 * Calls that the system answers from memory are made in place. That takes microseconds, and never waits for a thread
 * pool that queries fill. Every request stats the log, and a load can make thousands of files.
 */
import { mkdirSync, writeFileSync } from "node:fs";
import { link, readdir, readFile, rmdir, unlink, utimes, writeFile } from "node:fs/promises";
import { type FileFacts, IN_PLACE_BYTES, LocalFile, statFile, syncFile, syncFolder } from "./local-file.js";

export const SYSTEM_CALLS = {
  stat: (path: string): Promise<FileFacts | undefined> => inPlace(() => statFile(path)),
  list: async (folder: string): Promise<string[]> =>
    (await readdir(folder, { withFileTypes: true })).map((entry) => entry.name + (entry.isDirectory() ? "/" : "")),
  read: (path: string): Promise<Buffer> => readFile(path),
  open: (path: string): Promise<LocalFile> => inPlace(() => new LocalFile(path)),
  create: (path: string, content: Uint8Array): Promise<void> =>
    content.length <= IN_PLACE_BYTES
      ? inPlace(() => writeFileSync(path, content, { flag: "wx" }))
      : writeFile(path, content, { flag: "wx" }),
  link,
  remove: unlink,
  touch: (path: string): Promise<void> => utimes(path, new Date(), new Date()),
  /** Makes missing parents too. Gives the outermost folder that it made, if any. */
  makeFolder: (folder: string): Promise<string | undefined> => inPlace(() => mkdirSync(folder, { recursive: true })),
  /** Fails unless the folder is empty. */
  removeFolder: (folder: string): Promise<void> => rmdir(folder),
  syncFile,
  syncFolder,
};

export type SystemCalls = typeof SYSTEM_CALLS;

function inPlace<T>(call: () => T): Promise<T> {
  return new Promise((resolve) => resolve(call()));
}
