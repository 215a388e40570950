/** Lowers each kind of plan node to a relation. A grant's masks and barrier become ordinary relations here. */
import { BIGINT } from "../../types/sql-type.js";
import { inOneForm } from "../arrays/form.js";
import { partitionKey, sortKey } from "../functions/comparison-keys.js";
import { allExprs } from "../functions/logic.js";
import { column, eq, literal, lt, raise, term, when } from "../ir/lowered/build.js";
import type { OrderTerm } from "../ir/lowered/relation.js";
import type { Term } from "../ir/lowered/term.js";
import { constant, type Expr, type SortKey } from "../ir/expr.js";
import type { Binding, GrantPlan, Plan } from "../ir/plan.js";
import { stepsOverScan } from "../ir/steps.js";
import { lowerAsofJoin } from "./asof.js";
import type { Columns } from "./columns.js";
import { lowerCombine, lowerReference, lowerWith } from "./combine.js";
import { lowerExpand } from "./expand.js";
import { lowerCondition, lowerExpr } from "./expr.js";
import { lowerAggregate, lowerWindow } from "./folds.js";
import { lowerJoin } from "./join.js";
import { ascending, filtered, inOrder, numbered, Projection, withColumns, type Rows } from "./rows.js";
import { lowerScan } from "./scan.js";

export function lowerPlan(plan: Plan, columns: Columns): Rows {
  switch (plan.kind) {
    case "scan":
      return lowerScan(plan, columns);
    case "values":
      return lowerValues(plan, columns);
    case "extend":
      return lowerExtend(lowerPlan(plan.input, columns), plan.bindings, columns);
    case "filter":
      return lowerFilter(plan, columns);
    case "grant":
      return lowerGrant(plan, columns);
    case "barrier":
      return behindBarrier(lowerPlan(plan.input, columns));
    case "number": {
      const rows = lowerPlan(plan.input, columns);
      const scan = stepsOverScan(plan.input, ["filter", "barrier", "extend"])?.scan;
      const several = !scan || scan.partitions.length > 1;
      const partition = plan.partition !== undefined && several ? [columns.operand(plan.partition).term] : [];
      const name = columns.add(plan.id, BIGINT);
      // Rows that already come in order are counted as they pass, where a window with an order would sort them.
      const streams = partition.length === 0 && rows.sorted && columns.depth === 0;
      return streams
        ? { ...rows, relation: numbered({ ...rows, order: [] }, name, []).relation }
        : numbered(rows, name, partition);
    }
    case "join":
      return plan.asof ? lowerAsofJoin(plan, columns) : lowerJoin(plan, columns);
    case "aggregate":
      return lowerAggregate(plan, lowerPlan(plan.input, columns), columns);
    case "window":
      return lowerWindow(plan.bindings, lowerPlan(plan.input, columns), columns);
    case "expand":
      return lowerExpand(plan, lowerPlan(plan.input, columns), columns);
    case "sort": {
      const rows = lowerPlan(plan.input, columns);
      const projection = new Projection(columns);
      const order = [...lowerKeys(plan.keys, projection, columns), ...rows.order];
      return { ...withColumns(rows, projection.added), order, sorted: false };
    }
    case "first": {
      const rows = lowerPlan(plan.input, columns);
      const name = columns.freshName();
      const keys = plan.keys.map((key) => partitionKey(lowerExpr(key, columns)).term);
      return filtered(numbered(rows, name, keys), eq(column(name), 1));
    }
    case "limit": {
      const rows = inOrder(lowerPlan(plan.input, columns), columns);
      const count = plan.count && rowCount(plan.count, "LIMIT", columns);
      const offset = plan.offset && rowCount(plan.offset, "OFFSET", columns);
      return { ...rows, relation: { kind: "limit", input: rows.relation, count, offset } };
    }
    case "combine":
      return lowerCombine(plan, columns);
    case "with":
      return lowerWith(plan, columns);
    case "reference":
      return lowerReference(plan, columns);
  }
}

