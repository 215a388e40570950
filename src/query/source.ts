/** Errors that point into SQL. The parser counts bytes from 0, and users are told characters from 1. */
import { DaybookError } from "../types/errors.js";

/** Until `inSource` has seen it, this error's position counts bytes. */
export function sqlError(code: string, message: string, at?: number, hint?: string): DaybookError {
  return new DaybookError(code, message, { position: at === undefined || at < 0 ? undefined : at + 1, hint });
}

export function unsupported(construct: string, at?: number, hint?: string): DaybookError {
  return sqlError("0A000", `${construct} is not supported`, at, hint);
}

/** Gives this place to an error from `work` that has none. */
export function placed<T>(at: number | undefined, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof DaybookError) || error.position !== undefined) throw error;
    throw sqlError(error.code, error.message, at, error.hint);
  }
}

export interface Token {
  readonly text: string;
  /** In bytes. */
  readonly start: number;
  readonly end: number;
}

export interface Source {
  /** The text that was parsed. */
  readonly sql: string;
  /** How many characters of it were put before the user's own. */
  readonly prefix?: number;
}

/** Binds something that was parsed from `source`. With none, errors lose their position: it is not in the caller's SQL. */
export function inSource<T>(source: Source | undefined, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof DaybookError) || error.position === undefined) throw error;
    const position = source && charactersBefore(source.sql, error.position - 1) + 1 - (source.prefix ?? 0);
    throw new DaybookError(error.code, error.message, { position, hint: error.hint });
  }
}

function charactersBefore(sql: string, offset: number): number {
  return Array.from(Buffer.from(sql).subarray(0, offset).toString()).length;
}
