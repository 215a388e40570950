import { setImmediate } from "node:timers/promises";
import type { Scan } from "../../../query/ir/lowered/scan.js";
import type { FileChecks } from "../../../storage/file-checks.js";
import type { DataFile } from "../../../storage/snapshot.js";
import { columnIdsOf, FILES_A_TURN } from "../../scan-columns.js";

/** The checks that one query's rows wait for. They run in the order of its files. */
export class QueryChecks {
  private readonly needs: readonly (readonly [DataFile, readonly number[]])[];
  private readonly ended = new AbortController();
  private checked = 0;
  private rowsChecked = 0;
  /** The checks wait until the query has been handed to the engine, so that the two run side by side. */
  private running: Promise<void> = setImmediate();

  constructor(
    private readonly checks: FileChecks,
    scans: Iterable<Scan>,
    private readonly signal: AbortSignal | undefined,
  ) {
    this.needs = [...scans].flatMap((scan) => {
      const ids = columnIdsOf(scan);
      return scan.files.map(({ file }) => [file, ids] as const);
    });
    for (const [file] of this.needs) checks.outdateDamage(file);
    signal?.addEventListener("abort", this.stop);
  }

  /** Resolves once the files that hold so many first rows are known to be sound. It need not be awaited. */
  through(rows: number): Promise<void> {
    this.running = this.running.then(async () => {
      for (let need = this.needs[this.checked]; need && this.rowsChecked < rows; need = this.needs[++this.checked]) {
        if (this.checked % FILES_A_TURN === FILES_A_TURN - 1) await setImmediate();
        this.ended.signal.throwIfAborted();
        await this.checks.check(need[0], need[1], this.ended.signal);
        this.rowsChecked += need[0].rows;
      }
    });
    this.running.catch(() => undefined);
    return this.running;
  }

  /** Why a file fails its check, if one does. */
  async fault(): Promise<unknown> {
    try {
      await this.through(Infinity);
      return undefined;
    } catch (fault) {
      // The engine may have kept the footers of later files too, so damage to those must be known.
      for (const [at, [file]] of this.needs.slice(this.checked + 1).entries()) {
        if (at % FILES_A_TURN === FILES_A_TURN - 1) await setImmediate();
        if (this.ended.signal.aborted) break;
        if (file.format === "parquet") await this.checks.check(file, [], this.ended.signal).catch(() => undefined);
      }
      return fault;
    }
  }

  readonly stop = (): void => {
    this.signal?.removeEventListener("abort", this.stop);
    if (this.checked < this.needs.length) this.ended.abort();
  };
}
