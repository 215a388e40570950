import { createWriteStream } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import type { LoadOptions } from "../../api/load.js";
import type { InputFile } from "../formats/source.js";
import { scratchTable, type Workbench } from "../../engine/duckdb/workbench.js";
import { onDisk } from "../../storage/disk-errors.js";

/** What every step from a file's bytes to its cells works with. */
export interface Reader {
  readonly bench: Workbench;
  readonly options: LoadOptions;
  /** The columns of the table, if it exists. */
  readonly known: readonly string[];
  /** The guesses made about the file so far, as sentences that do not name it. */
  readonly notes: string[];
  /** How the file came to be read, where that is not the plain way. It is a part of the load's identity. */
  readonly choices: Record<string, unknown>;
}

/** A file in the workbench's folder that stands in for the user's, under the same label. */
export async function scratchFile(
  { bench, options }: Reader,
  label: string,
  content: AsyncIterable<string | Uint8Array>,
): Promise<InputFile> {
  const path = join(bench.folder, scratchTable());
  await onDisk(`make a working copy of ${label}`, () =>
    pipeline(content, createWriteStream(path), { signal: options.signal }),
  );
  return { path, label };
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
