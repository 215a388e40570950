/**
 * A bound on compiling, and on functions that are worked out in JavaScript. Meanwhile no timer fires and no other caller is heard,
 * so a time limit cannot stop it. V8's watchdog can. It is on only while a call that has limits is under way.
 */
import { createContext, Script } from "node:vm";
import { DaybookError } from "./errors.js";

const STRETCH_MILLISECONDS = 2000;

let limitedCalls = 0;
/** By work since the main thread was last given up. */
let spent: number | undefined;
let watched: { readonly script: Script; readonly context: { work?: () => unknown } } | undefined;

/** Turns the bound on, until the function that it gives is called. */
export function boundMainThread(): () => void {
  limitedCalls++;
  return () => {
    limitedCalls--;
  };
}

/**
 * Runs pure work, which is broken off where it stands, with no `finally` run. The watchdog is a thread, at about
 * 0.1 ms, so work that is known to be `brief` is only counted.
 */
export function withinBound<T>(work: () => T, brief = false): T {
  if (limitedCalls === 0 || watched?.context.work) return work();
  if (spent === undefined) queueMicrotask(() => (spent = undefined));
  const left = STRETCH_MILLISECONDS - (spent ??= 0);
  if (left <= 0) throw tooCostly();
  const start = performance.now();
  try {
    return brief ? work() : underWatch(work, Math.ceil(left));
  } finally {
    spent += performance.now() - start;
  }
}

function underWatch<T>(work: () => T, timeout: number): T {
  const { script, context } = (watched ??= { script: new Script("work()"), context: createContext({}) });
  context.work = work;
  try {
    return script.runInContext(context, { timeout, displayErrors: false }) as T;
  } catch (failure) {
    // The watchdog's error belongs to the other context, so it is no instance of this one's Error.
    const code = typeof failure === "object" && failure !== null && "code" in failure ? failure.code : undefined;
    throw code === "ERR_SCRIPT_EXECUTION_TIMEOUT" ? tooCostly() : failure;
  } finally {
    context.work = undefined;
  }
}

function tooCostly(): DaybookError {
  return new DaybookError("54000", `the query held the server for over ${STRETCH_MILLISECONDS / 1000} seconds`, {
    hint: "Give it smaller values, or fewer. Load bulk data into a table, and join with that.",
  });
}
