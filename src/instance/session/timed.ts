/** Runs a statement under its session's clocks: `statement_timeout`, and the limit on an idle transaction. */
import { eitherSignal } from "../../types/cancellation.js";
import { DaybookError } from "../../types/errors.js";
import type { LocalResult } from "../local-result.js";
import type { Session } from "../session.js";

export async function timed(
  session: Session,
  given: AbortSignal | undefined,
  start: (signal: AbortSignal | undefined) => Promise<LocalResult>,
): Promise<LocalResult> {
  const most = session.settings.milliseconds("statement_timeout");
  const clock = most > 0 ? new AbortController() : undefined;
  const expire = (): void => clock?.abort(new DaybookError("57014", "canceling statement due to statement timeout"));
  const timer = clock && setTimeout(expire, most).unref();
  const stop = (): void => clearTimeout(timer);
  let result: LocalResult;
  try {
    result = await start(clock ? eitherSignal(given, clock.signal) : given);
  } catch (failure) {
    stop();
    throw failure;
  } finally {
    session.rest();
  }
  // Only a query is still at work while its rows are read.
  if (result.command !== undefined) stop();
  if (result.command !== undefined || (!clock && session.status === "idle")) return result;
  return result.through((run) =>
    Promise.resolve({
      cancel: () => run.cancel().finally(stop),
      async *[Symbol.asyncIterator]() {
        try {
          for await (const batch of run) {
            session.rest();
            yield batch;
          }
        } catch (failure) {
          if (session.scripts) session.fail();
          throw failure;
        } finally {
          stop();
        }
      },
    }),
  );
}
