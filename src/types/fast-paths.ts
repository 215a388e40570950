/** Ways to the same answer in less time. Each can be turned off, to test it or to see what it is worth. */
import { DaybookError } from "./errors.js";

export const FAST_PATHS = ["direct", "reuse", "index", "log", "early-stop", "hot-columns"] as const;

export type FastPath = (typeof FAST_PATHS)[number];

let off: ReadonlySet<FastPath> | undefined;

export function isSwitchedOff(path: FastPath): boolean {
  return (off ??= named(process.env.DAYBOOK_WITHOUT ?? "")).has(path);
}

/** For the whole process, in place of what the environment says. */
export function goWithout(paths: Iterable<FastPath>): void {
  off = new Set(paths);
}

function named(list: string): Set<FastPath> {
  const names = list.split(/[\s,]+/).filter((name) => name !== "");
  return new Set(
    names.map((name) => {
      const path = FAST_PATHS.find((known) => known === name);
      if (path) return path;
      throw new DaybookError("22023", `DAYBOOK_WITHOUT names "${name}", which is not a fast path`, {
        hint: `They are ${FAST_PATHS.join(", ")}.`,
      });
    }),
  );
}
