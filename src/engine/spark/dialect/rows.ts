/** A printed relation. Spark keeps no order among rows, so the order is carried as columns until something can tell. */
import type { PhysicalType } from "../../../query/ir/lowered/physical-type.js";
import type { Relation } from "../../../query/ir/lowered/relation.js";
import { DaybookError } from "../../../types/errors.js";
import { equalityKey, orderKey } from "./order.js";
import type { Sources, Typed } from "./typed.js";
import { typeSql } from "./types.js";

export interface SortKey {
  /** A column. */
  readonly value: Typed;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
  /** It counts rows, so it stays below the greatest bigint. */
  readonly isPlace?: boolean;
}

export interface Traits {
  /** There are no more rows than this; in a correlated subquery, for each row around it. */
  readonly most: number;
  /** They come from the query's own values and short series, so one task can work on them with no shuffle. */
  readonly local: boolean;
  /** Computing them twice gives the same rows. */
  readonly repeatable: boolean;
  /** They read the last round of the recursive query that they are a part of. */
  readonly looping: boolean;
}

export interface Rows extends Traits {
  /** A SELECT of exactly `columns`. */
  readonly sql: string;
  readonly columns: ReadonlyMap<string, PhysicalType>;
  readonly order: readonly SortKey[];
  /** In a correlated subquery, the column that says which of the `Domain`'s rows each belongs to, once that matters. */
  readonly key?: Typed;
}

/** The distinct values that a correlated subquery reads from the query around it: see correlation.ts. */
export interface Domain {
  /** A WITH query of one column, `value`, which is a struct of them. */
  readonly table: string;
  readonly type: PhysicalType;
  readonly columns: ReadonlyMap<string, PhysicalType>;
  readonly around: Traits;
}

export interface Printer {
  readonly sources: Sources;
  /** For integer columns of tables, what no value exceeds in size. */
  readonly sizes: Map<string, number>;
  /** For a column that only counts rows in their order, the keys of that order, which sort the same with no counting. */
  readonly counted: Map<string, readonly SortKey[]>;
  /** How to read each `with` that is in scope, given names for its columns. */
  readonly shared: Map<string, (columns: readonly string[], domain: Domain | undefined) => Rows>;
  fresh(): string;
  /** Adds `name AS (…)` to the query's one WITH clause. */
  define(definition: string, recursive?: boolean): void;
  /** Unless the rows are to be `ordered`, their order may be left out, which spares a scan from numbering them. */
  relation(node: Relation, domain: Domain | undefined, ordered?: boolean): Rows;
}

export type Output = readonly [name: string, value: Typed];

export const byPlace = (value: Typed): SortKey => ({ value, descending: false, nullsFirst: false, isPlace: true });

export const hasNoTies = ({ most, order }: Pick<Rows, "most" | "order">): boolean =>
  most <= 1 || order.at(-1)?.isPlace === true;

export const nullAs = (type: PhysicalType): Typed => ({ sql: `CAST(NULL AS ${typeSql(type)})`, type });

export const clause = (keyword: string, parts: readonly string[]): string =>
  parts.length > 0 ? ` ${keyword} ${parts.join(", ")}` : "";

export function columnOf({ columns }: Pick<Rows, "columns">, name: string): Typed {
  const type = columns.get(name);
  if (!type) throw new DaybookError("XX000", `internal error: column ${name} is read before it is made`);
  return { sql: name, type };
}

export const outputsOf = (rows: Rows): Output[] => [...rows.columns].map(([name, type]) => [name, { sql: name, type }]);

export const typesOf = (outputs: readonly Output[]): Map<string, PhysicalType> =>
  new Map(outputs.map(([name, { type }]) => [name, type]));

export const listSql = (outputs: readonly Output[]): string =>
  outputs.map(([name, { sql }]) => (sql === name ? name : `${sql} AS ${name}`)).join(", ");

/** These columns alone, of which there is at least one. */
export function selected(rows: Rows, outputs: readonly Output[], rest = ""): Rows {
  return { ...rows, sql: `SELECT ${listSql(outputs)} FROM (${rows.sql})${rest}`, columns: typesOf(outputs) };
}

export function extended(rows: Rows, outputs: readonly Output[]): Rows {
  if (outputs.length === 0) return rows;
  const columns = new Map([...rows.columns, ...typesOf(outputs)]);
  return { ...rows, sql: `SELECT *, ${listSql(outputs)} FROM (${rows.sql})`, columns };
}

export const filtered = (rows: Rows, condition: string): Rows => ({
  ...rows,
  sql: `SELECT * FROM (${rows.sql}) WHERE ${condition}`,
});

/** Each row once for each of the rows that a generator such as `explode` gives, whose columns are `made`. */
export function generated(rows: Rows, generator: string, made: readonly Typed[], most: number): Rows {
  const names = made.map(({ sql }) => sql);
  return {
    ...rows,
    sql: `SELECT * FROM (${rows.sql}) LATERAL VIEW ${generator} made AS ${names.join(", ")}`,
    columns: new Map([...rows.columns, ...made.map(({ sql, type }) => [sql, type] as const)]),
    most: product(rows.most, most),
  };
}

export const product = (a: number, b: number): number => (a === 0 || b === 0 ? 0 : a * b);

export function traitsOfAll(parts: readonly Traits[], most: number): Traits {
  return {
    most,
    local: parts.every(({ local }) => local),
    repeatable: parts.every(({ repeatable }) => repeatable),
    looping: parts.some(({ looping }) => looping),
  };
}

/** To be grouped or sorted. */
export function gathered(rows: Rows): Rows {
  if (!rows.local || rows.looping) return rows;
  return { ...rows, sql: `SELECT /*+ COALESCE(1) */ * FROM (${rows.sql})` };
}

/** Local rows are merged where they are, since to broadcast a side is a job of its own. */
export function joinSql(left: Rows, type: string, right: Rows, condition: string): string {
  if (!left.local || !right.local || left.looping || right.looping)
    return `SELECT * FROM (${left.sql}) ${type} JOIN (${right.sql}) ON ${condition}`;
  return `SELECT /*+ MERGE(r) */ * FROM (${gathered(left).sql}) ${type} JOIN (${gathered(right).sql}) r ON ${condition}`;
}

export const sortSql = (keys: readonly SortKey[]): string[] =>
  keys.map(
    ({ value, descending, nullsFirst }) =>
      `${orderKey(value).sql}${descending ? " DESC" : ""} NULLS ${nullsFirst ? "FIRST" : "LAST"}`,
  );

/** Spark ranks only with an ORDER BY. Under a constant one, all rows are peers. */
export function overSql(partition: readonly Typed[], order: readonly SortKey[], frame = ""): string {
  const keys = partition.map((value) => equalityKey(value).sql);
  const sorted = clause("ORDER BY", order.length > 0 ? sortSql(order) : ["TRUE"]);
  return `OVER (${`${clause("PARTITION BY", keys)}${sorted} ${frame}`.trim()})`;
}

export const WHOLE_PARTITION = "ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING";

export function holds(type: PhysicalType, ...kinds: PhysicalType["kind"][]): boolean {
  if (type.kind === "list") return holds(type.element, ...kinds);
  if (type.kind === "struct") return Object.values(type.fields).some((field) => holds(field, ...kinds));
  return kinds.includes(type.kind);
}

/** Whether equal values can be told apart, as -0 from 0 and '1 day' from '24 hours'. */
export const hasSpellings = ({ type }: Typed): boolean => holds(type, "real", "double", "interval");
