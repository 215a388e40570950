import { withinBound } from "../../types/main-thread.js";
import { itemsOf, storedShape } from "../arrays/form.js";
import { compile } from "../compile.js";
import type { Engine } from "../engine.js";
import type { LoweredQuery, OutputColumn } from "../ir/lowered/query.js";
import { trim } from "../ir/lowered/trim.js";
import { findPlans, visitPlan } from "../ir/walk.js";
import type { VerifiedQuery } from "../secrecy/verify.js";
import { Columns } from "./columns.js";
import { lowerPlan } from "./plan.js";
import { inOrder, Projection, withColumns } from "./rows.js";

/** A plan with no more expressions is lowered too quickly to be worth watching. */
const FEW_EXPRESSIONS = 200;

/** An engine for verified queries, made of one for lowered queries. */
export function lowering(engine: Engine<LoweredQuery>): Engine {
  return {
    async *run(query, options) {
      let size = 0;
      visitPlan(query.plan, { expr: () => size++ });
      yield* engine.run(
        withinBound(() => lower(query), size <= FEW_EXPRESSIONS),
        options,
      );
    },
    close: () => engine.close(),
  };
}

/** Rewrites PostgreSQL's behaviour into primitives. The result's rows come in their order, and its arrays in stored form. */
export function lower({ plan, columns: results, reruns, explanation }: VerifiedQuery): LoweredQuery {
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
