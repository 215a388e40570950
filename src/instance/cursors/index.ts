import type { Cursor, CursorOptions, Key, LocateOptions } from "../../api/cursor.js";
import { compile } from "../../query/compile.js";
import type { VerifiedQuery } from "../../query/secrecy/verify.js";
import { KeyBinder } from "../../query/ordered/key.js";
import { matchesQuery } from "../../query/ordered/search.js";
import { DaybookError } from "../../types/errors.js";
import { checkText } from "../../api/arguments.js";
import type { ReadContext } from "../cache/keys.js";
import { checkLocate, sequenceRequest } from "../../api/cursor-arguments.js";
import { LocalCursor } from "./local-cursor.js";
import { Runs } from "./runs.js";
import { Seal } from "./token.js";

const START_AGAIN = "Start again, with locate.";

export function cursorViewChanged(): DaybookError {
  return new DaybookError("24000", "the instance's view has changed since the cursor was opened", {
    hint: START_AGAIN,
  });
}

/** Opens and resumes one instance's cursors. */
export class Cursors {
  readonly #context: (version?: number) => Promise<ReadContext>;
  #seal: Seal | undefined;

  /** `context` gives the newest snapshot, or that of a version, through the instance's present view. */
  constructor(context: (version?: number) => Promise<ReadContext>) {
    this.#context = context;
  }

  async open(table: string, options: CursorOptions): Promise<Cursor> {
    const request = sequenceRequest(table, options);
    const context = await this.#context();
    return new LocalCursor(new Runs(context, request), this.#sealOf(context), this.#explainer(context));
  }

  async resume(token: string): Promise<Cursor> {
    checkText(token, "the cursor");
    const newest = await this.#context();
    const seal = this.#sealOf(newest);
    const state = seal.open(token);
    if (state.view !== newest.fingerprint) throw cursorViewChanged();
    const context =
      state.version === newest.snapshot.version ? newest : await this.#context(state.version).catch(expired);
    const runs = new Runs({ ...context, moment: state.moment }, state.request);
    return new LocalCursor(runs, seal, this.#explainer(context), { state, token });
  }

  /** What `locate` finds, or that and all that follow it, as one query. Each row ends with its partition and position. */
  async matches(
    table: string,
    rows: CursorOptions,
    key: Key,
    options: LocateOptions,
    all: boolean,
  ): Promise<VerifiedQuery> {
    checkLocate(key, options);
    const { occurrence = 1, backward = false } = options;
    const { sequence, filter, context } = new Runs(await this.#context(), sequenceRequest(table, rows));
    const binder = new KeyBinder(sequence, context.moment);
    const search = { key: binder.bind(binder.write(key, options)), filter: filter?.subject.expr, backward };
    const { plan } = matchesQuery(sequence, { ...search, runs: [null, null] }, occurrence - 1, all ? Infinity : 1);
    const { partition, row } = sequence.table.system;
    const added = [partition, row].filter((column) => !sequence.columns.includes(column));
    return compile({ plan, columns: [...sequence.columns, ...added] });
  }

  /** A file that vacuum took with the cursor's snapshot is not lost, and must not be reported so. */
  #explainer({ snapshot }: ReadContext): (failure: unknown) => Promise<never> {
    return async (failure) => {
      if (failure instanceof DaybookError && failure.code === "58P01") {
        await this.#context(snapshot.version).catch(expired);
      }
      throw failure;
    };
  }

  #sealOf({ snapshot, catalog }: ReadContext): Seal {
    if (this.#seal?.storeKey !== snapshot.key) this.#seal = new Seal(snapshot.key, catalog.instance);
    return this.#seal;
  }
}

/** The log's own error has version numbers, which would tell an instance of commits that it cannot see. */
function expired(failure: unknown): never {
  if (!(failure instanceof DaybookError) || failure.code !== "22023") throw failure;
  throw new DaybookError("24000", "the cursor has expired: the store no longer keeps its snapshot", {
    hint: START_AGAIN,
  });
}
