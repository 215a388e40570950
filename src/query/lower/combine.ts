/** Set operations and shared queries: where the columns of several queries meet, and must take one form. */
import { DaybookError } from "../../types/errors.js";
import { inForm } from "../arrays/form.js";
import { needsKey } from "../functions/comparison-keys.js";
import type { Operand } from "../ir/routine.js";
import { column, term } from "../ir/lowered/build.js";
import type { Relation, Selection } from "../ir/lowered/relation.js";
import type { CombinePlan, Plan, Query, WithPlan } from "../ir/plan.js";
import type { Columns } from "./columns.js";
import { matchedSides, oneOfEquals } from "./equal-values.js";
import { lowerPlan } from "./plan.js";
import { asGiven, inOrder, filtered, Projection, withColumns, type Rows } from "./rows.js";

interface Branch {
  readonly rows: Rows;
  readonly outputs: readonly Operand[];
}

function lowerBranch(query: Query, columns: Columns): Branch {
  const given = lowerPlan(query.plan, columns);
  const rows = query.plan.kind === "sort" ? inOrder(given, columns) : given;
  return { rows, outputs: query.columns.map(({ id }) => columns.operand(id)) };
}

function shapedIn(branches: readonly Branch[]): boolean[] {
  return (branches[0]?.outputs ?? []).map((_, i) => branches.some(({ outputs }) => outputs[i]?.shaped));
}

function select({ rows, outputs }: Branch, shaped: readonly boolean[], columns: Columns): Selection {
  const projection = new Projection(columns);
  const names = outputs.map((output, i) => projection.name(inForm(output, shaped[i] ?? false).term));
  return { relation: withColumns(rows, projection.added).relation, columns: names };
}

export function lowerCombine(plan: CombinePlan, columns: Columns): Rows {
  const branches = plan.inputs.map((input) => lowerBranch(input, columns));
  const shaped = shapedIn(branches);
  const relation: Relation = {
    kind: "combine",
    operator: plan.operator,
    all: plan.all,
    inputs: branches.map((branch) => select(branch, shaped, columns)),
    columns: plan.columns.map(({ id, type }, i) => columns.add(id, type, shaped[i])),
  };
  const large = branches.some(({ rows }) => rows.large);
  if (plan.operator !== "union" && plan.columns.some(needsKey)) {
    const side = columns.freshName();
    const inputs = relation.inputs.map((input, i): Selection => {
      const tag = { name: columns.freshName(), term: term(i === 0) };
      return {
        relation: { kind: "extend", input: input.relation, columns: [tag] },
        columns: [...input.columns, tag.name],
      };
    });
    const both: Relation = { ...relation, operator: "union", all: true, inputs, columns: [...relation.columns, side] };
    const outputs = plan.columns.map(({ id }) => columns.operand(id));
    const how = { operator: plan.operator, all: plan.all };
    const { rows, chosen } = matchedSides(
      { relation: both, order: [], sorted: true, large },
      outputs,
      column(side),
      how,
      columns,
    );
    return filtered(rows, chosen);
  }
  if (plan.operator === "union" && !plan.all && plan.columns.some(needsKey)) {
    const outputs = plan.columns.map(({ id }) => columns.operand(id));
    const { rows, chosen } = oneOfEquals({ relation, order: [], sorted: true, large }, outputs, columns);
    return filtered(rows, chosen);
  }
  const inTurn = plan.operator === "union" && plan.all && columns.depth === 0;
  const sorted = branches.every(({ rows }) => rows.sorted || rows.order.length === 0);
  return inTurn && sorted ? asGiven(relation, large, columns) : { relation, order: [], sorted: true, large };
}

export function lowerWith(plan: WithPlan, columns: Columns): Rows {
  const name = columns.freshName();
  const first = lowerBranch(plan.definition, columns);
  const { large, order } = first.rows;
  let shaped = shapedIn([first]);
  let step: (Selection & { all: boolean }) | undefined;
  // A step may turn a plain array into a shaped one, which its next round then reads.
  while (plan.step && !step) {
    columns.shared.set(plan.id, { name, shaped, order: [], large });
    const next = lowerBranch(plan.step, columns);
    const wider = shapedIn([next]).map((isShaped, i) => isShaped || shaped[i] === true);
    if (wider.every((isShaped, i) => isShaped === shaped[i]))
      step = { ...select(next, shaped, columns), all: plan.step.all };
    shaped = wider;
  }
  const own = select(first, shaped, columns);
  const keys = step ? [] : order.flatMap(({ term }) => (term.kind === "column" ? [term.name] : []));
  columns.shared.set(plan.id, { name, shaped, order: step ? undefined : order, large });
  const body = lowerPlan(plan.body, columns);
  const definition = { relation: own.relation, columns: [...own.columns, ...keys] };
  return { ...body, relation: { kind: "with", name, definition, step, body: body.relation } };
}

export function lowerReference(plan: Plan & { kind: "reference" }, columns: Columns): Rows {
  const shared = columns.shared.get(plan.id);
  if (!shared) throw new DaybookError("XX000", `internal error: "${plan.name}" is read before it is made`);
  const names = plan.columns.map(({ id, type }, i) => columns.add(id, type, shared.shaped[i]));
  const keys = (shared.order ?? []).map((direction) => ({ direction, name: columns.freshName() }));
  const relation: Relation = {
    kind: "reference",
    name: shared.name,
    columns: [...names, ...keys.map(({ name }) => name)],
  };
  if (!shared.order) return asGiven(relation, shared.large, columns);
  const order = keys.map(({ direction, name }) => ({ ...direction, term: column(name) }));
  return { relation, order, sorted: false, large: shared.large };
}
