import type { Fold, Relation } from "../../../query/ir/lowered/relation.js";
import { BIGINT, BOOLEAN, INTEGER } from "../../../types/sql-type.js";
import { domainRows } from "./correlation.js";
import { foldSql, goesByOrder, type Place } from "./folds.js";
import { equalityKey, orderKey } from "./order.js";
import { clause, extended, gathered, generated, hasSpellings, holds, nullAs, outputsOf } from "./rows.js";
import { overSql, product, listSql, selected, WHOLE_PARTITION, type Output, type Rows, type SortKey } from "./rows.js";
import { stepsOn, type Context, type Steps } from "./steps.js";
import type { Typed } from "./typed.js";

type Aggregate = Extract<Relation, { kind: "aggregate" }>;

/** A fold's terms, as columns. */
export interface FoldTerms {
  readonly fold: Fold;
  readonly args: readonly Typed[];
  readonly conditions: readonly string[];
  readonly order: readonly SortKey[];
}

export function foldTerms(steps: Steps, fold: Fold): FoldTerms {
  return {
    fold,
    args: fold.args.map((arg, i) => (fold.primitive === "string_agg" && i > 0 ? steps.term(arg) : steps.value(arg))),
    conditions: fold.filter ? [steps.value(fold.filter).sql] : [],
    order: steps.sortKeys(fold.order ?? []),
  };
}

/** One row for each value of `keys`, with the keys and the folds. */
export function grouped(rows: Rows, keys: readonly Output[], folds: readonly Output[]): Rows {
  // Spark gives 0 for a key of -0.
  const shown = keys.map(([name, key]): Output => [
    name,
    hasSpellings(key) ? { ...key, sql: `first(${key.sql})` } : key,
  ]);
  const by = keys.map(([, key]) => equalityKey(key).sql);
  const result = selected(rows, [...shown, ...folds], clause("GROUP BY", by));
  return { ...result, order: [], repeatable: rows.repeatable && !keys.some(([, key]) => hasSpellings(key)) };
}

export function printAggregate(node: Aggregate, context: Context): Rows {
  const steps = stepsOn(
    context,
    node.input,
    node.folds.some(({ primitive, order }) => goesByOrder(primitive) && !order?.length),
  );
  steps.rows = gathered(steps.rows);
  const terms = node.folds.map((fold) => foldTerms(steps, fold));
  const { most } = steps.traits;
  const sets = node.sets ?? [node.keys];
  const { which, conditions } = inSets(steps, sets);
  const keys = node.keys.map((name): Output => {
    const key = steps.column(name);
    const within = sets.flatMap((set, i) => (set.includes(name) ? [i] : []));
    if (within.length === 0) return [name, steps.name(nullAs(key.type))];
    if (!which || within.length === sets.length) return [name, key];
    return [name, steps.name({ ...key, sql: `CASE WHEN ${which.sql} IN (${within.join(", ")}) THEN ${name} END` })];
  });
  const hidden = [...steps.keys, ...(which ? [which] : [])].map((key): Output => [key.sql, key]);
  const group = [...hidden, ...keys];
  const folds = terms.map((each): Output => {
    if (each.fold.primitive === "grouping") return [each.fold.name, grouping(each.args, sets, which)];
    const counted = { ...each, conditions: [...conditions, ...each.conditions] };
    return [
      each.fold.name,
      groupFold(
        steps,
        counted,
        group.map(([, key]) => key),
        most,
      ),
    ];
  });
  // Without a fold, Spark would not see that a SELECT with no keys is an aggregate.
  if (folds.length === 0 || (group.length === 0 && node.folds.every(({ primitive }) => primitive === "grouping")))
    folds.push([context.printer.fresh(), { sql: "count(*)", type: BIGINT }]);
  const rows = grouped(steps.rows, group, folds);
  return {
    ...rows,
    most: node.keys.length === 0 ? sets.length : product(Math.max(most, 1), sets.length),
    repeatable: rows.repeatable && terms.every(isRepeatable),
  };
}

/** Floats add up differently in another order, and ties may fall either way. */
const isRepeatable = ({ fold, args }: FoldTerms): boolean =>
  fold.primitive === "count" || !(goesByOrder(fold.primitive) || args.some(hasSpellings));

/**
 * Repeats each row for each grouping set, and says `which`. A set of no keys has a group even without rows, so it gets
 * one more row, which fails the `conditions`.
 */
