/** How large an array may be. Each limit is an error for the host and a term for the engine. */
import { DaybookError } from "../../../types/errors.js";
import { MAX_ARRAY_ITEMS, MAX_DIMENSIONS } from "../../../types/sql-type.js";
import { gt, raise } from "../../ir/lowered/build.js";
import type { Term } from "../../ir/lowered/term.js";

export const TOO_LARGE = `array size exceeds the maximum allowed (${MAX_ARRAY_ITEMS})`;
export const TOO_DEEP = `number of array dimensions exceeds the maximum allowed (${MAX_DIMENSIONS})`;

/** PostgreSQL needs the subscript after an array's last to be an integer too. */
export const MAX_SUBSCRIPT = 2 ** 31 - 2;

export const tooManyDimensions = (): DaybookError => new DaybookError("54000", TOO_DEEP);

/** A branch of a CASE that refuses an array of this many elements. */
export const ifTooMany = (count: Term): [Term, Term] => [gt(count, MAX_ARRAY_ITEMS), raise("54000", TOO_LARGE)];

export function checkSize(dims: readonly number[], lower: readonly number[]): void {
  if (dims.reduce((count, size) => count * size, 1) > MAX_ARRAY_ITEMS) throw new DaybookError("54000", TOO_LARGE);
  const bound = lower.find((first, axis) => first + (dims[axis] ?? 0) - 1 > MAX_SUBSCRIPT);
  if (bound !== undefined) throw new DaybookError("54000", `array lower bound is too large: ${bound}`);
}
