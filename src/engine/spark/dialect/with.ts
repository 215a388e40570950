/** WITH queries. None is left correlated, so all stand in one clause at the top of the query. */
import { listOf } from "../../../query/ir/lowered/physical-type.js";
import type { Relation, Selection } from "../../../query/ir/lowered/relation.js";
import { BIGINT, INTEGER } from "../../../types/sql-type.js";
import { castTo } from "./casts.js";
import { keyed, keyOf, sharedRows } from "./correlation.js";
import { equalityKey } from "./order.js";
import { freeColumns, hasSubquery, wholeConstant } from "./analysis.js";
import { byPlace, columnOf, extended, filtered, outputsOf, overSql, selected, traitsOfAll } from "./rows.js";
import type { Output, Rows } from "./rows.js";
import type { Context } from "./steps.js";
import type { Typed } from "./typed.js";
import { typeSql } from "./types.js";
import { unsupported } from "./unsupported.js";

type With = Extract<Relation, { kind: "with" }>;

/** Each round is a job of its own. */
const MOST_ROUNDS = 1000;

export function printWith(node: With, context: Context): Rows {
  const { printer, domain } = context;
  const { definition, step } = node;
  if (step) share(node.name, recursive(node, step, context), definition.columns.length, context);
  else {
    const rows = printer.relation(definition.relation, domain);
    const own = numbered(definition.columns.map((name) => columnOf(rows, name)));
    const kept = selected(rows, [...own, rows.key ? [rows.key.sql, rows.key] : ["unit", { sql: "0", type: INTEGER }]]);
    share(node.name, { ...sharedRows(printer, kept), order: [] }, own.length, context);
  }
  return printer.relation(node.body, domain, context.ordered);
}

const numbered = (values: readonly Typed[]): Output[] => values.map((value, i) => [`o${i}`, value]);

/** Lets references read the rows, whose first `count` columns are their own. `seen` is told what the others are called. */
function share(name: string, rows: Rows, count: number, context: Context, seen = new Map<string, string>()): void {
  const { printer } = context;
  printer.shared.set(name, (names, domain) => {
    if (rows.key && domain !== context.domain)
      throw unsupported("a correlated WITH query that a deeper subquery reads");
    const outputs = outputsOf(rows).map(([own, value], i): Output => {
      seen.set(own, (i < count ? names[i] : undefined) ?? printer.fresh());
      return [seen.get(own) ?? own, value];
    });
    const renamed = (value: Typed): Typed => ({ ...value, sql: seen.get(value.sql) ?? value.sql });
    const order = rows.order.map((key) => ({ ...key, value: renamed(key.value) }));
    return { ...selected(rows, outputs), order, key: rows.key && renamed(rows.key) };
  });
}

/**
 * Rows come round by round, and within a round in the order of the first rows that they stem from. Spark has only
 * UNION ALL, so for UNION a row carries its `path`, ends where it comes back to that, and repeats are dropped at the end.
 */
function recursive(node: With, step: Selection & { readonly all: boolean }, context: Context): Rows {
  const { printer, domain } = context;
  const given = printer.relation(node.definition.relation, domain, true);
  const start = freeColumns([step.relation]).length > 0 ? keyed(printer, given, domain) : given;
  const values = node.definition.columns.map((name) => columnOf(start, name));
  const identity = (row: readonly Typed[]): Typed =>
    keyOf(numbered([...row.map(equalityKey), { sql: "0", type: INTEGER }]));
  const path = identity(values);
  const stem = start.most > 1 && start.order.length > 0 ? `row_number() ${overSql([], start.order)}` : "0";
  const outputs: Output[] = [
    ...numbered(values),
    ["round", { sql: "1", type: INTEGER }],
    ["stem", { sql: stem, type: BIGINT }],
    ...(start.key ? [["owner", start.key] as const] : []),
    ...(step.all ? [] : [["path", { sql: `array(${path.sql})`, type: listOf(path.type) }] as const]),
  ];
  const first = selected(start, outputs.map(exactly));
  const table = printer.fresh();
  const all: Rows = {
    ...first,
    sql: `SELECT * FROM ${table}`,
    order: ["round", "stem"].map((name) => ({ ...byPlace(columnOf(first, name)), isPlace: false })),
    key: start.key && columnOf(first, "owner"),
    most: Infinity,
  };

  const seen = new Map<string, string>();
  share(node.name, { ...all, repeatable: true, looping: true }, values.length, context, seen);
  const made = printer.relation(step.relation, domain);
  // Such a step would give other rows for the repeats that are still there.
  if (!step.all && !made.repeatable)
    throw unsupported("a recursive UNION has a window, a limit or a volatile function");
  const carried = (name: string): Typed => {
    const here = seen.get(name) ?? "";
    if (!made.columns.has(here)) throw unsupported("a recursive query that groups, combines or nests its own rows");
    return columnOf(made, here);
  };
  const row = step.columns.map((name, i) => castTo(columnOf(made, name), (values[i] ?? columnOf(made, name)).type));
  const round = carried("round").sql;
  const next: Output[] = [
    ...numbered(row),
    ["round", { sql: `${round} + 1`, type: INTEGER }],
    ["stem", carried("stem")],
    ...(start.key ? [["owner", carried("owner")] as const] : []),
  ];
  const rounds = roundsRead(node.body, node.name);
  const tests = rounds < MOST_ROUNDS ? [`${round} < ${rounds}`] : [];
  if (!step.all) {
    const [before, here] = [carried("path"), identity(row).sql];
    next.push(["path", { ...before, sql: `concat(${before.sql}, array(${here}))` }]);
    tests.push(`NOT array_contains(${before.sql}, ${here})`);
  }
  const again = selected(tests.length > 0 ? filtered(made, tests.join(" AND ")) : made, next.map(exactly));
  printer.define(`${table} MAX RECURSION LEVEL ${MOST_ROUNDS} AS ((${first.sql}) UNION ALL (${again.sql}))`, true);

  const whole = { ...all, ...traitsOfAll([start, made], Infinity), looping: start.looping };
  if (step.all) return sharedRows(printer, whole);
  const alike = outputsOf(all).flatMap(([name, value], i) => (i < values.length || name === "owner" ? [value] : []));
  const ranked = extended(whole, [["nth", { sql: `row_number() ${overSql(alike, all.order)}`, type: INTEGER }]]);
  return sharedRows(printer, filtered(ranked, "nth = 1"));
}

/** The two halves must agree even in whether an element can be NULL. */
const exactly = ([name, { sql, type }]: Output): Output => [name, { sql: `CAST(${sql} AS ${typeSql(type)})`, type }];

/** Every round but the last gives a row, so a LIMIT straight on the query ends even an endless recursion. */
function roundsRead(body: Relation, name: string, wanted = Infinity): number {
  if (body.kind === "reference") return body.name === name ? wanted : Infinity;
  if (body.kind === "extend" && !body.columns.some(({ term }) => hasSubquery(term)))
    return roundsRead(body.input, name, wanted);
  if (body.kind !== "limit" || !body.count) return Infinity;
  const [count, offset] = [wholeConstant(body.count), body.offset ? wholeConstant(body.offset) : 0n];
  return count === undefined || offset === undefined ? Infinity : roundsRead(body.input, name, Number(count + offset));
}
