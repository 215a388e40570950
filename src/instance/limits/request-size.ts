import { DaybookError } from "../../types/errors.js";

export function requestTooLarge(most: number): { message: string; hint: string } {
  const size = most % 2 ** 20 === 0 ? `${most / 2 ** 20} MB` : `${most} bytes`;
  return {
    message: `the request is larger than this instance's limit of ${size}`,
    hint: "Load bulk data into a table and join with that, or have limits.request raised in the config.",
  };
}

/**
 * Refuses arguments that are too large. Text and bytes count in full and any other value as one, which is never more
 * than they take in JSON. The walk ends at the limit, so a value that holds itself is refused too.
 */
export function checkRequestSize(values: readonly unknown[], most: number): void {
  const pending: (readonly unknown[])[] = [values];
  let size = 0;
  for (let list; (list = pending.pop());) {
    for (const value of list) {
      if (typeof value === "string") size += Buffer.byteLength(value);
      else if (ArrayBuffer.isView(value)) size += value.byteLength;
      else if (value !== undefined) {
        size++;
        if (typeof value === "object" && value !== null && !(value instanceof AbortSignal)) {
          pending.push(Array.isArray(value) ? value : Object.values(value));
        }
      }
      if (size <= most) continue;
      const { message, hint } = requestTooLarge(most);
      throw new DaybookError("54000", message, { hint });
    }
  }
}
