import { type Objects, sourceOfBytes } from "../../src/storage/objects/objects.js";
import { systemError } from "./stores.js";

/** Objects as a bucket has them: a flat map of keys, with no folders, links or syncs. No engine can read them. */
export function memoryObjects(): Objects {
  const objects = new Map();
  let [changes, cancellations] = [0, 0];
  const store = (key, bytes) => {
    if (objects.has(key)) return false;
    objects.set(key, { content: Buffer.from(bytes), stamp: String(++changes), modified: Date.now() });
    return true;
  };
  const existing = (key) => {
    if (!objects.has(key)) throw systemError("ENOENT");
    return objects.get(key);
  };
  const namesUnder = (prefix) => {
    const start = prefix === "" ? "" : `${prefix}/`;
    const keys = [...objects.keys()].filter((key) => key.startsWith(start));
    return [...new Set(keys.map((key) => key.slice(start.length).replace(/\/.*/, "/")))];
  };
  return {
    location: "memory",
    async stat(key) {
      const found = objects.get(key);
      if (found) return { bytes: found.content.length, stamp: found.stamp, modified: found.modified };
      return namesUnder(key).length > 0 ? { bytes: 0, stamp: String(changes), modified: 0 } : undefined;
    },
    read: async (key) => objects.get(key)?.content,
    open: async (key) => sourceOfBytes(existing(key).content),
    list: async (prefix) => namesUnder(prefix),
    localPath() {
      throw systemError("ENOTSUP");
    },
    writer: () => ({
      async put(key, bytes) {
        if (!store(key, bytes)) throw systemError("EEXIST");
      },
      async persist() {},
      async putIfAbsent(key, bytes, { check }) {
        const before = cancellations;
        return (!check || (await check())) && cancellations === before && store(key, bytes);
      },
      async discard() {},
    }),
    touch: async (key) => void (existing(key).modified = Date.now()),
    delete: async (key) => void (objects.delete(key) && changes++),
    async flush() {},
    cancelPuts: async () => void cancellations++,
  };
}
