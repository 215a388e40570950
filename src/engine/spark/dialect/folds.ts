/** The folds that make one value of many rows, in a group or in a window's frame. */
import { listOf, WIDE, type PhysicalType } from "../../../query/ir/lowered/physical-type.js";
import type { FoldPrimitive } from "../../../query/ir/lowered/primitives.js";
import { BIGINT, BOOLEAN, DOUBLE, TEXT } from "../../../types/sql-type.js";
import { castTo } from "./casts.js";
import { raiseSql } from "./literals.js";
import { equalityKey, orderKey } from "./order.js";
import type { Typed } from "./typed.js";
import { typeSql } from "./types.js";
import { unsupported } from "./unsupported.js";

/** A value that is never NULL, and rises with the rows' order, or falls. */
export interface Place {
  readonly sql: string;
  readonly falls: boolean;
}

export interface Folding {
  readonly primitive: FoldPrimitive;
  /** Columns, but for the separator of `string_agg` and the number of `nth_value`, which all rows of a fold share. */
  readonly args: readonly Typed[];
  /** What a row must meet to be counted. */
  readonly conditions: readonly string[];
  readonly distinct?: boolean;
  readonly place?: Place;
  /** The most rows that are folded, and what no first argument exceeds in size. */
  readonly most: number;
  readonly size?: number;
  /** The OVER clause. */
  readonly over?: string;
}

// prettier-ignore
const BY_ORDER: readonly FoldPrimitive[] = [
  "list", "first", "last", "first_value", "last_value", "nth_value", "string_agg", "any_value", "mode", "arg_min", "arg_max"
];

export const goesByOrder = (primitive: FoldPrimitive): boolean => BY_ORDER.includes(primitive);

/** Spark's folds all pass over NULL, so a row that does not count is given as one. */
const given = ({ conditions }: Folding, sql: string): string =>
  conditions.length > 0 ? `CASE WHEN ${conditions.join(" AND ")} THEN ${sql} END` : sql;

function folded(folding: Folding, name: string, ...args: string[]): string {
  const call = `${name}(${folding.distinct ? "DISTINCT " : ""}${args.map((sql) => given(folding, sql)).join(", ")})`;
  return folding.over ? `${call} ${folding.over}` : call;
}

const present = (folding: Folding, value: Typed): Folding => ({
  ...folding,
  conditions: [...folding.conditions, `${value.sql} IS NOT NULL`],
});

export function foldSql(folding: Folding): Typed {
  const { primitive, args } = folding;
  const [value, second] = args;
  if (!value) return { sql: folded(folding, "count", "1"), type: BIGINT };
  const plain = (type: PhysicalType, of = args): Typed => ({
    sql: folded(folding, primitive, ...of.map(({ sql }) => sql)),
    type,
  });
  const doubles = (): Typed[] => args.map((arg) => castTo(arg, DOUBLE));
  switch (primitive) {
    case "count":
      return plain(BIGINT, [folding.distinct ? equalityKey(value) : value]);
    case "sum":
      return sum(folding, value);
    case "bool_and":
    case "bool_or":
      return plain(BOOLEAN);
    case "bit_and":
    case "bit_or":
    case "bit_xor":
      return plain(value.type);
    case "min":
    case "max":
      return orderKey(value).sql === value.sql ? plain(value.type) : extreme(folding, primitive, value, value);
    case "arg_min":
    case "arg_max":
      return firstExtreme(present(folding, value), primitive === "arg_min" ? "min" : "max", value, second ?? value);
    case "first":
    case "first_value":
      return end(folding, value, false);
    case "last":
    case "last_value":
      return end(folding, value, true);
    case "any_value":
    case "mode":
      return end(present(folding, value), value, false);
    case "list":
      return { sql: unlessEmpty(folding, items(folding, value)), type: listOf(value.type) };
    case "nth_value":
      return { sql: `get(${items(folding, value)}, try_cast(${second?.sql ?? "1"} - 1 AS INT))`, type: value.type };
    case "string_agg": {
      const texts = present(folding, value);
      return { sql: unlessEmpty(texts, `array_join(${items(texts, value)}, ${second?.sql ?? "','"})`), type: TEXT };
    }
    case "regr_count":
      return plain(BIGINT, doubles());
    case "var_samp":
    case "var_pop":
    case "regr_sxx":
    case "regr_syy":
      return withinRange(plain(DOUBLE, doubles()));
    case "avg":
    case "regr_avgx":
    case "regr_avgy":
    case "regr_sxy":
      return plain(DOUBLE, doubles());
    default:
      throw unsupported(`${primitive} in this place`);
  }
}

