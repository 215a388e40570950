import { DaybookError } from "../errors.js";
import type { TextType } from "../sql-type.js";

const LONE_SURROGATE = /\p{Surrogate}/u;

/** Refuses what PostgreSQL's UTF-8 cannot hold. */
export function checkCharacters(text: string): void {
  if (text.includes("\0")) {
    throw new DaybookError("22021", 'invalid byte sequence for encoding "UTF8": 0x00', {
      hint: "Text cannot hold the NUL character. Use bytea for binary data.",
    });
  }
  if (LONE_SURROGATE.test(text)) {
    throw new DaybookError("22021", 'invalid byte sequence for encoding "UTF8": half of a surrogate pair');
  }
}

/** Holds the type's limit as storing a value does: only spaces may be cut off. */
export function fitText(text: string, { length }: TextType): string {
  if (length === undefined || text.length <= length) return text;
  let end = 0;
  for (let count = 0; count < length && end < text.length; count++) {
    end += (text.codePointAt(end) ?? 0) > 0xffff ? 2 : 1;
  }
  if (/[^ ]/.test(text.slice(end))) {
    throw new DaybookError("22001", `value too long for type character varying(${length})`);
  }
  return text.slice(0, end);
}
