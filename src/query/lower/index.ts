import { itemsOf, storedShape } from "../arrays/form.js";
import { compile } from "../compile.js";
import type { Engine } from "../engine.js";
import type { LoweredQuery, OutputColumn } from "../ir/lowered/query.js";
import { trim } from "../ir/lowered/trim.js";
import { findPlans } from "../ir/walk.js";
import type { VerifiedQuery } from "../secrecy/verify.js";
import { Columns } from "./columns.js";
import { lowerPlan } from "./plan.js";
import { inOrder, Projection, withColumns } from "./rows.js";

const known = new WeakMap<VerifiedQuery, LoweredQuery>();

/** Rewrites PostgreSQL's behaviour into primitives. The result's rows come in their order, and its arrays in stored form. */
export function lower(query: VerifiedQuery): LoweredQuery {
  const lowered = known.get(query) ?? lowerAfresh(query);
  known.set(query, lowered);
  return lowered;
}

/** An engine for verified queries, made of one for lowered queries. */
export function lowering(engine: Engine<LoweredQuery>): Engine {
  return { run: (query, options) => engine.run(lower(query), options), close: () => engine.close() };
}

function lowerAfresh({ plan, columns: results, reruns, explanation }: VerifiedQuery): LoweredQuery {
  const columns = new Columns();
  const rows = lowerPlan(plan, columns);
  const projection = new Projection(columns);
  const outputs = results.map(({ id, name, type }): OutputColumn => {
    const operand = columns.operand(id);
    const shape = operand.shaped ? projection.name(storedShape(operand)) : undefined;
    return { name, type, values: projection.name(itemsOf(operand)), shape };
  });
  const { relation } = inOrder(withColumns(rows, projection.added), columns);
  const read = outputs.flatMap(({ values, shape }) => (shape === undefined ? [values] : [values, shape]));
  return {
    relation: trim({ relation, columns: read }),
    columns: outputs,
    withoutStatistics: findPlans(plan, "grant").some(({ delivery }) => delivery === "sorted"),
    grantRelations: columns.grantRelations,
    searches: findPlans(plan, "scan").some(({ search }) => search),
    explanation: explanation && { ...explanation, given: (outcomes) => lower(compile(explanation.given(outcomes))) },
    reruns: reruns && {
      grantChecks: () => reruns.grantChecks().map(lower),
      fullyProtected: () => lower(reruns.fullyProtected()),
    },
  };
}
