/**
 * WITH. A query is normally bound afresh at each reference, so that each prunes its own partitions. It is computed once
 * and shared where it is recursive or MATERIALIZED, or is read several times and is volatile or large.
 */
import type { CommonTableExpr, SelectStmt, WithClause } from "libpg-query";
import { sameName } from "../../types/names.js";
import { NUMERIC, sameType, scalarOf, type SqlType } from "../../types/sql-type.js";
import { baseTypeName } from "../../types/type-names.js";
import { commonType, unbounded } from "../casts/rules.js";
import { paramOf } from "../functions/overloads.js";
import type { Plan, Query, WithPlan } from "../ir/plan.js";
import { isVolatile, visitPlan } from "../ir/walk.js";
import { sqlError, unsupported } from "../source.js";
import { bindQuery, combinedColumns, withTypes, type OpenQuery } from "./query.js";
import type { NamedQuery, Scope } from "./scope.js";
import { required, selectOf, stringsOf } from "./syntax.js";

type Shared = Omit<WithPlan, "body">;

const MOST_INLINED_NODES = 40;

/** `whole` is the statement that the clause belongs to, in which references are counted. */
export function bindWith<Bound extends Query>(
  clause: WithClause,
  whole: object,
  outer: Scope,
  bindBody: (scope: Scope) => Bound,
): Bound {
  const items = (clause.ctes ?? []).flatMap((node) => ("CommonTableExpr" in node ? [node.CommonTableExpr] : []));
  const shared: Shared[] = [];
  let scope = outer;
  for (const [i, item] of items.entries()) {
    const { ctename: name = "", location: at } = item;
    if (items.findIndex((other) => other.ctename === name) < i) {
      throw sqlError("42712", `WITH query name "${name}" specified more than once`, at);
    }
    if (item.search_clause || item.cycle_clause) throw unsupported("SEARCH or CYCLE in WITH", at);
    const select = selectOf(item.ctequery);
    if (!select) throw unsupported("a statement that writes, in WITH,", at);

    const own = scope;
    const bind = (): Query => renamed(bindQuery(select, own), item);
    const recursive = clause.recursive && references(select, name) > 0 ? bindRecursive(item, select, own) : undefined;
    const unread = [recursive?.definition ?? bind()];
    const definition = required(unread[0]);
    const once =
      item.ctematerialized === "CTEMaterializeAlways" || (references(whole, name) > 1 && !canRepeat(definition.plan));
    const plan = recursive ?? (once ? { kind: "with" as const, id: own.context.newId(), name, definition } : undefined);
    if (plan) shared.push(plan);
    scope = withQuery(own, plan ? reference(plan, own) : { name, open: () => unread.pop() ?? bind() });
  }
  const body = bindBody(scope);
  return { ...body, plan: shared.reduceRight((inner: Plan, plan) => ({ ...plan, body: inner }), body.plan) };
}

function withQuery(scope: Scope, query: NamedQuery): Scope {
  return { ...scope, queries: [query, ...scope.queries] };
}

function reference({ id, name, definition }: Shared, { context }: Scope): NamedQuery {
  const open = (): Query => {
    const columns = definition.columns.map((column) => context.newColumn(column.name, column.type));
    return { plan: { kind: "reference", id, name, columns }, columns };
  };
  return { name, open };
}

function renamed(query: Query, { ctename = "", aliascolnames, location }: CommonTableExpr): Query {
  const names = stringsOf(aliascolnames);
  if (names.length > query.columns.length) {
    const counts = `${query.columns.length} columns available but ${names.length} columns specified`;
    throw sqlError("42P10", `WITH query "${ctename}" has ${counts}`, location);
  }
  return {
    plan: query.plan,
    columns: query.columns.map(({ id, name, type }, i) => ({ id, name: names[i] ?? name, type })),
  };
}

function references(syntax: unknown, name: string): number {
  if (typeof syntax !== "object" || syntax === null) return 0;
  if ("relname" in syntax && !("schemaname" in syntax)) return Number(sameName(String(syntax.relname), name));
  return Object.values(syntax).reduce((sum: number, part) => sum + references(part, name), 0);
}

function canRepeat(plan: Plan): boolean {
  let cost = 0;
  visitPlan(plan, { plan: () => cost++, expr: (expr) => (cost += isVolatile(expr) ? Infinity : 0) });
  return cost <= MOST_INLINED_NODES;
}

/** A numeric's scale can grow from round to round, so it gets room from the start. */
function roomy(type: SqlType): SqlType {
  if (scalarOf(type).kind !== "numeric") return unbounded(type);
  return commonType(type, type.kind === "array" ? { ...type, element: NUMERIC } : NUMERIC) ?? type;
}

function bindRecursive(item: CommonTableExpr, select: SelectStmt, scope: Scope): Shared {
  const { ctename: name = "", location: at } = item;
  const { context } = scope;
  if (select.op !== "SETOP_UNION" || references(select.larg, name) > 0) {
    throw sqlError(
      "42P19",
      `recursive query "${name}" does not have the form non-recursive-term UNION [ALL] recursive-term`,
      at,
    );
  }
  if (references(select.rarg, name) > 1)
    throw sqlError("42P19", `recursive reference to query "${name}" must not appear more than once`, at);
  if (select.sortClause || select.limitCount || select.limitOffset || select.withClause) {
    throw unsupported("ORDER BY, LIMIT, OFFSET or WITH in a recursive query", at);
  }
  const first: OpenQuery = renamed(bindQuery(required(select.larg), scope), item);
  const bindStep = (types: readonly SqlType[]): { plan: Shared; step: OpenQuery } => {
    const plan: Shared = { kind: "with", id: context.newId(), name, definition: withTypes(first, types, context) };
    return { plan, step: bindQuery(required(select.rarg), withQuery(scope, reference(plan, scope))) };
  };
  let types = first.columns.map(({ type }) => unbounded(type));
  let bound = bindStep(types);
  visitPlan(bound.step.plan, {
    plan: (plan) => {
      if (plan.kind !== "aggregate" || plan.aggregates.length === 0) return;
      visitPlan(plan.input, {
        plan: (inner) => {
          if (inner.kind !== "reference" || inner.id !== bound.plan.id) return;
          throw sqlError(
            "42P19",
            "aggregate functions are not allowed in a recursive query's recursive term",
            plan.aggregates[0]?.expr.at,
          );
        },
      });
    },
  });
  const overall = combinedColumns(select, bound.plan.definition, bound.step, context);
  for (const [i, { type }] of overall.entries()) {
    const start = required(types[i]);
    if (paramOf(type) === paramOf(start)) continue;
    const message = `recursive query "${name}" column ${i + 1} has type ${baseTypeName(start)} in non-recursive term but type ${baseTypeName(type)} overall`;
    throw sqlError("42804", message, at, "Cast the output of the non-recursive term to the correct type.");
  }
  if (overall.some(({ type }, i) => !sameType(type, required(types[i])))) {
    types = overall.map(({ type }, i) => (sameType(type, required(types[i])) ? type : roomy(type)));
    bound = bindStep(types);
  }
  return { ...bound.plan, step: { ...withTypes(bound.step, types, context), all: select.all ?? false } };
}
