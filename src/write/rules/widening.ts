/** Whether a column can take a wider type with its data files left as they are. Scans cast the old ones. */
import { compileQuery } from "../../query/statement.js";
import { required } from "../../query/bind/syntax.js";
import { parseStatements } from "../../query/parse.js";
import type { Column, Snapshot, Table, TableSchema } from "../../storage/snapshot.js";
import { hasNanos, isInteger, MAX_DIGITS, type ScalarType, scalarOf } from "../../types/sql-type.js";
import { ownerCatalog } from "../../views/catalog.js";
import { withChanges } from "../changes.js";
import { brokenReaders } from "../sql/dependents.js";
import type { RunQuery } from "./read-rows.js";
import { quoteName } from "./stored-sql.js";

const LARGEST_EXACT_DOUBLE = 2n ** 53n;

export async function isSafeToWiden(
  run: RunQuery,
  snapshot: Snapshot,
  table: Table,
  column: Column,
  widened: TableSchema,
): Promise<boolean> {
  // A CHECK was met under the old type's arithmetic.
  if (table.constraints.some(({ kind, columnIds }) => kind === "check" && columnIds.includes(column.id))) return false;
  const to = scalarOf(required(widened.columns.find(({ id }) => id === column.id)).type);
  const name = `t.${quoteName(column.name)}`;
  const [value, items] = column.type.kind === "array" ? ["u.item", `, unnest(${name}) AS u(item)`] : [name, ""];
  const lost = lostValues(value, scalarOf(column.type), to);
  const [statement] = await parseStatements(
    `SELECT 1 FROM public.${quoteName(table.name)} AS t${items} WHERE ${lost ?? "false"} LIMIT 1`,
  );
  if (brokenReaders(withChanges(snapshot, [{ kind: "alter-table", table: widened }]), table.id).length > 0)
    return false;
  if (lost === undefined) return true;
  for await (const batch of run(compileQuery(required(statement), ownerCatalog(snapshot), []))) {
    if (batch.length > 0) return false;
  }
  return true;
}

/** A condition on the values of `from` that `to` does not have; undefined if there are none. */
function lostValues(value: string, from: ScalarType, to: ScalarType): string | undefined {
  const outside = (limit: bigint): string => `${value} NOT BETWEEN -${limit} AND ${limit}`;
  if (to.kind === "double") return isInteger(from) ? outside(LARGEST_EXACT_DOUBLE) : undefined;
  if (to.kind === "numeric") {
    const [had, has] = [
      from.kind === "numeric" ? (from.precision ?? MAX_DIGITS) - from.scale : 19,
      MAX_DIGITS - to.scale,
    ];
    return has >= had ? undefined : `${value} <= -${10n ** BigInt(has)} OR ${value} >= ${10n ** BigInt(has)}`;
  }
  if (to.kind !== "timestamp" && to.kind !== "timestamptz") return undefined;
  if (hasNanos(to)) return `${value} NOT BETWEEN '1678-01-01' AND '2261-12-31'`;
  return from.kind === "date" ? `${value} > '294000-01-01' AND ${value} <> 'infinity'` : undefined;
}
