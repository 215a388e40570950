import { exitStatus, WRONG_USAGE } from "../types/error-status.js";
import { DaybookError } from "../types/errors.js";
import { note } from "./terminal.js";

/** The command line itself is wrong. */
export class UsageError extends DaybookError {
  constructor(message: string, hint?: string) {
    super(WRONG_USAGE, message, { hint });
  }
}

/** An error, with lines that show where it stands. */
export class PlacedError extends DaybookError {
  constructor(
    error: DaybookError,
    readonly place: string,
  ) {
    super(error.code, error.message, { position: error.position, hint: error.hint, cause: error });
  }
}

/** Prints a failure's code, place and hint, and gives the exit status. */
export function reportFailure(failure: unknown): number {
  const error =
    failure instanceof DaybookError
      ? failure
      : new DaybookError("XX000", failure instanceof Error ? failure.message : String(failure), {
          hint: "This is a fault in Daybook. Set DAYBOOK_DEBUG=1 to see where it arose.",
        });
  const heading = `error ${error.code}: `;
  note(heading + error.message.replaceAll("\n", `\n${" ".repeat(heading.length)}`));
  if (error instanceof PlacedError) note(error.place);
  if (error.hint) note(`hint: ${error.hint}`);
  if (process.env.DAYBOOK_DEBUG) console.error(failure);
  return exitStatus(error.code);
}
