import type { CursorOptions, Key, KeyOptions } from "../api/cursor.js";
import type { ResultFormat, ResultOptions } from "../api/result.js";
import { withInstance, type StoreFlags } from "./open.js";
import { refuseBinaryOnTerminal, writeToStdout } from "./output.js";
import { UsageError } from "./report-failure.js";
import { interruptibly } from "./terminal.js";

export interface LocateFlags extends StoreFlags, CursorOptions, KeyOptions, ResultOptions {
  readonly occurrence?: number;
  readonly all?: boolean;
  readonly null: string;
  readonly format?: ResultFormat;
}

export async function locate(table: string, pairs: readonly string[], flags: LocateFlags): Promise<void> {
  const { since, until, where, orderBy, occurrence, partialKey, ignoreCase, nearest, backward } = flags;
  const { format = "table", numbers, arrays, all = false } = flags;
  refuseBinaryOnTerminal(format);
  const key = keyOf(pairs, flags.null);
  const columns = flags.columns?.flatMap((names) => names.split(",").map((name) => name.trim()));
  const rows = { since, until, where, orderBy, columns };
  await withInstance(flags, (instance) =>
    interruptibly("interrupted", async (signal) => {
      const options = { occurrence, partialKey, ignoreCase, nearest, backward, signal };
      const result = await instance.matches(table, rows, key, options, all);
      await writeToStdout(result.bytes(format, { numbers, arrays }));
    }),
  );
}

function keyOf(pairs: readonly string[], nullText: string): Key {
  const key = new Map<string, string | null>();
  for (const pair of pairs) {
    const [, column, value = ""] = /^([^=]+)=(.*)$/s.exec(pair) ?? [];
    if (column === undefined) throw new UsageError(`"${pair}" is not COLUMN=VALUE`, "Write a key as in tag=1.");
    if (key.has(column)) {
      throw new UsageError(`the key names the column "${column}" twice`, "For one of several values, use --where.");
    }
    key.set(column, value === nullText ? null : value);
  }
  return Object.fromEntries(key);
}
