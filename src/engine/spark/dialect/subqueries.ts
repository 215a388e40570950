/** Each subquery becomes a column of the rows that it stands in, since Spark allows one in few places. */
import { call, cases, column, isNull } from "../../../query/ir/lowered/build.js";
import type { PhysicalType } from "../../../query/ir/lowered/physical-type.js";
import type { Relation } from "../../../query/ir/lowered/relation.js";
import type { Subquery, Term } from "../../../query/ir/lowered/term.js";
import { BIGINT, BOOLEAN } from "../../../types/sql-type.js";
import { castTo, commonType } from "./casts.js";
import { domainOf, keyed, keyOf, sharedRows } from "./correlation.js";
import { raiseSql } from "./literals.js";
import { orderKey } from "./order.js";
import { conjuncts, freeColumns, hasSubquery, isVolatile } from "./analysis.js";
import {
  columnOf,
  gathered,
  joinSql,
  outputsOf,
  product,
  selected,
  traitsOfAll,
  type Output,
  type Rows,
} from "./rows.js";
import { Steps, type Hoist } from "./steps.js";
import type { Typed } from "./typed.js";

type AnyTest = Extract<Subquery["test"], { kind: "any" }>;

const TOO_MANY = raiseSql("21000", "more than one row returned by a subquery used as an expression");

const truth = (sql: string): Typed => ({ sql, type: BOOLEAN });

export const hoistSubquery: Hoist = (steps, { relation, test }, arg) => {
  const correlated = freeColumns([relation]).length > 0;
  if (test.kind === "exists")
    return correlated ? correlatedExists(steps, relation) : exists(steps, alone(steps, relation));
  if (test.kind === "value")
    return correlated ? correlatedValue(steps, relation, test.column) : value(steps, relation, test.column);
  const given = arg ?? steps.term(test.arg);
  return correlated ? correlatedAny(steps, relation, test, given) : any(steps, relation, test, given);
};

/** A condition in which NULL is as good as false. `x IN (…)` is then one semi-join. */
export function conditionSql(steps: Steps, term: Term): string {
  if (term.kind !== "subquery" || term.test.kind !== "any" || term.test.comparison !== "=") return steps.term(term).sql;
  if (freeColumns([term.relation]).length > 0) return steps.term(term).sql;
  const rows = alone(steps, term.relation);
  const [wanted, offered] = comparable(steps.value(term.test.arg), columnOf(rows, term.test.column));
  return isAmong(steps.name(wanted), offered, rows);
}

function alone(steps: Steps, relation: Relation): Rows {
  const rows = steps.context.printer.relation(relation, undefined);
  if (!rows.repeatable) steps.markUnrepeatable();
  return rows;
}

const exists = (steps: Steps, rows: Rows): Typed => steps.name(truth(`EXISTS (${rows.sql})`));

function value(steps: Steps, relation: Relation, name: string): Typed {
  const rows = alone(steps, relation);
  const { type } = columnOf(rows, name);
  if (rows.most <= 1) return steps.name({ sql: `(SELECT ${name} FROM (${rows.sql}))`, type });
  const sql = `(SELECT named_struct('n', count(*), 'v', first(${name})) FROM (SELECT * FROM (${gathered(rows).sql}) LIMIT 2))`;
  const found = steps.name({ sql, type: { kind: "struct", fields: { n: BIGINT, v: type } } }).sql;
  return { sql: `CASE WHEN ${found}.n > 1 THEN ${TOO_MANY} ELSE ${found}.v END`, type };
}

function comparable(a: Typed, b: Typed): [Typed, Typed] {
  const type = commonType([a, b]);
  return [orderKey(castTo(a, type)), orderKey(castTo(b, type))];
}

/** Never NULL. Spark would take a bare struct before IN for a row of several values, so this is an EXISTS. */
const isAmong = (wanted: Typed, offered: Typed, rows: Rows): string =>
  `EXISTS (SELECT 1 FROM (SELECT ${offered.sql} AS offered FROM (${rows.sql})) WHERE offered = ${wanted.sql})`;

function any(steps: Steps, relation: Relation, test: AnyTest, arg: Typed): Typed {
  const { printer } = steps.context;
  const given = alone(steps, relation);
  const rows = test.comparison === "=" ? sharedRows(printer, given) : given;
  const [asked, offered] = comparable(steps.add(printer.fresh(), arg), columnOf(rows, test.column));
  const wanted = steps.name(asked);
  const ends: Record<string, PhysicalType> = test.comparison === "=" ? {} : { min: offered.type, max: offered.type };
  const fields = ["count", ...Object.keys(ends)].map((fold) => `'${fold}', ${fold}(${offered.sql})`);
  const all = steps.name({
    sql: `(SELECT named_struct('n', count(*), ${fields.join(", ")}) FROM (${gathered(rows).sql}))`,
    type: { kind: "struct", fields: { n: BIGINT, count: BIGINT, ...ends } },
  }).sql;
  const found =
    test.comparison === "="
      ? steps.name(truth(isAmong(wanted, offered, rows))).sql
      : ["min", "max"].map((end) => `${wanted.sql} ${test.comparison} ${all}.${end}`).join(" OR ");
  const unsure = `${all}.n > 0 AND (${wanted.sql} IS NULL OR ${all}.count < ${all}.n)`;
  return truth(`CASE WHEN ${found} THEN TRUE WHEN ${unsure} THEN NULL ELSE FALSE END`);
}

