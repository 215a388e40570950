/** DISTINCT ON as an aggregate: each key's best row is kept as rows pass, and only those are sorted. */
import { canFail } from "../../query/ir/can-fail.js";
import type { ColumnId, Expr, SortKey } from "../../query/ir/expr.js";
import { sameExpr } from "../../query/ir/identity.js";
import type { Plan } from "../../query/ir/plan.js";
import { columnsRead } from "../../query/ir/walk.js";
import { BestRows } from "./best-rows.js";
import { evaluatorOf } from "./expressions.js";
import { giveUp } from "./give-up.js";
import { Groups, requireKeys } from "./groups.js";
import { byId, neededFor, reading, replay, type Context, type Hint, type Operator } from "./operator.js";
import { timeRangesIn } from "./scan-conditions.js";
import { sorted } from "./sort.js";
import { traced, type Traced } from "./traced.js";

export function distinctOnOperator(
  { input: sort, keys }: Extract<Plan, { kind: "first" }>,
  needed: ReadonlySet<ColumnId>,
  context: Context,
): Operator {
  // Sorted by every key, the groups cannot tie, so their order does not depend on where their rows lay.
  if (sort.kind !== "sort" || !keys.every((key) => sort.keys.some(({ expr }) => sameExpr(expr, key)))) {
    giveUp("its DISTINCT ON is not sorted by its keys");
  }
  requireKeys(keys);
  const { codec } = context;
  const order = sort.keys.filter(({ expr }) => !keys.some((key) => sameExpr(key, expr)));
  const ids = [
    ...neededFor(
      needed,
      sort.keys.map(({ expr }) => expr),
    ),
  ];
  const input = context.operatorOf(sort.input, new Set(ids));
  const evaluators = keys.map((key) => evaluatorOf(key, codec));
  const [groups, best] = [new Groups(keys.length), new BestRows(order, "first", ids.map(reading), codec)];
  const ends = order.some(({ expr }) => canFail(expr))
    ? undefined
    : endsHint(traced(sort.input, new Set(ids)), keys, order[0], context);
  const winners: Operator = async (sink) => {
    await input(
      (chunk) => {
        const values = evaluators.map((evaluate) => evaluate(chunk));
        best.add(chunk, groups.assign(values, chunk.length), groups.size);
        return true;
      },
      { ends },
    );
    replay(byId(ids, best.winners.vectors), groups.size, sink);
  };
  return sorted(winners, sort.keys, [...needed], context);
}

/** A series' last row is the one wanted only if no filter can drop it and keep an earlier one. */
function endsHint(
  table: Traced | undefined,
  [only, ...others]: readonly Expr[],
  first: SortKey | undefined,
  { codec }: Context,
): Hint["ends"] {
  const [key, time] = [only && table?.columnOf(only), first && table?.columnOf(first.expr)];
  if (!table || others.length > 0 || !first || key === undefined || time === undefined) return undefined;
  const { scan } = table;
  const dated = scan.table.partitioning?.unit === "day" ? scan.table.partitioning.columnId : undefined;
  const date = scan.columns.find(({ columnId, type }) => columnId === dated && type.kind === "date")?.id;
  const known = scan.conditions?.onRows ?? [];
  const keepsEnds = (condition: Expr): boolean =>
    [...columnsRead(condition)].every((id) => id === key || id === date || id === scan.partition) ||
    // The scan applies a bound on the time before it looks for the end.
    (timeRangesIn([condition], codec).has(time) && known.some((other) => sameExpr(other, condition)));
  return table.conditions().every(keepsEnds) ? { key, time, greatest: first.descending } : undefined;
}