function lowerFilter({ input, condition, settled, copied }: Plan & { kind: "filter" }, columns: Columns): Rows {
  const rows = filtered(lowerPlan(input, columns), lowerCondition(condition, columns));
  if (rows.relation.kind !== "filter") return rows;
  if (copied) return { ...rows, relation: { ...rows.relation, copied } };
  if (!settled) return rows;
  const rest = settled.rest.length > 0 ? lowerCondition(allExprs(settled.rest), columns) : undefined;
  return { ...rows, relation: { ...rows.relation, settled: { except: settled.except, rest } } };
}

const behindBarrier = (rows: Rows): Rows => ({ ...rows, relation: { kind: "barrier", input: rows.relation } });

function lowerGrant({ input, masks, fallibleColumns, delivery }: GrantPlan, columns: Columns): Rows {
  const { inWrittenOrder } = columns;
  columns.inWrittenOrder ||= fallibleColumns.length > 0;
  const rows = lowerExtend(lowerPlan(input, columns), masks, columns);
  columns.inWrittenOrder = inWrittenOrder;
  columns.grantRelations.push(rows.relation);
  if (delivery === "direct") return rows;
  if (delivery === "barrier") return behindBarrier(rows);
  // A sort fills its batches whatever gaps its input had, and a barrier hands them on one at a time.
  const { relation } = inOrder({ ...rows, sorted: false }, columns);
  return { ...rows, relation: { kind: "barrier", input: relation, serial: true }, sorted: true };
}

function lowerValues(plan: Plan & { kind: "values" }, columns: Columns): Rows {
  if (plan.rows.length === 0) {
    const nulls = plan.columns.map(({ type }) => constant(null, type));
    return filtered(lowerValues({ ...plan, rows: [nulls] }, columns), term(false));
  }
  const cells = plan.columns.map((_, i) =>
    inOneForm(plan.rows.flatMap((row) => (row[i] ? [lowerExpr(row[i], columns)] : []))),
  );
  const position = columns.freshName();
  const names = [...plan.columns.map(({ id, type }, i) => columns.add(id, type, cells[i]?.[0]?.shaped)), position];
  const rows = plan.rows.map((_, r) => [...cells.flatMap((cell) => cell[r]?.term ?? []), literal(r, BIGINT)]);
  return {
    relation: { kind: "values", columns: names, rows },
    order: rows.length > 1 ? [ascending(position)] : [],
    sorted: plan.rows.every((row) => row.every((cell) => cell.kind === "constant")),
    large: false,
  };
}

function lowerExtend(rows: Rows, bindings: readonly Binding[], columns: Columns): Rows {
  const projection = new Projection(columns);
  for (const { id, expr } of bindings) {
    const same = expr.kind === "column" ? columns.local(expr.id) : undefined;
    if (same) columns.define(id, same);
    else {
      const { term, shaped } = lowerExpr(expr, columns);
      columns.define(id, { name: projection.name(term), type: expr.type, shaped });
    }
  }
  return withColumns(rows, projection.added);
}

export function lowerKeys(keys: readonly SortKey[], projection: Projection, columns: Columns): OrderTerm[] {
  return keys.map(({ expr, descending, nullsFirst }) => ({
    term: column(projection.name(sortKey(lowerExpr(expr, columns)).term)),
    descending,
    nullsFirst,
  }));
}

/** An engine may refuse a limit near the top of a bigint, and no table has that many rows. */
const MOST_ROWS = 2n ** 60n;

function rowCount(expr: Expr, clause: "LIMIT" | "OFFSET", columns: Columns): Term {
  const { term: count, constant: known } = lowerExpr(expr, columns);
  if (typeof known === "bigint" && known >= 0n) return literal(known < MOST_ROWS ? known : MOST_ROWS, BIGINT);
  return when(lt(count, 0), raise(clause === "LIMIT" ? "2201W" : "2201X", `${clause} must not be negative`), count);
}
