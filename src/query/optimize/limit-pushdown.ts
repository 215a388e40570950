/** `ORDER BY … LIMIT n`: the ranges of the sort keys say which files can hold the first rows, and which to try first. */
import type { Value } from "../../types/value.js";
import { compareValues } from "../functions/compare-values.js";
import type { ColumnId, Expr, SortKey } from "../ir/expr.js";
import type { Plan } from "../ir/plan.js";
import { isStable, partsOf } from "../ir/walk.js";
import { withoutFiles, type FileFacts } from "../secrecy/facts.js";
import { loggedRows } from "./logged-rows.js";
import { rewriteNodes, type Rule } from "./rule.js";

export const limitPushdown: Rule = {
  name: "limit pushdown",
  fastPath: "early-stop",
  apply: (query) => rewriteNodes(query.plan, (plan) => (plan.kind === "limit" ? withFewerFiles(plan) : undefined)),
};

/** Undefined for a key that is not a column of the table. */
type Key = Omit<SortKey, "expr"> & { readonly id: ColumnId | undefined };

/** A key's place in the sort: before all, NULL at the start, a value, NULL at the end, or after all. */
type Place = readonly [zone: -2 | -1 | 0 | 1 | 2, value?: Value];

/** No row of the file sorts before `first`, or after `last`. */
interface Span {
  readonly facts: FileFacts;
  readonly first: readonly Place[];
  readonly last: readonly Place[];
}

/** The plan with fewer files to read, and with their tiers. */
function withFewerFiles(plan: Extract<Plan, { kind: "limit" }>): Plan | undefined {
  const sort = plan.input;
  const wanted = rowsOf(plan.count) + (plan.offset ? rowsOf(plan.offset) : 0);
  if (sort.kind !== "sort" || !(wanted > 0) || !isRepeatable(sort.input)) return undefined;
  const source = loggedRows(sort.input);
  if (source?.scan.policy.facts !== "files" || source.files.length < 2) return undefined;
  const keys = sort.keys.map(({ expr, descending, nullsFirst }): Key => {
    const traced = source.traced(expr);
    return { id: traced?.kind === "column" ? traced.id : undefined, descending, nullsFirst };
  });
  if (keys[0]?.id === undefined) return undefined;
  const compare = comparer(keys);
  const spans = source.files.map((facts) => spanOf(facts, keys));

  // Files that pass whole and have enough rows between them put an end to where the wanted rows can lie.
  let rows = 0;
  const end = spans
    .toSorted((a, b) => compare(a.last, b.last))
    .find(({ facts }) => source.passesWhole(facts) && (rows += facts.rows) >= wanted)?.last;

  const skipped: FileFacts[] = [];
  const tiers = new Map<FileFacts, number>();
  let [tier, reach]: [number, readonly Place[] | undefined] = [0, undefined];
  for (const { facts, first, last } of spans.sort((a, b) => compare(a.first, b.first))) {
    if (end && compare(first, end) > 0) {
      skipped.push(facts);
      continue;
    }
    if (reach && compare(first, reach) > 0) tier++;
    if (!reach || compare(last, reach) > 0) reach = last;
    tiers.set(facts, tier);
  }
  const scan = withoutFiles(source.scan, skipped, tier > 0 ? tiers : undefined);
  return { ...plan, input: { ...sort, input: source.over(scan) } };
}

function rowsOf(expr: Expr | undefined): number {
  return expr?.kind === "constant" && typeof expr.value === "bigint" && expr.value >= 0n ? Number(expr.value) : NaN;
}

/** Whether a second try would keep the same rows. */
function isRepeatable(plan: Plan): boolean {
  const { exprs, inputs } = partsOf(plan);
  return exprs.every(isStable) && inputs.every(isRepeatable);
}

function spanOf(facts: FileFacts, keys: readonly Key[]): Span {
  const [first, last]: [Place[], Place[]] = [[], []];
  for (const { id, descending, nullsFirst } of keys) {
    const { nulls, bounds } = (id === undefined ? undefined : facts.column(id)) ?? {};
    const ofNull: Place = [nullsFirst ? -1 : 1];
    const [onlyNulls, someNulls] = [nulls === facts.rows, nulls !== 0];
    const ends = descending ? [bounds?.high, bounds?.low] : [bounds?.low, bounds?.high];
    first.push(onlyNulls ? ofNull : !bounds ? [-2] : someNulls && nullsFirst ? ofNull : [0, ends[0]]);
    last.push(onlyNulls ? ofNull : !bounds ? [2] : someNulls && !nullsFirst ? ofNull : [0, ends[1]]);
  }
  return { facts, first, last };
}

function comparer(keys: readonly Key[]): (a: readonly Place[], b: readonly Place[]) => number {
  return (a, b) => {
    for (let i = 0; i < keys.length; i++) {
      const [one, other] = [a[i] ?? [0], b[i] ?? [0]];
      const order =
        one[0] - other[0] || compareValues(one[1] ?? null, other[1] ?? null) * (keys[i]?.descending ? -1 : 1);
      if (order !== 0) return order;
    }
    return 0;
  };
}
