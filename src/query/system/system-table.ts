/** A catalog table: a list of things, and a rule for each column. */
import {
  arrayOf,
  BOOLEAN,
  INTEGER,
  REAL,
  SMALLINT,
  TEXT,
  TIMESTAMPTZ,
  type ScalarType,
  type SqlType,
} from "../../types/sql-type.js";
import type { ArrayValue, Value } from "../../types/value.js";
import type { Environment } from "../ir/context.js";
import { constant } from "../ir/expr.js";
import { extend, type Query } from "../ir/plan.js";

export type SystemTable = (environment: Environment, name: string) => Query;

interface SystemColumn<Item> {
  readonly type: SqlType;
  readonly value: Value | ((item: Item) => Value | undefined);
  readonly vector?: boolean;
}

function columnOf<Held extends Value>(type: SqlType) {
  return <Item>(value: Held | null | ((item: Item) => Held | null | undefined)): SystemColumn<Item> => ({
    type,
    value,
  });
}

function vectorOf(element: ScalarType) {
  const fromZero = (items: readonly number[]): ArrayValue =>
    items.length === 0 ? { items, dims: [], lower: [] } : { items, dims: [items.length], lower: [0] };
  return <Item>(numbers: (item: Item) => readonly number[]): SystemColumn<Item> => ({
    type: arrayOf(element),
    value: (item) => fromZero(numbers(item)),
    vector: true,
  });
}

export const text = columnOf<string>(TEXT);
export const integer = columnOf<number>(INTEGER);
export const smallint = columnOf<number>(SMALLINT);
export const real = columnOf<number>(REAL);
export const boolean = columnOf<boolean>(BOOLEAN);
export const timestamptz = columnOf<bigint>(TIMESTAMPTZ);
export const texts = columnOf<ArrayValue>(arrayOf(TEXT));
export const smallints = columnOf<ArrayValue>(arrayOf(SMALLINT));
export const smallintVector = vectorOf(SMALLINT);
export const integerVector = vectorOf(INTEGER);
export const NO_TEXTS: SystemColumn<unknown> = { type: arrayOf(TEXT), value: null };

export function systemTable<Item>(
  list: (environment: Environment) => readonly Item[],
  describe: (user: string, environment: Environment) => Readonly<Record<string, SystemColumn<NoInfer<Item>>>>,
): SystemTable {
  return (environment, tableName) => {
    const { context } = environment;
    const all = Object.entries(describe(context.instance, environment)).map(([name, { type, value, vector }]) => ({
      column: { ...context.newColumn(name, type), vector },
      value,
    }));
    // Most columns are the same in every row, and are written once.
    const varying = all.flatMap(({ column, value }) => (typeof value === "function" ? [{ column, value }] : []));
    const fixed = all.flatMap(({ column: { id, type }, value }) =>
      typeof value === "function" ? [] : [{ id, expr: constant(value, type) }],
    );
    const rows = list(environment).map((item) =>
      varying.map(({ column, value }) => constant(value(item) ?? null, column.type)),
    );
    return {
      plan: extend({ kind: "values", name: tableName, columns: varying.map(({ column }) => column), rows }, fixed),
      columns: all.map(({ column }) => column),
    };
  };
}
