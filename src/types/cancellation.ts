import { DaybookError } from "./errors.js";

/** The error for work that was stopped, from its signal's reason. */
export function cancellation(reason: unknown): DaybookError {
  return reason instanceof DaybookError
    ? reason
    : new DaybookError("57014", "the query was cancelled", { cause: reason });
}

export function throwIfCancelled(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw cancellation(signal.reason);
}

/** Stopped work can fail in any way, so once the signal has fired, its reason is reported in place of the failure. */
export function unlessCancelled(failure: unknown, signal: AbortSignal | undefined): unknown {
  return signal?.aborted ? cancellation(signal.reason) : failure;
}

export function eitherSignal(given: AbortSignal | undefined, own: AbortSignal): AbortSignal {
  return given ? AbortSignal.any([given, own]) : own;
}
