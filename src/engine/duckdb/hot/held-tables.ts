import { channel } from "node:diagnostics_channel";
import type { ScanFile } from "../../../query/ir/lowered/scan.js";
import type { Memory } from "../../../query/memory.js";
import type { CheckedReader } from "../checked-reader.js";
import { type HeldRun, HeldTable, nameOfFile, nameOfSource, plainBytes, type StoredSource } from "./held-table.js";

/** A diagnostics channel that gets a `Filled` each time that the columns which a query asked for have been seen to. */
export const COLUMNS_FILLED = "daybook:columns-filled";

export interface Filled {
  readonly root: string;
  /** Of all that is now held. */
  readonly bytes: number;
}

const filled = channel(COLUMNS_FILLED);

/** Files that a query read from disk, in groups that would each make a table. */
export interface Miss {
  readonly groups: readonly (readonly ScanFile[])[];
  readonly sources: readonly StoredSource[];
  /** Of the tables that the same scan did find. */
  readonly heldBytes: number;
}

/** What compression commonly leaves of a column. */
const COMPRESSED_SHARE = 1 / 4;
/** A group of more files is known again by a sample of them. */
const FEW_FILES = 16;
const MOST_WAITING = 8;

/** The tables that are held, found by file. They are filled one at a time, and no query waits for that. */
export class HeldTables {
  readonly #places = new Map<string, { readonly table: HeldTable; readonly slot: number }[]>();
  /** The groups that are waiting or being filled. */
  readonly #queued = new Set<string>();
  #filling: Promise<void> = Promise.resolve();
  #waiting = 0;
  #bytes = 0;
  /** Misses count anew after each, or queries that do not fit together would push each other out at every turn. */
  #evictions = 0;

  /** `reader` must read the files themselves. */
  constructor(
    private readonly reader: CheckedReader,
    private readonly memory: Memory,
  ) {}

  /** The longest run that one table has of these columns, from this file on. */
  runAt(files: readonly ScanFile[], first: number, sourceNames: readonly string[]): HeldRun | undefined {
    let best: HeldRun | undefined;
    const start = files[first];
    for (const { table, slot } of (start && this.#places.get(nameOfFile(start.file))) ?? []) {
      if (!table.has(sourceNames)) continue;
      let count = 1;
      while (isSame(files[first + count], table.files[slot + count])) count++;
      if (count >= (best?.files.length ?? 0)) best = { table, files: files.slice(first, first + count), first, slot };
    }
    return best;
  }

  /** Marks the table as used, and keeps it until the function that is given has been called. */
  use(table: HeldTable): () => void {
    this.memory.get(table.name);
    return table.hold();
  }

  /** Call once for each query, when it has ended. What has been missed before is then filled. */
  missed(misses: readonly Miss[]): void {
    const sightings = new Set<string>();
    for (const miss of misses) {
      const columns = miss.sources.map(nameOfSource).join();
      const groups = miss.groups.filter((files) => {
        const key = keyOf(files, miss.sources);
        const bytes = bytesOf(files, miss.sources);
        if (this.#queued.has(key) || !this.#canFill(bytes) || this.memory.get(key)) return false;
        const keys = sampleOf(files).map(({ file }) => `held ${this.#evictions} ${columns} ${file.path}`);
        for (const sighting of keys) sightings.add(sighting);
        return keys.some((sighting) => this.memory.isWorthFilling(sighting, bytes * COMPRESSED_SHARE));
      });
      if (groups.length > 0 && miss.heldBytes < this.memory.largest) this.#enqueue({ ...miss, groups });
    }
    for (const sighting of sightings) this.memory.missed(sighting);
  }

  /** A table is made whole before it is compressed, and may for that moment be as large as the budget. */
  #canFill(plainBytes: number): boolean {
    return plainBytes <= 2 * this.memory.largest;
  }

  #enqueue({ groups, sources, heldBytes }: Miss): void {
    if (this.#waiting >= MOST_WAITING) return;
    this.#waiting++;
    for (const files of groups) this.#queued.add(keyOf(files, sources));
    this.#filling = this.#filling.then(async () => {
      // One scan stops at half of the budget, so that its later files do not push out its earlier ones.
      let room = this.memory.largest - heldBytes;
      for (const files of groups) if (room > 0) room -= await this.#fill(files, sources);
      for (const files of groups) this.#queued.delete(keyOf(files, sources));
      this.#waiting--;
      filled.publish({ root: this.reader.context.root, bytes: this.#bytes } satisfies Filled);
    });
  }

  /** Gives the bytes that it took. After any failure the files are read as before, and so fail in their own way. */
  async #fill(files: readonly ScanFile[], wanted: readonly StoredSource[]): Promise<number> {
    const run = this.runAt(files, 0, wanted.map(nameOfSource));
    if (run?.files.length === files.length) return run.table.bytes;

    // A table of the same files gives way to one that has its columns too, so that none is held twice.
    const narrower = this.runAt(files, 0, [])?.table;
    const both = [...new Map([...(narrower?.sources ?? []), ...wanted].map((s) => [nameOfSource(s), s])).values()];
    const widens =
      narrower?.files.length === files.length &&
      files.every((file, slot) => isSame(file, narrower.files[slot])) &&
      this.#canFill(bytesOf(files, both));

    const table = new HeldTable(this.reader, files, widens ? both : wanted);
    const release = table.hold();
    const sound = await table.fill().catch(() => false);
    if (!sound || table.bytes > this.memory.largest) {
      release();
      this.memory.set(keyOf(files, wanted), { bytes: 0 });
      return 0;
    }
    if (widens) {
      const evictions = this.#evictions;
      this.memory.delete(narrower.name);
      this.#evictions = evictions;
    }
    this.#enter(table, release);
    return table.bytes;
  }

  #enter(table: HeldTable, release: () => void): void {
    const names = table.files.map(({ file }) => nameOfFile(file));
    names.forEach((name, slot) => this.#places.set(name, [...(this.#places.get(name) ?? []), { table, slot }]));
    this.#bytes += table.bytes;
    const leave = (): void => {
      for (const name of names) {
        const others = this.#places.get(name)?.filter((place) => place.table !== table) ?? [];
        if (others.length > 0) this.#places.set(name, others);
        else this.#places.delete(name);
      }
      this.#bytes -= table.bytes;
      this.#evictions++;
      release();
    };
    this.memory.set(table.name, { bytes: table.bytes, release: leave });
  }
}

function isSame(a: ScanFile | undefined, b: ScanFile | undefined): boolean {
  return a !== undefined && a.file.path === b?.file.path && a.file.checksum === b.file.checksum;
}

/** An entry under this key marks a group that could not be held. */
function keyOf(files: readonly ScanFile[], sources: readonly StoredSource[]): string {
  return JSON.stringify(["held", files[0]?.file.path, files.length, sources.map(nameOfSource)]);
}

function bytesOf(files: readonly ScanFile[], sources: readonly StoredSource[]): number {
  return files.reduce((sum, { file }) => sum + plainBytes(file, sources), 0);
}

/** Picked by content, so that a range of dates which has moved has much the same sample. */
function sampleOf(files: readonly ScanFile[]): readonly ScanFile[] {
  return files.length <= FEW_FILES ? files : files.filter(({ file }, at) => at === 0 || file.checksum.endsWith("0"));
}
