import { DaybookError } from "../types/errors.js";

/** Names and values come from files, so their control characters are spelled out and never reach the terminal. */
export function printable(text: string): string {
  return text.replace(/(?![\n\t])\p{Cc}/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, "0")}`);
}

/** Writes a line to standard output. */
export function print(line: string): void {
  process.stdout.write(`${printable(line)}\n`);
}

/** Writes a line to standard error. */
export function note(line: string): void {
  process.stderr.write(`${printable(line)}\n`);
}

/** As in `1 row` and `50,000 rows`. */
export function counted(count: number, noun: string): string {
  return `${String(count).replace(/\B(?=(\d{3})+$)/g, ",")} ${noun}${count === 1 ? "" : "s"}`;
}

/** Under npm, one Ctrl-C arrives twice: from the terminal, and passed on. Signals this close together count as one. */
const ECHO_MILLISECONDS = 300;

/** Runs work that SIGINT and SIGTERM ask to stop, so that it can clear up. A second signal ends the process at once. */
export async function interruptibly<T>(message: string, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  const release = (): void => {
    process.off("SIGINT", interrupt).off("SIGTERM", interrupt);
  };
  const interrupt = (): void => {
    setTimeout(release, ECHO_MILLISECONDS).unref();
    controller.abort(new DaybookError("57014", message));
  };
  process.on("SIGINT", interrupt).on("SIGTERM", interrupt);
  try {
    return await work(controller.signal);
  } finally {
    if (!controller.signal.aborted) release();
  }
}
