/** What a query that reads through a grant may say when it fails. */
import type { Batch } from "../../storage/batch.js";
import { DaybookError } from "../../types/errors.js";
import { grantRefusal, Refusal } from "./refusal.js";
import type { VerifiedQuery } from "./verify.js";

/** Cancelling, shutting down and running out of something say nothing of the rows. */
const ABOUT_THE_RUN = /^(57|53)/;
/** These name files, and so partitions, or come from deep in the engine. */
const ABOUT_THE_STORE = /^(58|XX|42501)/;

const FIRST_STRETCH = 2048;

/**
 * The query's rows. An engine's error may quote a value, and does not say whose SQL met it, so it is never passed on.
 * The grants' own SQL is run again alone, and if that fails the caller learns only that. If not, the caller gets the
 * error of the fully protected query, which meets only visible rows, in an order that hidden ones cannot change.
 */
export async function* withSafeErrors(
  query: VerifiedQuery,
  run: (query: VerifiedQuery) => AsyncIterable<Batch>,
): AsyncIterable<Batch> {
  const { reruns } = query;
  let given = 0;
  async function* give(form: VerifiedQuery): AsyncIterable<Batch> {
    for await (const batch of run(form)) {
      given += batch.length;
      yield batch;
    }
  }
  async function count(form: VerifiedQuery): Promise<number> {
    let rows = 0;
    for await (const { length } of run(form)) rows += length;
    return rows;
  }
  try {
    yield* give(query);
  } catch (error) {
    if (!reruns || !(error instanceof DaybookError)) throw error;
    if (error instanceof Refusal) throw withoutCause(error);
    if (!isAboutValues(error)) throw withoutDetails(error);
    try {
      for (const check of reruns.grantChecks()) await count(check);
    } catch (own) {
      throw own instanceof DaybookError ? withoutDetails(own) : own;
    }
    try {
      const { firstRows } = reruns;
      let [rows, found] = [0, 0];
      if (firstRows) {
        const { most, wanted } = firstRows;
        if (wanted > 0) {
          rows = await searchBeforeFailure(most, async (after, width) => {
            found += await count(firstRows.matches(after, width));
            return found >= wanted;
          });
        }
        try {
          yield* give(firstRows.within(rows, given));
          return;
        } catch (inResult) {
          if (!failedOnValue(inResult)) throw inResult;
        }
      }
      const sorted = firstRows ? firstRows.sortedWithin(rows) : reruns.fullyProtected();
      await count(sorted);
      if (given > 0) throw new DaybookError("22000", "an expression failed, though not when the query was run again");
      yield* give(sorted);
    } catch (first) {
      throw first instanceof DaybookError ? withoutCause(first) : first;
    }
  }
}

/**
 * Offers `total` rows to `search`, a stretch at a time, until it says that it has enough; and gives how many that took.
 * A stretch that fails on a value is halved, so this fails only as the first failing row does, and only if that row was
 * needed. After a success the stretch doubles.
 */
export async function searchBeforeFailure(
  total: number,
  search: (after: number, width: number) => Promise<boolean>,
): Promise<number> {
  let [rows, suspect, enough] = [0, 0, false];
  for (let width = FIRST_STRETCH; !enough && rows < total;) {
    width = Math.min(width, total - rows);
    try {
      enough = await search(rows, width);
      rows += width;
      width = rows < suspect ? Math.ceil((suspect - rows) / 2) : width * 2;
    } catch (failure) {
      if (width === 1 || !failedOnValue(failure)) throw failure;
      [suspect, width] = [rows + width, Math.ceil(width / 2)];
    }
  }
  return rows;
}

const isAboutValues = ({ code }: DaybookError): boolean => !ABOUT_THE_RUN.test(code) && !ABOUT_THE_STORE.test(code);

export const failedOnValue = (failure: unknown): boolean => failure instanceof DaybookError && isAboutValues(failure);

/** A `cause` can quote the engine's SQL, which holds paths and the hash key. */
function withoutCause(error: DaybookError): DaybookError {
  const { code, message, hint, position } = error;
  return isAboutValues(error) ? new DaybookError(code, message, { hint, position }) : withoutDetails(error);
}

/** The result has no `cause`, since a library's caller can read that. */
function withoutDetails({ code, message, hint }: DaybookError): DaybookError {
  if (ABOUT_THE_RUN.test(code)) return new DaybookError(code, message, { hint });
  if (code === "0A000") return grantRefusal();
  const ask = "The store's owner sees the cause by running the same SQL.";
  if (ABOUT_THE_STORE.test(code)) return new DaybookError(code, "the store could not answer this query", { hint: ask });
  return new DaybookError("22000", "a mask, row filter or view of this instance could not be computed", { hint: ask });
}