/** Lowering gives these folds only finite values. */
const withinRange = ({ sql, type }: Typed): Typed => ({
  sql: `CASE WHEN ${sql} >= double('Infinity') THEN ${raiseSql("22003", "value out of range: overflow")} ELSE ${sql} END`,
  type,
});

const unlessEmpty = (folding: Folding, sql: string): string =>
  `CASE WHEN ${folded(folding, "count", "1")} > 0 THEN ${sql} END`;

const extreme = (folding: Folding, name: "min" | "max", value: Typed, by: Typed): Typed => ({
  sql: folded(folding, `${name}_by`, value.sql, orderKey(by).sql),
  type: value.type,
});

/** Of equal keys, the first row's. The place must be a whole number that rises. */
function firstExtreme(folding: Folding, name: "min" | "max", value: Typed, by: Typed): Typed {
  const place = `${name === "max" ? "~" : ""}${folding.place?.sql ?? "0"}`;
  const key = `named_struct('k', ${orderKey(by).sql}, 'p', ${place})`;
  return { sql: folded(folding, `${name}_by`, value.sql, key), type: value.type };
}

function end(folding: Folding, value: Typed, last: boolean): Typed {
  const { sql = "0", falls = false } = folding.place ?? {};
  return { sql: folded(folding, last === falls ? "min_by" : "max_by", value.sql, sql), type: value.type };
}

/** Each is wrapped in a struct, which keeps a NULL from being passed over. */
function items(folding: Folding, value: Typed): string {
  const { place } = folding;
  const all = folded(folding, "collect_list", `named_struct(${place ? `'p', ${place.sql}, ` : ""}'v', ${value.sql})`);
  return `${place ? `sort_array(${all}, ${!place.falls})` : `(${all})`}.v`;
}

const BITS: Partial<Record<PhysicalType["kind"], number>> = { smallint: 16, integer: 32, bigint: 64 };

/** No group is taken to have more rows than this. If one does, its sum may fail, but is never wrong. */
const MOST_ROWS = 2 ** 40;

function sum(folding: Folding, value: Typed): Typed {
  const { type } = value;
  const as = (result: PhysicalType, sql: string): Typed => ({
    sql: `CAST(${folded(folding, "sum", sql)} AS ${typeSql(result)})`,
    type: result,
  });
  if (type.kind === "real" || type.kind === "double") return { sql: folded(folding, "sum", value.sql), type: DOUBLE };
  if (type.kind === "numeric") {
    const result = { kind: "numeric", scale: type.scale } as const;
    // Spark's own sum has room for ten more digits.
    return as(result, folding.most < 1e10 ? value.sql : castTo(value, result).sql);
  }
  const bits = BITS[type.kind];
  const most = Math.min(Math.max(folding.most, 2), MOST_ROWS);
  if (bits !== undefined && (folding.size ?? 2 ** (bits - 1)) * most < 2 ** 62) return as(WIDE, value.sql);
  if (bits === undefined || folding.distinct) return as(WIDE, castTo(value, WIDE).sql);

  // Adding decimals is many times slower than adding each run of bits as a bigint.
  const width = Math.min(62 - Math.ceil(Math.log2(most)), 32);
  const parts: string[] = [];
  for (let low = 0; low < bits; low += width) {
    const shifted = `shiftright(CAST(${value.sql} AS BIGINT), ${low})`;
    const part = as(WIDE, low + width < bits ? `(${shifted} & ${2 ** width - 1}L)` : shifted);
    parts.push(`${part.sql} * ${2n ** BigInt(low)}BD`);
  }
  return { sql: `CAST(${parts.join(" + ")} AS ${typeSql(WIDE)})`, type: WIDE };
}
