/** Options as a hint gives them, ready to be pasted into a shell. */

export function shellWord(text: string): string {
  return /^[\w%+,./:=@-]+$/.test(text) ? text : `'${text.replaceAll("'", String.raw`'\''`)}'`;
}

export function typeOption(column: string, type: string): string {
  return `--type ${shellWord(`${column}=${type}`)}`;
}
