import type { Interval } from "../value.js";
import { printDuration } from "./clocks.js";

/** As `1 year 2 mons -3 days +04:05:06`. A part that follows a negative one always shows its sign. */
export function printInterval({ months, days, microseconds }: Interval): string {
  const parts: string[] = [];
  let plus = "";
  const counts = [
    [Math.trunc(months / 12), "year"],
    [months % 12, "mon"],
    [days, "day"],
  ] as const;
  for (const [count, unit] of counts) {
    if (count === 0) continue;
    parts.push(`${count > 0 ? plus : ""}${count} ${unit}${count === 1 ? "" : "s"}`);
    plus = count < 0 ? "+" : "";
  }
  if (microseconds < 0n) parts.push(`-${printDuration(-microseconds, 1_000_000n)}`);
  else if (microseconds > 0n || parts.length === 0) parts.push(plus + printDuration(microseconds, 1_000_000n));
  return parts.join(" ");
}