/** Joins to each row the `part` of the rows that the relation gives for it. */
export function joinCorrelated(
  steps: Steps,
  relation: Relation,
  type: "INNER" | "LEFT",
  part = (rows: Rows) => rows,
): void {
  const { printer } = steps.context;
  const values = freeColumns([relation]).map((name): Output => [name, steps.column(name)]);
  const isAround = ([name]: Output): boolean =>
    steps.around !== undefined &&
    (steps.around.columns.has(name) || (!steps.rows.columns.has(name) && !!steps.around.key));
  if (!steps.around || !values.every(isAround)) steps.rows = steps.around = sharedRows(printer, steps.rows);
  const domain = domainOf(printer, steps.around, values);
  const [left, right] = [steps.rows, part(keyed(printer, printer.relation(relation, domain), domain))];
  steps.rows = {
    ...left,
    ...traitsOfAll([left, right], product(left.most, Math.max(right.most, 1))),
    sql: joinSql(left, type, right, `${keyOf(values).sql} = ${right.key?.sql ?? ""}`),
    columns: new Map([...left.columns, ...right.columns]),
  };
}

/** One row for each key that has any, with these folds of its rows. */
function summary(rows: Rows, outputs: readonly Output[]): Rows {
  const keys = rows.key ? [[rows.key.sql, rows.key] as const] : [];
  return { ...selected(gathered(rows), [...keys, ...outputs], ` GROUP BY ${rows.key?.sql ?? "()"}`), most: 1 };
}

function correlatedExists(steps: Steps, relation: Relation): Typed {
  const plain = plainExists(steps, relation);
  if (plain) return plain;
  const found = steps.context.printer.fresh();
  joinCorrelated(steps, relation, "LEFT", (rows) => summary(rows, [[found, truth("TRUE")]]));
  return truth(`(${found} IS NOT NULL)`);
}

/** Where only a last filter looks outward, and compares columns there, Spark makes a semi-join by itself. */
function plainExists(steps: Steps, relation: Relation): Typed | undefined {
  if (relation.kind !== "filter" || freeColumns([relation.input]).length > 0) return undefined;
  if (hasSubquery(relation.condition) || isVolatile(relation.condition)) return undefined;
  const outer = freeColumns([relation]);
  const isFlat = (term: Term): boolean =>
    term.kind === "cast" ? isFlat(term.arg) : term.kind === "column" || term.kind === "literal";
  const isPlain = (term: Term): boolean =>
    !freeColumns([], [term]).some((name) => outer.includes(name)) || (term.kind === "call" && term.args.every(isFlat));
  const here = steps.rows.columns;
  if (!outer.every((name) => here.has(name)) || !conjuncts(relation.condition).every(isPlain)) return undefined;
  const rows = alone(steps, relation.input);
  const both = new Steps(steps.context, { ...rows, columns: new Map([...here, ...rows.columns]) });
  const condition = both.term(relation.condition).sql;
  // Spark cannot carry an outer column into a lambda.
  if (condition.includes("->")) return undefined;
  return steps.name(truth(`EXISTS (SELECT 1 FROM (${rows.sql}) WHERE ${condition})`));
}

/** The columns of a SELECT with no FROM, which need no join. Each may read those before it. */
export function bareColumns(relation: Relation): { name: string; term: Term }[] | undefined {
  if (relation.kind === "extend") {
    const before = bareColumns(relation.input);
    return before && [...before, ...relation.columns];
  }
  const [row, second] = relation.kind === "values" ? relation.rows : [];
  if (relation.kind !== "values" || !row || second) return undefined;
  return row.map((term, i) => ({ name: relation.columns[i] ?? "", term }));
}

function correlatedValue(steps: Steps, relation: Relation, name: string): Typed {
  const { printer } = steps.context;
  const [count, first] = [printer.fresh(), printer.fresh()];
  const bare = bareColumns(relation);
  if (bare) {
    for (const each of bare) steps.add(each.name, steps.term(each.term));
    const result = steps.add(first, steps.column(name));
    // The same subquery may stand twice in a term, so its own names must not stay.
    const kept = outputsOf(steps.rows).filter(([output]) => !bare.some((each) => each.name === output));
    steps.rows = selected(steps.rows, kept);
    return result;
  }
  joinCorrelated(steps, relation, "LEFT", (rows) => {
    const own = columnOf(rows, name);
    if (rows.most <= 1 && rows.key)
      return selected(rows, [
        [rows.key.sql, rows.key],
        [first, own],
      ]);
    return summary(rows, [
      [count, { sql: "count(*)", type: BIGINT }],
      [first, { sql: `first(${name})`, type: own.type }],
    ]);
  });
  const result = steps.column(first);
  if (!steps.rows.columns.has(count)) return result;
  return { sql: `CASE WHEN ${count} > 1 THEN ${TOO_MANY} ELSE ${first} END`, type: result.type };
}

function correlatedAny(steps: Steps, input: Relation, test: AnyTest, arg: Typed): Typed {
  const { printer } = steps.context;
  const [met, grade, best] = [printer.fresh(), printer.fresh(), printer.fresh()];
  const isPlain = !isVolatile(test.arg) && !hasSubquery(test.arg);
  const wanted = isPlain ? test.arg : column(steps.add(printer.fresh(), arg).sql);
  const compared = [{ name: met, term: call(test.comparison, wanted, column(test.column)) }];
  const graded = [
    {
      name: grade,
      term: cases(
        [
          [column(met), 2],
          [isNull(column(met)), 1],
        ],
        0,
      ),
    },
  ];
  const relation: Relation = { kind: "extend", input: { kind: "extend", input, columns: compared }, columns: graded };
  joinCorrelated(steps, relation, "LEFT", (rows) =>
    summary(rows, [[best, { ...columnOf(rows, grade), sql: `max(${grade})` }]]),
  );
  return truth(`CASE ${best} WHEN 2 THEN TRUE WHEN 1 THEN NULL ELSE FALSE END`);
}
