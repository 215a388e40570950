/** A relation cut down to what one grant allows. */
import { StatementContext } from "../query/bind/context.js";
import { bindCondition } from "../query/bind/expr.js";
import { childScope, named, relationRange, rootScope } from "../query/bind/scope.js";
import type { Catalog, CatalogRelation, OpenRelation } from "../query/catalog.js";
import { parseExpression } from "../query/parse.js";
import { constant } from "../query/plan/expr.js";
import { extend, type Plan } from "../query/plan/plan.js";
import { inSource } from "../query/source.js";
import { DaybookError } from "../types/errors.js";
import { BIGINT, DATE } from "../types/sql-type.js";
import { didYouMean } from "../types/suggest.js";
import type { TableGrant } from "./view.js";

/** Throws where the grant does not fit the relation. */
export function grantedRelation(whole: CatalogRelation, grant: TableGrant, owner: Catalog): CatalogRelation {
  const shown = shownColumns(whole, grant);
  const pick = <T>(all: readonly T[]): T[] => shown.flatMap((index) => all[index] ?? []);
  const columns = pick(whole.columns);
  const partitionBy = columns.some(({ name }) => name === whole.partitionBy?.column) ? whole.partitionBy : null;
  const filter = grant.rows === undefined ? undefined : inRowFilter(() => parseExpression(grant.rows ?? "").syntax);

  function open(context: StatementContext): OpenRelation {
    const real = whole.open(context);
    let plan: Plan = real.plan;
    if (filter) {
      const scope = childScope(rootScope({ context, catalog: owner, params: [] }), [relationRange(whole.name, real)]);
      plan = { kind: "filter", input: plan, condition: inRowFilter(() => bindCondition(filter, scope, "WHERE")) };
    }
    // A SQL view's own conditions hide rows too.
    if (filter || whole.kind === "view") plan = { kind: "barrier", input: plan };

    let { system } = real;
    const unpartitioned = partitionBy !== whole.partitionBy;
    if (system && (filter || unpartitioned)) {
      const row = context.newColumn("_row", BIGINT);
      const partition = unpartitioned ? context.newColumn("_partition", DATE) : system.partition;
      plan = { kind: "number", input: plan, id: row.id, partition: partitionBy ? partition.id : undefined };
      if (unpartitioned) plan = extend(plan, [{ id: partition.id, expr: constant(null, DATE) }]);
      system = { partition, row };
    }
    const visible = pick(real.columns);
    const all = system ? [...visible, system.partition, system.row] : visible;
    const showsPartitions = !filter && partitionBy !== null;
    return {
      plan: { kind: "grant", input: plan, name: whole.name, columns: all, showsPartitions },
      columns: visible,
      system,
    };
  }

  open(new StatementContext());
  return { name: whole.name, kind: whole.kind, columns, partitionBy, open };
}

function inRowFilter<T>(work: () => T): T {
  try {
    return inSource(undefined, work);
  } catch (error) {
    if (!(error instanceof DaybookError)) throw error;
    throw new DaybookError(error.code, `in rows: ${error.message}`, { hint: error.hint });
  }
}

/** The places of the visible columns, in the table's order. */
function shownColumns({ name: table, columns }: CatalogRelation, grant: TableGrant): number[] {
  const places = (names: readonly string[]): number[] =>
    names.map((name) => {
      const [column] = named(name, columns);
      if (column) return columns.indexOf(column);
      const hint = didYouMean(
        name,
        columns.map((other) => other.name),
      );
      throw new DaybookError("42703", `table "${table}" has no column "${name}"`, { hint });
    });
  const listed = grant.columns === "all" ? undefined : places(grant.columns);
  const hidden = places(grant.hide ?? []);
  const shown = columns.map((_, i) => i).filter((i) => (listed?.includes(i) ?? true) && !hidden.includes(i));
  if (shown.length === 0) throw new DaybookError("42P16", `no column of "${table}" is left to see`);
  return shown;
}
