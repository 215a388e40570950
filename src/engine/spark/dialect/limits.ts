import { cast } from "../../../query/ir/lowered/build.js";
import type { Relation } from "../../../query/ir/lowered/relation.js";
import { BIGINT, INTEGER } from "../../../types/sql-type.js";
import { wholeConstant } from "./analysis.js";
import { clause, filtered, gathered, overSql, sortSql, type Rows } from "./rows.js";
import { stepsOn, type Context } from "./steps.js";

type Limit = Extract<Relation, { kind: "limit" }>;

/** Under ORDER BY and LIMIT, each of Spark's tasks sets aside room for all the rows that are asked for. */
const MOST_HELD = 1_000_000n;

/** No more of a table or a series than holds its first rows. */
function firstRows(node: Relation, wanted: bigint): Relation {
  if (node.kind === "series") return { ...node, count: node.count < wanted ? node.count : wanted };
  if (node.kind === "extend" || node.kind === "barrier") return { ...node, input: firstRows(node.input, wanted) };
  if (node.kind !== "scan" || node.search) return node;
  let before = 0;
  return { ...node, files: node.files.filter(({ file }) => (before += file.rows) - file.rows < wanted) };
}

export function printLimit(node: Limit, context: Context): Rows {
  const { input } = node;
  // Nothing is then computed for the rows that are left out.
  if (input.kind === "extend")
    return context.printer.relation(
      { ...input, input: { ...node, input: input.input } },
      context.domain,
      context.ordered,
    );

  const count = node.count && wholeConstant(node.count);
  const offset = node.offset ? wholeConstant(node.offset) : 0n;
  const end = count !== undefined && offset !== undefined ? count + offset : undefined;
  const steps = stepsOn(context, end === undefined ? input : firstRows(input, end), true);
  const { most, order, key } = steps.traits;
  if (offset === 0n && (!node.count || (count !== undefined && count >= most))) return steps.rows;

  const traits = { most: Math.min(most, Number(count ?? Infinity)), repeatable: false };
  steps.rows = gathered(steps.rows);
  if (end !== undefined && end <= MOST_HELD && !key) {
    const clauses = `${clause("ORDER BY", sortSql(order))} LIMIT ${count}${offset ? ` OFFSET ${offset}` : ""}`;
    return { ...steps.rows, ...traits, sql: `SELECT * FROM (${steps.rows.sql})${clauses}` };
  }
  const [taken, skipped] = [node.count, node.offset].map((term) => term && steps.value(cast(term, BIGINT)).sql);
  const place = steps.name({ sql: `row_number() ${overSql(steps.keys, order)}`, type: INTEGER }).sql;
  const after = skipped ? `${place} - coalesce(${skipped}, 0)` : place;
  const within = end !== undefined ? `${place} <= ${end}` : taken ? `coalesce(${after} <= ${taken}, TRUE)` : "TRUE";
  return { ...filtered(steps.rows, `${after} > 0 AND ${within}`), ...traits };
}
