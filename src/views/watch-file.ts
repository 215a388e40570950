import { readFile } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";

const LOOK_EVERY_MILLISECONDS = 100;

/**
 * Tells of each change to a small file, until the signal fires; a file that cannot be read has no bytes. It reads by
 * name, so a replaced file and a swapped link count, on any file system. A change must be seen twice running, since
 * half of a config can be valid and grant more than the whole. The first content is told too.
 */
export async function watchFile(
  path: () => string | undefined,
  changed: (bytes: Buffer | undefined) => Promise<void> | void,
  signal: AbortSignal,
): Promise<void> {
  let [seen, told]: (string | null | undefined)[] = [];
  while (!signal.aborted) {
    const file = path();
    const bytes = file === undefined ? undefined : await readFile(file).catch(() => undefined);
    const content = bytes?.toString("latin1") ?? null;
    if (content === seen && content !== told) {
      told = content;
      await changed(bytes);
    }
    seen = content;
    await sleep(LOOK_EVERY_MILLISECONDS, undefined, { signal }).catch(() => undefined);
  }
}
