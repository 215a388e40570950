/** The condition of an as-of join. */
import { isComparison } from "../functions/comparison.js";
import { allExprs, conjuncts } from "../functions/logic.js";
import { applyOperator } from "../functions/resolve.js";
import type { Comparison } from "../ir/lowered/primitives.js";
import type { Expr } from "../ir/expr.js";
import type { JoinPlan, Plan } from "../ir/plan.js";
import { columnsOf, columnsRead } from "../ir/walk.js";
import { sqlError, unsupported } from "../source.js";
import { where } from "./table-read.js";

const MIRRORED: Readonly<Record<Comparison, Comparison>> = {
  "=": "=",
  "<>": "<>",
  "<": ">",
  "<=": ">=",
  ">": "<",
  ">=": "<=",
};
const HINT = "Write it as: a ASOF JOIN b ON a.sym = b.sym AND a.ts >= b.ts";

const asLateral = ({ type }: JoinPlan): string =>
  `To find the latest row that meets any conditions, write: a ${type === "left" ? "LEFT " : ""}JOIN LATERAL ` +
  "(SELECT * FROM b WHERE conditions ORDER BY b.ts DESC LIMIT 1) b ON true. For the earliest, leave out DESC.";

/** The join as an as-of join. A condition on the right side alone chooses the rows among which the latest is sought. */
export function asofJoin(join: JoinPlan, at: number): JoinPlan {
  if (join.lateral) throw unsupported("a lateral ASOF JOIN", at);
  const reads = (plan: Plan): ((expr: Expr) => boolean) => {
    const own = new Set(columnsOf(plan));
    return (expr) => [...columnsRead(expr)].some((id) => own.has(id));
  };
  const [readsLeft, readsRight] = [reads(join.left), reads(join.right)];
  const [equalities, inequalities, ofRight]: [Expr[], Expr[], Expr[]] = [[], [], []];
  for (const condition of conjuncts(join.condition)) {
    if (!readsLeft(condition)) {
      ofRight.push(condition);
      continue;
    }
    const name = condition.kind === "call" ? condition.routine.name : "";
    const [a, b] = condition.kind === "call" ? condition.args : [];
    if (
      !a ||
      !b ||
      !isComparison(name) ||
      name === "<>" ||
      readsLeft(a) === readsLeft(b) ||
      readsRight(a) === readsRight(b) ||
      readsLeft(a) === readsRight(a)
    ) {
      // WHERE would drop a row whose nearest match fails the condition, and not go on to the next nearest.
      const movable = join.type === "inner" && !readsRight(condition);
      throw unsupported(
        "this condition in an ASOF JOIN",
        condition.at,
        movable ? "Move it to WHERE." : asLateral(join),
      );
    }
    (name === "=" ? equalities : inequalities).push(readsLeft(a) ? condition : applyOperator(MIRRORED[name], [b, a]));
  }
  if (inequalities.length !== 1) {
    throw sqlError(
      "42601",
      "an ASOF JOIN needs exactly one inequality between its sides",
      inequalities[1]?.at ?? at,
      inequalities.length > 1 ? asLateral(join) : HINT,
    );
  }
  return {
    ...join,
    asof: true,
    right: where(join.right, ofRight),
    condition: allExprs([...equalities, ...inequalities]),
  };
}