function inSets(steps: Steps, sets: readonly (readonly string[])[]): { which?: Typed; conditions: string[] } {
  const { printer, domain } = steps.context;
  const empty = sets.flatMap((set, i) => (set.length === 0 ? [i] : []));
  const { key } = steps.traits;
  const real = empty.length > 0 && (key || sets.length > 1) ? printer.fresh() : undefined;
  if (real) {
    const rows = extended(steps.rows, [[real, { sql: "TRUE", type: BOOLEAN }]]);
    const blank = outputsOf(rows).map(([name, value]): Output => {
      return [name, name === key?.sql ? value : name === real ? { ...value, sql: "FALSE" } : nullAs(value.type)];
    });
    const from = key && domain ? ` FROM (${domainRows(domain, key.sql).sql})` : "";
    const sql = `(SELECT ${listSql(outputsOf(rows))} FROM (${rows.sql})) UNION ALL (SELECT ${listSql(blank)}${from})`;
    steps.rows = gathered({ ...rows, sql });
  }
  const conditions = real ? [real] : [];
  if (sets.length === 1) return { conditions };
  const which = { sql: printer.fresh(), type: INTEGER };
  const all = `sequence(0, ${sets.length - 1})`;
  const numbers = real ? `if(${real}, ${all}, array(${empty.join(", ")}))` : all;
  steps.rows = generated(steps.rows, `explode(${numbers})`, [which], sets.length);
  return { which, conditions };
}

function grouping(args: readonly Typed[], sets: readonly (readonly string[])[], which: Typed | undefined): Typed {
  const masks = sets.map((set) => args.reduce((mask, { sql }) => mask * 2n + (set.includes(sql) ? 0n : 1n), 0n));
  return { sql: `get(array(${masks.map((mask) => `${mask}L`).join(", ")}), ${which?.sql ?? 0})`, type: BIGINT };
}

function groupFold(steps: Steps, terms: FoldTerms, group: readonly Typed[], most: number): Typed {
  const { primitive, distinct = false } = terms.fold;
  const { args } = terms;
  const [value, key] = args;
  const natural = steps.traits.order;
  const passes = terms.conditions.map((sql): Typed => ({ sql, type: BOOLEAN }));
  const amongEquals = (fold: string, order: readonly SortKey[], frame?: string): Typed => {
    const equals = [...group, ...passes, ...(primitive === "string_agg" ? args.slice(0, 1) : args)];
    return steps.name({ sql: `CAST(${fold} ${overSql(equals, order, frame)} AS BIGINT)`, type: BIGINT });
  };
  // Spark's DISTINCT would tell rows apart by their places, and lose the sign of a zero.
  const marks = distinct && primitive !== "count" && (goesByOrder(primitive) || args.some(hasSpellings));
  const conditions = marks
    ? [...terms.conditions, `${amongEquals("row_number()", natural).sql} = 1`]
    : terms.conditions;
  let order = terms.order.length > 0 ? terms.order : natural;
  if (primitive === "mode")
    order = [{ value: amongEquals("count(*)", [], WHOLE_PARTITION), descending: true, nullsFirst: false }, ...order];
  if (key && (primitive === "arg_min" || primitive === "arg_max")) {
    const best = { value: key, descending: primitive === "arg_max", nullsFirst: false };
    return foldSql({ primitive: "any_value", args, conditions, place: placeOf(steps, [best, ...order], group), most });
  }
  const place = goesByOrder(primitive) ? placeOf(steps, order, group) : undefined;
  const size = value && steps.context.printer.sizes.get(value.sql);
  return foldSql({ primitive, args, conditions, distinct: distinct && !marks, place, most, size });
}

const isWhole = ({ type }: Typed): boolean =>
  type.kind !== "list" &&
  type.kind !== "struct" &&
  holds(type, "smallint", "integer", "bigint", "date", "time", "timestamp", "timestamptz");

/** A struct of the keys where they can all be made to run one way, which needs no sort. Else the row's rank. */
function placeOf(steps: Steps, order: readonly SortKey[], group: readonly Typed[]): Place | undefined {
  const [only, second] = order;
  if (!only) return undefined;
  const fixed = order.filter(({ value }) => !isWhole(value));
  const falls = (fixed[0] ?? only).descending;
  if (fixed.some(({ descending }) => descending !== falls))
    return { sql: steps.name({ sql: `row_number() ${overSql(group, order)}`, type: INTEGER }).sql, falls: false };
  if (!second && only.isPlace && only.nullsFirst === falls)
    return { sql: `coalesce(${only.value.sql}, ${2n ** 63n - 1n}L)`, falls };
  const fields = order.flatMap(({ value, descending, nullsFirst }) => [
    ...(nullsFirst === falls ? [`${value.sql} IS NULL`] : []),
    descending === falls ? orderKey(value).sql : `~${value.sql}`,
  ]);
  return { sql: `named_struct(${fields.map((sql, i) => `'k${i}', ${sql}`).join(", ")})`, falls };
}
