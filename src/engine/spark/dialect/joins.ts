import type { Relation } from "../../../query/ir/lowered/relation.js";
import type { Subquery, Term } from "../../../query/ir/lowered/term.js";
import { printAsofJoin } from "./asof.js";
import { keyed } from "./correlation.js";
import { conjuncts, freeColumns, isVolatile } from "./analysis.js";
import { extended, filtered, joinSql, product, traitsOfAll, type Rows } from "./rows.js";
import { Steps, stepsOn, type Context } from "./steps.js";
import { bareColumns, joinCorrelated } from "./subqueries.js";
import { printTerm } from "./terms.js";
import type { Typed } from "./typed.js";
import { unsupported } from "./unsupported.js";

type Join = Extract<Relation, { kind: "join" }>;

export function printJoin(node: Join, context: Context): Rows {
  if (node.asof) return printAsofJoin(node, context);
  const left = stepsOn(context, node.left);
  const isTrue = node.condition.kind === "literal" && node.condition.value === true;
  if (!node.lateral || !freeColumns([node.right]).some((name) => left.rows.columns.has(name)))
    return plainJoin(node, left, stepsOn(context, node.right));
  if (!isTrue || (node.type !== "inner" && node.type !== "left")) throw unsupported("this kind of lateral join");
  const bare = bareColumns(node.right);
  if (bare) for (const { name, term } of bare) left.add(name, left.term(term));
  else joinCorrelated(left, node.right, node.type === "left" ? "LEFT" : "INNER");
  return { ...left.rows, order: [] };
}

function plainJoin({ type, condition }: Join, left: Steps, right: Steps): Rows {
  const { context } = left;
  const { printer, domain } = context;
  const volatile = conjuncts(condition).filter(isVolatile);
  if (volatile.length > 0 && type !== "inner")
    throw unsupported("a volatile function in the condition of an outer join");

  const isOuter = (name: string): boolean => !left.rows.columns.has(name) && !right.rows.columns.has(name);
  const [kept, other] = type === "right" ? [right, left] : [left, right];
  // A side that is kept whole must be there for each row of the domain.
  if (freeColumns([], [condition]).some(isOuter) || (type !== "inner" && other.traits.key))
    kept.rows = keyed(printer, kept.rows, domain);
  if (type === "full" && kept.traits.key) other.rows = keyed(printer, other.rows, domain);

  const tests = conjuncts(condition)
    .filter((term) => !isVolatile(term))
    .map((term) => conditionOn(term, kept, other).sql);
  const [keptKey, otherKey] = [kept.traits.key, other.traits.key];
  if (keptKey && otherKey) tests.push(`${keptKey.sql} = ${otherKey.sql}`);
  const [a, b] = [left.rows, right.rows];
  let rows: Rows = {
    ...traitsOfAll([a, b], product(a.most, b.most) + (type === "inner" ? 0 : a.most + b.most)),
    sql: joinSql(a, type.toUpperCase(), b, tests.join(" AND ") || "TRUE"),
    columns: new Map([...a.columns, ...b.columns]),
    order: [],
    key: keptKey ?? otherKey,
  };
  if (type === "full" && keptKey && otherKey) {
    const key = { ...keptKey, sql: printer.fresh() };
    rows = { ...extended(rows, [[key.sql, { ...key, sql: `coalesce(${keptKey.sql}, ${otherKey.sql})` }]]), key };
  }
  const steps = new Steps(context, rows);
  const later = volatile.map((term) => steps.term(term).sql);
  return later.length > 0 ? filtered(steps.rows, later.join(" AND ")) : rows;
}

/** A subquery in it becomes a column of the side that it reads. */
function conditionOn(condition: Term, kept: Steps, other: Steps): Typed {
  const { printer } = kept.context;
  const reads = (side: Steps, term: Subquery): boolean =>
    freeColumns([], [term]).some((name) => side.rows.columns.has(name));
  return printTerm(condition, {
    host: (fn, args) => printer.sources.host(fn, args),
    column: (name) => (other.rows.columns.has(name) ? other : kept).column(name),
    subquery: (term) => {
      if (reads(kept, term) && reads(other, term)) throw unsupported("a subquery that reads both sides of a full join");
      return (reads(other, term) ? other : kept).value(term);
    },
  });
}
