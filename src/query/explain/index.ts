/** EXPLAIN: the bound and pruned plan, as rows of text. */
import type { ExplainStmt } from "libpg-query";
import { TEXT, type Field } from "../../types/sql-type.js";
import { bindQuery } from "../bind/query.js";
import type { Scope } from "../bind/scope.js";
import { compile } from "../compile.js";
import { indexSearch } from "../optimize/index-search.js";
import { optimize } from "../optimize/index.js";
import { partitionPruning } from "../optimize/partition-pruning.js";
import { predicatePushdown } from "../optimize/predicate-pushdown.js";
import { constant } from "../ir/expr.js";
import type { Query } from "../ir/plan.js";
import { findPlans } from "../ir/walk.js";
import { withPolicies } from "../secrecy/protect.js";
import { measureLines, type Measures } from "./measures.js";
import { explainedSelect, isOn } from "./options.js";
import { outlineOf, type Outline } from "./outline.js";

export const EXPLAIN_FIELD: Field = { name: "QUERY PLAN", type: TEXT };

/** The outline shows the plan as it was written, with the partitions and indexes that are left for each table. */
export function bindExplain(node: ExplainStmt, scope: Scope, measures?: Measures): Query {
  const bound = bindQuery(explainedSelect(node, scope.catalog), scope);
  const allowed = withPolicies(bound);
  // Indexes, and the rules that go by files, would tell an instance with grants how the store is kept.
  const seesAll = allowed.risk === undefined;
  const plan = optimize(allowed, [predicatePushdown, partitionPruning, ...(seesAll ? [indexSearch] : [])]);
  const fired: string[] = [];
  if (seesAll && isOn(node, "verbose")) compile(bound, ({ name }) => fired.push(name));
  const asRows = (outline: Outline): Query => {
    const lines = [...linesOf(outline, "", "  "), ...(fired.length > 0 ? [`Rules: ${fired.join(", ")}`] : [])];
    if (measures) lines.push(...measureLines(measures, isOn(node, "summary") !== false));
    const columns = [scope.context.newColumn(EXPLAIN_FIELD.name, EXPLAIN_FIELD.type)];
    return { plan: { kind: "values", columns, rows: lines.map((line) => [constant(line, TEXT)]) }, columns };
  };
  const searches = new Map(
    findPlans(plan, "scan").flatMap(({ search, partitions }) =>
      search ? [[search, partitions.flatMap(({ files }) => files)] as const] : [],
    ),
  );
  const plain = asRows(outlineOf({ ...bound, plan }));
  if (searches.size === 0) return plain;
  return { ...plain, explanation: { searches, given: (outcomes) => asRows(outlineOf({ ...bound, plan }, outcomes)) } };
}

function linesOf({ title, details, inputs }: Outline, first: string, rest: string): string[] {
  return [
    first + title,
    ...details.map((detail) => rest + detail),
    ...inputs.flatMap((input) => linesOf(input, `${rest}-> `, `${rest}     `)),
  ];
}
