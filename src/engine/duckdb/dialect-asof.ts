import { allOf, eq, notNull, when } from "../../query/ir/lowered/build.js";
import type { Term } from "../../query/ir/lowered/term.js";

/**
 * With 64 left rows or more, DuckDB's as-of join sees a left row's NULL only in its first comparison, and gives a match
 * to a row whose time or second key is NULL. So each left key is made NULL where any of those values is.
 */
export function withNullsInEveryKey(condition: Term): Term {
  if (condition.kind !== "call" || condition.name !== "and") return condition;
  const isKnown = allOf(
    condition.args.flatMap((part) => (part.kind === "call" ? part.args.slice(0, 1) : [])).map(notNull),
  );
  return allOf(
    condition.args.map((part) => {
      const [left, right] = part.kind === "call" && part.name === "=" ? part.args : [];
      return left && right ? eq(when(isKnown, left), right) : part;
    }),
  );
}
