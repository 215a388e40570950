/** Counts, least and greatest values, in groups that no file straddles, with no file read. */
import type { Value } from "../../types/value.js";
import { compareValues } from "../functions/compare-values.js";
import { constant, type AggregateCall, type Expr } from "../ir/expr.js";
import type { AggregatePlan, Plan } from "../ir/plan.js";
import { findExpr } from "../ir/walk.js";
import type { FileFacts } from "../secrecy/facts.js";
import { boundsOf, boundsOfAll } from "./bounds.js";
import { loggedRows, type LoggedRows } from "./logged-rows.js";
import { rewriteNodes, type Rule } from "./rule.js";

export const aggregatesFromLog: Rule = {
  name: "aggregates from the log",
  fastPath: "log",
  apply: (query) => rewriteNodes(query.plan, (plan) => (plan.kind === "aggregate" ? answered(plan) : undefined)),
};

/** Gives undefined where the log does not know. */
type Fold = (files: readonly FileFacts[]) => Value | undefined;

/** The aggregate's rows as constants, if the log knows all of them. */
function answered(plan: AggregatePlan): Plan | undefined {
  if (plan.sets || !plan.aggregates.every(({ expr }) => isLogged(expr))) return undefined;
  const source = loggedRows(plan.input);
  if (!source?.files.every((facts) => source.passesWhole(facts))) return undefined;
  const keys = all(plan.keys, ({ expr }) => source.traced(expr));
  const folds = all(plan.aggregates, ({ expr }) => foldOf(expr, source));
  const groups = keys && folds && grouped(source.files, keys);
  if (!groups) return undefined;

  const columns = [...plan.keys, ...plan.aggregates].map(({ id, expr }) => ({ id, type: expr.type }));
  const rows = all(groups, ({ key, files }) => {
    const results = all(folds, (fold) => fold(files));
    const row = results && [...key, ...results];
    return row && columns.map(({ type }, i) => constant(row[i] ?? null, type));
  });
  return rows && { kind: "values", columns, rows };
}

/** What `find` gives for each item, unless it fails for one. */
function all<Item, Found>(items: readonly Item[], find: (item: Item) => Found | undefined): Found[] | undefined {
  const found: Found[] = [];
  for (const item of items) {
    const next = find(item);
    if (next === undefined) return undefined;
    found.push(next);
  }
  return found;
}

function isLogged({ routine, filter, order }: AggregateCall): boolean {
  return ["count", "min", "max"].includes(routine.name) && !filter && order.length === 0;
}

interface Group {
  readonly key: readonly Value[];
  readonly files: FileFacts[];
}

function grouped(files: readonly FileFacts[], keys: readonly Expr[]): Group[] | undefined {
  if (keys.length === 0) return [{ key: [], files: [...files] }];
  if (keys.some((key) => findExpr(key, (part) => part.kind === "call" && part.routine.rising === undefined))) {
    return undefined;
  }
  const groups = new Map<string, Group>();
  for (const facts of files) {
    const key = all(keys, (expr) => onlyValue(expr, facts));
    if (!key) return undefined;
    const name = JSON.stringify(key.map((value) => (value === null ? null : String(value))));
    const group = groups.get(name) ?? { key, files: [] };
    groups.set(name, group);
    group.files.push(facts);
  }
  return [...groups.values()];
}

/** The value that the expression has in every row of the file. */
function onlyValue(expr: Expr, facts: FileFacts): string | number | bigint | boolean | null | undefined {
  const { low, high } = boundsOf(expr, boundsOfAll(facts)) ?? {};
  if (low === null) return null;
  // Rounding can make 0 of one number and -0 of another.
  const mayBeSigned = low === 0 && (expr.type.kind === "real" || expr.type.kind === "double");
  return typeof low !== "object" && low === high && !mayBeSigned ? low : undefined;
}

function foldOf({ routine, args: [given], distinct }: AggregateCall, source: LoggedRows): Fold | undefined {
  const arg = given && source.traced(given);
  if (!given || (routine.name === "count" && !distinct && arg?.kind === "constant" && arg.value !== null)) {
    return (files) => total(files.map(({ rows }) => rows));
  }
  if (arg?.kind !== "column") return undefined;
  if (routine.name !== "count") return (files) => extreme(files, arg.id, routine.name === "min" ? "low" : "high");
  if (distinct) return (files) => countOf(grouped(files, [arg])?.filter(({ key }) => key[0] !== null));
  return (files) => {
    const counts = all(files, (facts) => {
      const column = facts.column(arg.id);
      return column && facts.rows - column.nulls;
    });
    return counts && total(counts);
  };
}

const total = (counts: readonly number[]): bigint => BigInt(counts.reduce((sum, count) => sum + count, 0));

const countOf = (groups: readonly Group[] | undefined): bigint | undefined => groups && BigInt(groups.length);

function extreme(files: readonly FileFacts[], id: number, end: "low" | "high"): Value | undefined {
  const sign = end === "low" ? -1 : 1;
  let [best, exact]: [Value, boolean] = [null, true];
  for (const facts of files) {
    const column = facts.column(id);
    if (column?.nulls === facts.rows) continue;
    if (!column?.bounds) return undefined;
    const bound = column.bounds[end];
    const order: number = best === null ? 1 : sign * compareValues(bound, best);
    if (order > 0) [best, exact] = [bound, column.exact === true];
    else if (order === 0) exact &&= column.exact === true;
  }
  return exact ? best : undefined;
}
