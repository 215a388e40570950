/** Binds a grant's row filter and masks. The plan that applies them is built in `query/secrecy/grant.ts`. */
import { StatementContext } from "../query/ir/context.js";
import { bindCondition } from "../query/bind/expr.js";
import { childScope, named, relationRange, rootScope, type Scope } from "../query/bind/scope.js";
import { required } from "../query/bind/syntax.js";
import type { Catalog, CatalogRelation, OpenRelation } from "../query/ir/catalog.js";
import { allExprs } from "../query/functions/logic.js";
import { parseExpression } from "../query/parse.js";
import { columnRef } from "../query/ir/expr.js";
import { throughGrant } from "../query/secrecy/grant.js";
import { inSource } from "../query/source.js";
import { DaybookError } from "../types/errors.js";
import { didYouMean } from "../types/suggest.js";
import { maskedValue } from "./masks.js";
import type { TableGrant } from "./view.js";

/**
 * Throws where the grant does not fit the relation. Subqueries read `owner`. With `alsoBy`, the row filter and each
 * `unless` must hold by that catalog's tables as well.
 */
export function grantedRelation(
  whole: CatalogRelation,
  grant: TableGrant,
  owner: Catalog,
  hashKey?: string,
  alsoBy?: Catalog,
): CatalogRelation {
  const shown = shownColumns(whole, grant);
  const masks = new Map(Object.entries(grant.mask ?? {}).map(([name, mask]) => [placeOf(name, whole), mask]));
  const key = whole.columns.findIndex(({ name }) => name === whole.partitionBy?.column);
  const partitionBy = shown.includes(key) && !masks.has(key) ? whole.partitionBy : null;
  const filter =
    grant.rows === undefined ? undefined : inOwnSql("rows", () => parseExpression(grant.rows ?? "").syntax);

  function open(context: StatementContext): OpenRelation {
    const real = whole.open(context);
    const scopeOf = (catalog: Catalog): Scope =>
      childScope(rootScope({ context, catalog, params: [] }), [relationRange(whole.name, real)]);
    const scopes: [Scope, ...Scope[]] = alsoBy ? [scopeOf(owner), scopeOf(alsoBy)] : [scopeOf(owner)];
    const rowFilter =
      filter && inOwnSql("rows", () => allExprs(scopes.map((scope) => bindCondition(filter, scope, "WHERE"))));
    const columns = shown.map((place) => {
      const [column, mask] = [required(real.columns[place]), masks.get(place)];
      const part = `the mask of ${column.name}`;
      return { column, mask: mask && inOwnSql(part, () => maskedValue(mask, columnRef(column), scopes, hashKey)) };
    });
    const partitions = partitionBy ? "shown" : whole.partitionBy ? "hidden" : "none";
    const bound = { name: whole.name, isSqlView: whole.kind === "view", rowFilter, partitions, columns } as const;
    return throughGrant(real, bound, (name, type) => context.newColumn(name, type));
  }

  const columns = open(new StatementContext({ onlyDescribing: true })).columns.map(({ name, type }, i) => ({
    name,
    type,
    masked: masks.has(required(shown[i])),
  }));
  return { name: whole.name, kind: whole.kind, columns, partitionBy, open };
}

function inOwnSql<T>(part: string, work: () => T): T {
  try {
    return inSource(undefined, work);
  } catch (error) {
    if (!(error instanceof DaybookError)) throw error;
    throw new DaybookError(error.code, `in ${part}: ${error.message}`, { hint: error.hint });
  }
}

function placeOf(name: string, { name: table, columns }: CatalogRelation): number {
  const [column] = named(name, columns);
  if (column) return columns.indexOf(column);
  const hint = didYouMean(
    name,
    columns.map((other) => other.name),
  );
  throw new DaybookError("42703", `table "${table}" has no column "${name}"`, { hint });
}

/** The places of the visible columns, in the table's order. */
function shownColumns(whole: CatalogRelation, grant: TableGrant): number[] {
  const places = (names: readonly string[]): number[] => names.map((name) => placeOf(name, whole));
  const listed = grant.columns === "all" ? undefined : places(grant.columns);
  const hidden = places(grant.hide ?? []);
  const shown = whole.columns.map((_, i) => i).filter((i) => (listed?.includes(i) ?? true) && !hidden.includes(i));
  if (shown.length === 0) throw new DaybookError("42P16", `no column of "${whole.name}" is left to see`);
  return shown;
}
