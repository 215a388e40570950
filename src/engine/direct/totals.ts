/** What sums, averages and extremes mean for each type, in a group or in a window's frame. */
import type { AggregateCall } from "../../query/ir/expr.js";
import { isFloat } from "../../types/sql-type.js";
import { fitNumeric } from "../../types/text/numbers.js";
import { formOf } from "../columns/forms.js";
import type { Codec } from "./codec.js";
import { failed } from "./loops.js";

export interface Total {
  /** What is folded over the values that are not NULL. A count needs only their number. */
  readonly fold: "count" | "sum" | "min" | "max";
  /** A sum that grows larger in size has lost digits. */
  readonly limit: number;
  readonly finish: (folded: number, count: number) => number;
}

const EXTREMES: Readonly<Record<string, "min" | "max">> = {
  ...{ min: "min", bool_and: "min", every: "min" },
  ...{ max: "max", bool_or: "max" },
};

/** Undefined for any other function. */
export function totalOf({ routine: { name }, args: [arg], type }: AggregateCall, codec: Codec): Total | undefined {
  if (name === "count") return { fold: "count", limit: 0, finish: (_, count) => count };
  if (!arg || formOf(arg.type) !== "number") return undefined;
  const limit = isFloat(arg.type) ? Number.MAX_VALUE : Number.MAX_SAFE_INTEGER;
  const total = (fold: Total["fold"], finish: Total["finish"] = (folded) => folded): Total => ({
    ...{ fold, limit },
    finish: (folded, count) => (count === 0 ? NaN : finish(folded, count)),
  });
  const extreme = Object.hasOwn(EXTREMES, name) ? EXTREMES[name] : undefined;
  if (extreme) return total(extreme);
  if (name === "sum" && type.kind === "real") {
    return total("sum", (sum) => (Number.isFinite(Math.fround(sum)) ? Math.fround(sum) : failed()));
  }
  if (name === "sum") return total("sum");
  if (name !== "avg") return undefined;
  if (type.kind !== "numeric") return total("sum", (sum, count) => sum / count);
  // One place more than the result has, so that dropping it rounds.
  const scale = type.scale + 1;
  const shift = 10n ** BigInt(scale - (arg.type.kind === "numeric" ? arg.type.scale : 0));
  return total("sum", (sum, count) =>
    codec.encode(codec.charge(fitNumeric({ digits: (BigInt(sum) * shift) / BigInt(count), scale }, type)), type),
  );
}

export const STARTS: Readonly<Record<Total["fold"], number>> = { count: 0, sum: 0, min: Infinity, max: -Infinity };
