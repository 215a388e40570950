/** An as-of join as one sort: both sides' rows go into a window, where each left row takes the last right row before it. */
import type { Relation } from "../../../query/ir/lowered/relation.js";
import { BOOLEAN } from "../../../types/sql-type.js";
import { castTo, commonType } from "./casts.js";
import { keyed } from "./correlation.js";
import { conjuncts } from "./analysis.js";
import { extended, filtered, gathered, nullAs, outputsOf, overSql, selected, traitsOfAll } from "./rows.js";
import type { Output, Rows } from "./rows.js";
import { stepsOn, type Context } from "./steps.js";
import type { Typed } from "./typed.js";
import { unsupported } from "./unsupported.js";

interface Pair {
  readonly both: Typed;
  readonly left: Typed;
  readonly right: Typed;
}

export function printAsofJoin(node: Extract<Relation, { kind: "join" }>, context: Context): Rows {
  const { printer, domain } = context;
  const [left, right] = [stepsOn(context, node.left), stepsOn(context, node.right)];
  const pairOf = (a: Typed, b: Typed): Pair => {
    const type = commonType([a, b]);
    return { both: { sql: printer.fresh(), type }, left: castTo(a, type), right: castTo(b, type) };
  };
  const parts = conjuncts(node.condition).map((term) => {
    const [a, b] = term.kind === "call" && ["=", "<=", ">="].includes(term.name) ? term.args : [];
    if (term.kind !== "call" || !a || !b) throw unsupported("this condition in an as-of join");
    return { comparison: term.name, ...pairOf(left.value(a), right.value(b)) };
  });
  const time = parts.find(({ comparison }) => comparison !== "=");
  if (!time || (node.type !== "inner" && node.type !== "left")) throw unsupported("this kind of as-of join");
  const correlated = left.traits.key ?? right.traits.key;
  const [asking, offered] = [left.rows, right.rows].map((rows) =>
    correlated ? keyed(printer, rows, domain) : rows,
  ) as [Rows, Rows];
  const pairs = [...parts, ...(asking.key && offered.key ? [pairOf(asking.key, offered.key)] : [])];

  const [isLeft, match] = [{ sql: printer.fresh(), type: BOOLEAN }, printer.fresh()];
  const row: Typed = {
    sql: `named_struct(${[...offered.columns.keys()].map((name) => `'${name}', ${name}`).join(", ")})`,
    type: { kind: "struct", fields: Object.fromEntries(offered.columns) },
  };
  const ofLeft = selected(asking, [
    ...pairs.map((pair): Output => [pair.both.sql, pair.left]),
    [isLeft.sql, { ...isLeft, sql: "TRUE" }],
    ["offered", nullAs(row.type)],
    ...outputsOf(asking),
  ]);
  const ofRight = selected(filtered(offered, parts.map((part) => `${part.right.sql} IS NOT NULL`).join(" AND ")), [
    ...pairs.map((pair): Output => [pair.both.sql, pair.right]),
    [isLeft.sql, { ...isLeft, sql: "FALSE" }],
    ["offered", row],
    ...outputsOf(asking).map(([name, { type }]): Output => [name, nullAs(type)]),
  ]);
  const traits = traitsOfAll([asking, offered], asking.most + offered.most);
  const both = gathered({ ...ofLeft, ...traits, sql: `(${ofLeft.sql}) UNION ALL (${ofRight.sql})` });
  const over = overSql(
    pairs.filter((pair) => pair !== time).map((pair) => pair.both),
    [
      { value: time.both, descending: time.comparison === "<=", nullsFirst: true },
      { value: isLeft, descending: false, nullsFirst: true },
    ],
    "ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW",
  );
  const matched = extended(both, [[match, { ...row, sql: `last(offered, TRUE) ${over}` }]]);
  const kept = filtered(matched, node.type === "inner" ? `${isLeft.sql} AND ${match} IS NOT NULL` : isLeft.sql);
  const found = outputsOf(offered).map(([name, { type }]): Output => [name, { sql: `${match}.${name}`, type }]);
  return { ...selected(kept, [...outputsOf(asking), ...found]), order: [], most: asking.most };
}
