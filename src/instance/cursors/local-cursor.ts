import type { Cursor, Fetched, FetchOptions, Hit, Key, LocateOptions, StepOptions } from "../../api/cursor.js";
import { withDistinctNames } from "../../formats/column-names.js";
import { rowReader, type RowReader } from "../../formats/row-values.js";
import { KeyBinder, NO_KEY } from "../../query/ordered/key.js";
import { Turns } from "../../storage/turns.js";
import { typeName } from "../../types/type-names.js";
import type { RowRef } from "../cache/held-rows.js";
import { checkFetchCount, checkLocate, checkStep, FETCH_OPTIONS, STEP_OPTIONS } from "../../api/cursor-arguments.js";
import type { Place, Runs } from "./runs.js";
import type { CursorState, Seal } from "./token.js";
import { Walk } from "./walk.js";

export const DEFAULT_FETCHED = 100;

/** A cursor in this process. It holds nothing that its token does not say, but for work that it need not repeat. */
export class LocalCursor implements Cursor {
  readonly #runs: Runs;
  readonly #seal: Seal;
  readonly #explain: (failure: unknown) => Promise<never>;
  readonly #binder: KeyBinder;
  readonly #names: readonly string[];
  readonly #readers = new Map<StepOptions["numbers"], RowReader>();
  /** Each call starts where the one before it ended, whether or not the caller waited for that. */
  readonly #turns = new Turns();
  #walk: Walk;
  #place: Place | undefined;
  #token: string | undefined;

  constructor(
    runs: Runs,
    seal: Seal,
    explain: (failure: unknown) => Promise<never>,
    resumed?: { readonly state: CursorState; readonly token: string },
  ) {
    this.#explain = explain;
    this.#runs = runs;
    this.#seal = seal;
    this.#binder = new KeyBinder(runs.sequence, runs.context.moment);
    this.#names = withDistinctNames(runs.sequence.columns).map(({ name }) => name);
    this.#walk = new Walk(runs, resumed ? this.#binder.bind(resumed.state.key) : NO_KEY);
    this.#place = resumed?.state.place;
    this.#token = resumed?.token;
  }

  get token(): string {
    const { context, request } = this.#runs;
    const { fingerprint: view, snapshot, moment } = context;
    const key = this.#walk.key.written;
    return (this.#token ??= this.#seal.seal({
      view,
      version: snapshot.version,
      moment,
      request,
      key,
      place: this.#place,
    }));
  }

  async locate(key: Key = {}, options: LocateOptions = {}): Promise<Hit> {
    checkLocate(key, options);
    const { occurrence = 1, backward = false, signal } = options;
    const walk = new Walk(this.#runs, this.#binder.bind(this.#binder.write(key, options)));
    return this.#inTurn(signal, async () => {
      const [found] = await walk.take({ from: undefined, backward, skip: occurrence - 1, count: 1, signal });
      if (found) this.#walk = walk;
      return this.#hit(found, options);
    });
  }

  findNext(options: StepOptions = {}): Promise<Hit> {
    return this.#find("here", false, options);
  }

  findPrior(options: StepOptions = {}): Promise<Hit> {
    return this.#find("here", true, options);
  }

  findFirst(options: StepOptions = {}): Promise<Hit> {
    return this.#find("end", false, options);
  }

  findLast(options: StepOptions = {}): Promise<Hit> {
    return this.#find("end", true, options);
  }

  async fetch(count: number = DEFAULT_FETCHED, options: FetchOptions = {}): Promise<Fetched> {
    checkFetchCount(count);
    checkStep(options, FETCH_OPTIONS);
    const { backward = false, signal } = options;
    return this.#inTurn(signal, async () => {
      const found = await new Walk(this.#runs, NO_KEY).take({ from: this.#place, backward, skip: 0, count, signal });
      const rows = found.map((row) => this.#values(row, options));
      const last = found.at(-1);
      if (last) this.#moveTo(last);
      const columns = this.#runs.sequence.columns.map(({ name, type }) => ({ name, type: typeName(type) }));
      return { columns, rows, cursor: this.token };
    });
  }

  async #find(start: "here" | "end", backward: boolean, options: StepOptions): Promise<Hit> {
    checkStep(options, STEP_OPTIONS);
    const { signal } = options;
    return this.#inTurn(signal, async () => {
      const from = start === "here" ? this.#place : undefined;
      const [found] = await this.#walk.take({ from, backward, skip: 0, count: 1, signal });
      return this.#hit(found, options);
    });
  }

  #inTurn<T>(signal: AbortSignal | undefined, work: () => Promise<T>): Promise<T> {
    return this.#turns.take(() => {
      this.#runs.context.runner.checkMayStart(signal);
      return work().catch(this.#explain);
    });
  }

  #hit(found: RowRef | undefined, options: StepOptions): Hit {
    if (!found) return { found: false };
    const values = this.#values(found, options);
    const row = Object.fromEntries(this.#names.map((name, index) => [name, values[index]]));
    this.#moveTo(found);
    const [partition, position] = [this.#runs.partitionOf(found), this.#runs.positionOf(found)];
    return { found: true, row, partition, position, cursor: this.token };
  }

  #moveTo(row: RowRef): void {
    this.#place = this.#runs.placeOf(row);
    this.#token = undefined;
  }

  #values({ batch, row }: RowRef, { numbers }: StepOptions): unknown[] {
    const read = this.#readers.get(numbers) ?? rowReader(this.#runs.sequence.columns, { numbers });
    this.#readers.set(numbers, read);
    return read(batch, row);
  }
}
