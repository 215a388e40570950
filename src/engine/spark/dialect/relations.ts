import type { Relation } from "../../../query/ir/lowered/relation.js";
import { DaybookError } from "../../../types/errors.js";
import { BIGINT, INTEGER } from "../../../types/sql-type.js";
import { printAggregate } from "./aggregates.js";
import { printJoin } from "./joins.js";
import { printScan, printSeries, printValues } from "./leaves.js";
import { printLimit } from "./limits.js";
import { conjuncts, hasSubquery } from "./analysis.js";
import { byPlace, clause, filtered, generated, hasNoTies, outputsOf, selected, sortSql } from "./rows.js";
import type { Output, Rows, SortKey } from "./rows.js";
import { printCombine } from "./set-operations.js";
import { stepsOn, type Context, type Steps } from "./steps.js";
import { conditionSql } from "./subqueries.js";
import type { Typed } from "./typed.js";
import { typeSql } from "./types.js";
import { printWindow } from "./windows.js";
import { printWith } from "./with.js";

type Of<Kind> = Extract<Relation, { kind: Kind }>;

export function printRelation(node: Relation, context: Context): Rows {
  switch (node.kind) {
    case "scan":
      return printScan(node, context);
    case "values":
      return printValues(node, context);
    case "series":
      return printSeries(node);
    case "extend": {
      const steps = stepsOn(context, node.input, context.ordered);
      const outputs = node.columns.map(({ name, term }): Output => [name, steps.term(term)]);
      for (const output of outputs) steps.add(...output);
      return steps.rows;
    }
    case "filter":
      return printFilter(node, context);
    case "barrier":
      return printBarrier(node, context);
    case "unnest":
      return printUnnest(node, context);
    case "aggregate":
      return printAggregate(node, context);
    case "window":
      return printWindow(node, context);
    case "join":
      return printJoin(node, context);
    case "sort": {
      const steps = stepsOn(context, node.input);
      const order = steps.sortKeys(node.keys);
      return { ...steps.rows, order };
    }
    case "limit":
      return printLimit(node, context);
    case "combine":
      return printCombine(node, context);
    case "with":
      return printWith(node, context);
    case "reference": {
      const read = context.printer.shared.get(node.name);
      if (!read) throw new DaybookError("XX000", `internal error: ${node.name} is read before it is made`);
      return read(node.columns, context.domain);
    }
  }
}

/** The conditions with no subquery go first, so that a subquery is run only for the rows that meet them. */
function printFilter({ input, condition }: Of<"filter">, context: Context): Rows {
  const steps = stepsOn(context, input, context.ordered);
  for (const late of [false, true]) {
    const tests = conjuncts(condition)
      .filter((term) => hasSubquery(term) === late)
      .map((term) => conditionSql(steps, term));
    if (tests.length > 0) steps.rows = filtered(steps.rows, tests.join(" AND "));
  }
  return steps.rows;
}

/** Always true, but volatile to Spark's planner. */
const OPAQUE = "spark_partition_id() >= 0";

/**
 * Spark moves no condition through a volatile SELECT, merges nothing into it, and infers nothing across it. Columns that
 * nothing reads are pruned, so there is a volatile filter too, which stays when they all are.
 */
function printBarrier({ input, serial }: Of<"barrier">, { printer, domain, ordered }: Context): Rows {
  let rows = printer.relation(input, domain, ordered || serial);
  if (serial) {
    const sql = `SELECT * FROM (SELECT /*+ REPARTITION(1) */ * FROM (${rows.sql}))${clause("SORT BY", sortSql(rows.order))}`;
    rows = { ...rows, sql };
  }
  const veiled = outputsOf(rows).map(([name, { type }]): Output => [
    name,
    { sql: `CASE WHEN ${OPAQUE} THEN ${name} END`, type },
  ]);
  return filtered(selected(rows, veiled), OPAQUE);
}

/** What one row turns into stays together. Rows with no order are never sorted, so theirs needs no keys. */
function unnestedOrder(steps: Steps, place: Typed): SortKey[] {
  const { order } = steps.traits;
  if (hasNoTies(steps.traits)) return [...order, byPlace(place)];
  if (order.length === 0) return [];
  const row = steps.add(steps.context.printer.fresh(), { sql: "monotonically_increasing_id()", type: BIGINT });
  return [...order, byPlace(row), byPlace(place)];
}

function printUnnest(node: Of<"unnest">, context: Context): Rows {
  const steps = stepsOn(context, node.input, context.ordered);
  const lists = [...node.lists, ...(node.positions ? [node.positions] : [])].map(({ name, term }) => {
    const list = steps.value(term);
    if (list.type.kind !== "list")
      throw new DaybookError("XX000", `internal error: ${name} unnests what is not a list`);
    return { list, item: { sql: name, type: list.type.element } satisfies Typed };
  });
  const place = { sql: context.printer.fresh(), type: INTEGER };
  const order = context.ordered ? unnestedOrder(steps, place) : [];
  const [only, second] = lists;
  if (only && !second)
    return { ...generated(steps.rows, `posexplode(${only.list.sql})`, [place, only.item], Infinity), order };

  const row: Typed = {
    sql: context.printer.fresh(),
    type: { kind: "struct", fields: Object.fromEntries(lists.map(({ item }) => [item.sql, item.type])) },
  };
  const padded = lists.map(({ list }) => `coalesce(${list.sql}, CAST(array() AS ${typeSql(list.type)}))`);
  const zipped = `CAST(arrays_zip(${padded.join(", ")}) AS ARRAY<${typeSql(row.type)}>)`;
  steps.rows = generated(steps.rows, `posexplode(${zipped})`, [place, row], Infinity);
  for (const { item } of lists) steps.add(item.sql, { ...item, sql: `${row.sql}.${item.sql}` });
  return { ...steps.rows, order };
}
