/** Options as a hint gives them, ready to be pasted into a shell. */

export function shellWord(text: string): string {
  return /^[\w%+,./:=@-]+$/.test(text) ? text : `'${text.replaceAll("'", String.raw`'\''`)}'`;
}

export function typeOption(column: string, type: string): string {
  return `--type ${shellWord(`${column}=${type}`)}`;
}

export const REJECTS_ADVICE = "To load the other rows, pass --rejects FILE.";
export const WITH_REJECTS = ", with --rejects FILE for the other rows";

/** For an upload, which does not take that option. */
export function withoutRejectsAdvice(hint: string): string {
  return hint.replace(` ${REJECTS_ADVICE}`, "").replace(WITH_REJECTS, ", and correct the other rows");
}
