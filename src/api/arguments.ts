/** Checks on the library's arguments, for callers in plain JavaScript. They run on every request, so they are cheap. */
import { DaybookError } from "../types/errors.js";
import { didYouMean } from "../types/suggest.js";

export function checkText(value: unknown, what: string): void {
  if (typeof value !== "string") throw new DaybookError("22023", `${what} must be a string`);
}

export function checkList(value: unknown, what: string): void {
  if (!Array.isArray(value)) throw new DaybookError("22023", `${what} must be an array`);
}

export function checkCount(value: unknown, what: string): void {
  if (value === undefined || (typeof value === "number" && Number.isSafeInteger(value) && value >= 0)) return;
  throw new DaybookError("22023", `${what} must be a whole number, 0 or more`);
}

export function checkChoice(value: unknown, what: string, choices: readonly string[]): void {
  if (typeof value === "string" && choices.includes(value)) return;
  throw new DaybookError("22023", `${what} must be ${choices.map((choice) => `"${choice}"`).join(" or ")}`);
}

export function checkSignal(value: unknown): void {
  if (value === undefined || value instanceof AbortSignal) return;
  throw new DaybookError("22023", "signal must be an AbortSignal");
}

export function checkFlag(value: unknown, what: string): void {
  if (value !== undefined && typeof value !== "boolean")
    throw new DaybookError("22023", `${what} must be true or false`);
}

export function checkProgress(onProgress: unknown): void {
  if (onProgress === undefined || typeof onProgress === "function") return;
  throw new DaybookError("22023", "onProgress must be a function");
}

/** A mistyped option must not pass for one that was left out. */
export function checkOptions(options: unknown, known: readonly string[]): void {
  if (typeof options !== "object" || options === null) {
    throw new DaybookError("22023", "the options must be an object", { hint: `They are ${known.join(", ")}.` });
  }
  if ("signal" in options) checkSignal(options.signal);
  for (const name of Object.keys(options)) {
    if (known.includes(name)) continue;
    throw new DaybookError("22023", `unknown option "${name}"`, {
      hint: didYouMean(name, known) ?? `The options are ${known.join(", ")}.`,
    });
  }
}
