export interface ErrorDetails {
  /** Where in the SQL, in characters from 1. */
  readonly position?: number;
  /** What to do about it. */
  readonly hint?: string;
  readonly cause?: unknown;
}

/** Every failure that Daybook reports. `code` is one of PostgreSQL's SQLSTATEs. */
export class DaybookError extends Error {
  override readonly name = "DaybookError";
  readonly code: string;
  readonly position: number | undefined;
  readonly hint: string | undefined;

  constructor(code: string, message: string, details: ErrorDetails = {}) {
    super(message, details.cause === undefined ? undefined : { cause: details.cause });
    this.code = code;
    this.position = details.position;
    this.hint = details.hint;
  }
}

export function notSupported(construct: string, details?: ErrorDetails): DaybookError {
  return new DaybookError("0A000", `${construct} is not supported`, details);
}
