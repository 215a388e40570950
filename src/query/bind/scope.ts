/** What names mean at one place in a statement. */
import type { WindowDef } from "libpg-query";
import { sameName } from "../../types/names.js";
import { didYouMean } from "../../types/suggest.js";
import type { OpenRelation } from "../ir/catalog.js";
import { columnRef, type ColumnId, type Expr } from "../ir/expr.js";
import type { NamedColumn } from "../ir/plan.js";
import { sqlError } from "../source.js";
import type { Environment } from "../ir/context.js";

export interface RangeColumn {
  readonly name: string;
  readonly expr: Expr;
  /** Not part of `*`, and second to a real column of the same name. */
  readonly system?: boolean;
}

/** One item of a FROM clause. */
export interface Range {
  readonly alias?: string;
  readonly columns: readonly RangeColumn[];
  /** It is inside a join, which stands for its columns unless they are written with the alias. */
  readonly qualifiedOnly?: boolean;
  readonly primaryKey?: readonly ColumnId[];
  /** What the alias means by itself: the result of a function that gives one column. */
  readonly value?: Expr;
}

/** A query named by WITH. */
export interface NamedQuery {
  readonly name: string;
  readonly open: (at?: number) => OpenRelation;
}

export interface Scope extends Environment {
  readonly parent?: Scope;
  readonly ranges: readonly Range[];
  readonly queries: readonly NamedQuery[];
  readonly windows?: readonly WindowDef[];
}

export function rootScope(environment: Environment): Scope {
  return { ...environment, ranges: [], queries: [] };
}

export function childScope(parent: Scope, ranges: readonly Range[] = []): Scope {
  return { ...parent, parent, ranges, windows: undefined };
}

export function rangeColumns(columns: readonly NamedColumn[]): RangeColumn[] {
  return columns.map((column) => {
    const { name, fields, vector, idOf } = column;
    const ref = columnRef(column);
    return { name, expr: { ...ref, fields, vector, object: idOf && { id: idOf(ref), idOf } } };
  });
}

/** The range of a table or view under this name. */
export function relationRange(alias: string, { columns, system, primaryKey }: OpenRelation): Range {
  const extra = rangeColumns(system ? [system.partition, system.row] : []).map((column) => ({
    ...column,
    system: true,
  }));
  return { alias, columns: [...rangeColumns(columns), ...extra], primaryKey };
}

/** Those of this name: spelled exactly so if any are, and else in whatever letter case. */
export function named<T extends { readonly name: string }>(name: string, items: readonly T[]): T[] {
  const alike = items.filter((item) => sameName(item.name, name));
  const exact = alike.filter((item) => item.name === name);
  return exact.length > 0 ? exact : alike;
}

function* levels(scope: Scope | undefined): Generator<Scope> {
  for (let level = scope; level; level = level.parent) yield level;
}

export const unqualified = (ranges: readonly Range[]): RangeColumn[] =>
  ranges.flatMap((range) => (range.qualifiedOnly ? [] : range.columns));

function pick(
  name: string,
  columns: readonly RangeColumn[],
  at?: number,
  ranges: readonly Range[] = [],
): Expr | undefined {
  const found = named(name, columns);
  const real = found.filter((column) => !column.system);
  const [first, second] = real.length > 0 ? real : found;
  if (second) {
    const hint = ranges.some((range) => range.alias !== undefined && named(name, range.columns).length === 1)
      ? "Put its table's name before it."
      : "Give the columns different names with AS.";
    throw sqlError("42702", `column reference "${name}" is ambiguous`, at, hint);
  }
  return first && { ...first.expr, at };
}

export function findLocalColumn(scope: Scope, name: string, at?: number): Expr | undefined {
  return pick(name, unqualified(scope.ranges), at, scope.ranges);
}

export function findRange(scope: Scope, alias: string): Range | undefined {
  for (const level of levels(scope)) {
    const aliased = level.ranges.flatMap((range) => (range.alias === undefined ? [] : [{ name: range.alias, range }]));
    const [found] = named(alias, aliased);
    if (found) return found.range;
  }
  return undefined;
}

export function requireRange(scope: Scope, alias: string, at?: number): Range {
  const range = findRange(scope, alias);
  if (range) return range;
  const aliases = [...levels(scope)].flatMap((level) => level.ranges.flatMap((other) => other.alias ?? []));
  const hint =
    didYouMean(alias, aliases) ?? (aliases.length > 0 ? `The tables here are: ${aliases.join(", ")}.` : undefined);
  throw sqlError("42P01", `missing FROM-clause entry for table "${alias}"`, at, hint);
}

export function findColumn(scope: Scope, name: string, at?: number): Expr | undefined {
  for (const level of levels(scope)) {
    const found = findLocalColumn(level, name, at);
    if (found) return found;
  }
  const value = findRange(scope, name)?.value;
  return value && { ...value, at };
}

export function requireColumn(scope: Scope, alias: string | undefined, name: string, at?: number): Expr {
  const range = alias === undefined ? undefined : requireRange(scope, alias, at);
  const found = range ? pick(name, range.columns, at) : findColumn(scope, name, at);
  if (found) return found;
  const visible = range?.columns ?? [...levels(scope)].flatMap((level) => unqualified(level.ranges));
  const names = visible.filter((column) => !column.system).map((column) => column.name);
  const listing =
    names.length > 0
      ? `The columns are: ${names.slice(0, 20).join(", ")}${names.length > 20 ? ", …" : "."}`
      : undefined;
  const written = alias === undefined ? `"${name}"` : `${alias}.${name}`;
  throw sqlError("42703", `column ${written} does not exist`, at, didYouMean(name, names) ?? listing);
}

/** A column's name for a message. */
export function nameOfColumn(scope: Scope, id: ColumnId): string {
  const names = scope.ranges.flatMap(({ alias, columns }) =>
    columns.flatMap(({ name, expr }) =>
      expr.kind === "column" && expr.id === id ? [alias ? `${alias}.${name}` : name] : [],
    ),
  );
  return names[0] ?? "?column?";
}
