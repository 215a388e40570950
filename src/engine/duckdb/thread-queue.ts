/**
 * Each call into DuckDB holds a thread of Node's pool until it returns, and so does every file read. Calls wait here
 * instead of there, in the order they came, so that one thread is always free. The pool is the process's, as is this.
 */

const POOL_SIZE = Number(process.env["UV_THREADPOOL_SIZE"]) || 4;

let free = Math.max(1, POOL_SIZE - 1);
const waiting = new Set<() => void>();

/** Runs `call` when a thread is free. If the signal fires before that, rejects with its reason and never calls. */
export async function withThread<T>(call: () => Promise<T>, signal?: AbortSignal): Promise<T> {
  signal?.throwIfAborted();
  if (free > 0) free--;
  else if (!(await turn(signal))) throw signal?.reason;
  try {
    signal?.throwIfAborted();
    return await call();
  } finally {
    const [next] = waiting;
    if (next === undefined) free++;
    else next();
  }
}

/** Whether a thread was handed over. */
function turn(signal: AbortSignal | undefined): Promise<boolean> {
  return new Promise((resolve) => {
    const settle = (granted: boolean): void => {
      waiting.delete(grant);
      signal?.removeEventListener("abort", leave);
      resolve(granted);
    };
    const grant = (): void => settle(true);
    const leave = (): void => settle(false);
    waiting.add(grant);
    signal?.addEventListener("abort", leave);
  });
}
