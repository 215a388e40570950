/** Casts. Spark's own cut fractions off, and know nothing of dates and clocks that are held as integers. */
import type { PhysicalType } from "../../../query/ir/lowered/physical-type.js";
import { DOUBLE, hasNanos, REAL } from "../../../types/sql-type.js";
import { bind } from "./bind.js";
import { commonType, digitsOf, isDecimal, isExact, isFloating, isTextual, isTimestamp } from "./common-type.js";
import { constant, constantOf, isList, literalSql, raiseSql } from "./literals.js";
import { castMoment } from "./moments.js";
import { fieldOf, mapItems, structOf, unlessNull } from "./nested.js";
import { fromText, toText } from "./text-casts.js";
import type { Typed } from "./typed.js";
import { typeSql } from "./types.js";
import { unsupported } from "./unsupported.js";

export { commonType };

/** With `orNull`, a value that does not fit gives NULL instead of an error. */
export function castTo(value: Typed, to: PhysicalType, orNull = false): Typed {
  const from = value.type;
  if (value.fitsAny) return { sql: `CAST(${value.sql} AS ${typeSql(to)})`, type: to };
  if (from === to) return value;
  const folded = castConstant(value, to);
  if (folded) return folded;
  if (isHeldAlike(from, to)) return { sql: value.sql, type: to };
  if (isTextual(to)) return { sql: toText(value).sql, type: to };
  if (isTextual(from)) return fromText(value, to, orNull);
  const cast = castNested(value, to, orNull) ?? castNumber(value, to, orNull) ?? castMoment(value, to);
  if (!cast) throw unsupported(`it has no exact cast from ${from.kind} to ${to.kind}`);
  return cast;
}

/** The values, each in the type that they have in common. */
export function unified<const Values extends readonly Typed[]>(values: Values): { [K in keyof Values]: Typed } {
  const type = commonType(values);
  return values.map((value) => castTo(value, type)) as { [K in keyof Values]: Typed };
}

function isHeldAlike(from: PhysicalType, to: PhysicalType): boolean {
  if (from.kind === "list" && to.kind === "list") return isHeldAlike(from.element, to.element);
  if (from.kind === "struct" && to.kind === "struct") {
    const [given, wanted] = [Object.entries(from.fields), Object.entries(to.fields)];
    const matches = ([name, type]: [string, PhysicalType], i: number): boolean =>
      wanted[i]?.[0] === name && isHeldAlike(type, wanted[i][1]);
    return given.length === wanted.length && given.every(matches);
  }
  if (isDecimal(from) && isDecimal(to)) return typeSql(from) === typeSql(to);
  if (isTextual(from) && isTextual(to)) return true;
  if ((isTimestamp(from) && isTimestamp(to)) || (from.kind === "time" && to.kind === "time")) {
    return hasNanos(from) === hasNanos(to);
  }
  return from.kind === to.kind;
}

/** Keeps a constant known for one where no value can change, so that what is built on it stays short. */
function castConstant(value: Typed, to: PhysicalType): Typed | undefined {
  const known = constantOf(value);
  if (known === undefined) return undefined;
  const isEmpty = isList(known) && known.length === 0 && to.kind === "list";
  if (known === null || isEmpty || (value.type.kind === to.kind && isHeldAlike(value.type, to)))
    return constant(known, to);
  if (value.type.kind !== "integer" || typeof known !== "number") return undefined;
  if (to.kind === "double") return constant(known, to);
  return to.kind === "bigint" || to.kind === "wide" ? constant(BigInt(known), to) : undefined;
}

function castNested(value: Typed, to: PhysicalType, orNull: boolean): Typed | undefined {
  if (value.type.kind === "list" && to.kind === "list") {
    return { sql: mapItems(value, (item) => castTo(item, to.element, orNull)).sql, type: to };
  }
  if (value.type.kind !== "struct" || to.kind !== "struct") return undefined;
  return bind([value], (whole) => {
    const fields = Object.entries(to.fields).map(
      ([name, type]) => [name, castTo(fieldOf(whole, name), type, orNull)] as const,
    );
    return unlessNull([whole], structOf(fields));
  });
}

function castNumber(value: Typed, to: PhysicalType, orNull: boolean): Typed | undefined {
  const from = value.type;
  if (![from, to].every((type) => isExact(type) || isFloating(type) || type.kind === "boolean")) return undefined;
  const cast = (sql: string): Typed => ({ sql: `${orNull ? "TRY_CAST" : "CAST"}(${sql} AS ${typeSql(to)})`, type: to });
  const failing = (test: (sql: string) => string, message: string, usual: (sql: string) => string): Typed =>
    bind([value], ({ sql }) => {
      const failure = orNull ? "NULL" : raiseSql("22003", message);
      return cast(`CASE WHEN ${test(sql)} THEN ${failure} ELSE ${usual(sql)} END`);
    });

  if (from.kind === "double" && to.kind === "real") {
    const infinite = (sql: string, type: PhysicalType): string => `abs(${sql}) = ${literalSql(Infinity, type)}`;
    const overflows = (sql: string): string =>
      `${infinite(`CAST(${sql} AS FLOAT)`, REAL)} AND NOT ${infinite(sql, DOUBLE)}`;
    return failing(overflows, "value out of range: overflow", (sql) => sql);
  }
  if (!isExact(to)) return cast(value.sql);
  if (!isFloating(from)) return cast(!isDecimal(to) && digitsOf(from).scale > 0 ? `round(${value.sql})` : value.sql);
  // Spark goes by a float's shortest digits, and makes NULL of NaN.
  if (isDecimal(to)) return undefined;
  const rounded = (sql: string): string => `rint(CAST(${sql} AS DOUBLE))`;
  if (to.kind !== "bigint") return cast(rounded(value.sql));
  // Spark takes 2^63 for the greatest bigint.
  return failing((sql) => `${sql} >= ${literalSql(2 ** 63, from)}`, "bigint out of range", rounded);
}
