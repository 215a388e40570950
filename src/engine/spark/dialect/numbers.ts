/** Spark's floor and ceil give integers, and its round goes through text, so a float is rounded from `rint`. */
import type { PhysicalType } from "../../../query/ir/lowered/physical-type.js";
import type { NumberPrimitive } from "../../../query/ir/lowered/primitives.js";
import { DOUBLE, SMALLINT } from "../../../types/sql-type.js";
import { INFINITE_DATE, INFINITE_TIMESTAMP } from "../../../types/value.js";
import { castTo, commonType } from "./casts.js";
import { raiseSql } from "./literals.js";
import { reusing } from "./reuse.js";
import { converted, knownValue, sqlAs, truth, type Spelling } from "./scalar-spelling.js";
import type { Typed } from "./typed.js";

export const INFINITY = "CAST('Infinity' AS DOUBLE)";

export const outOfRange = (how: "overflow" | "underflow"): string => raiseSql("22003", `value out of range: ${how}`);

const double = (sql: string): Typed => ({ sql, type: DOUBLE });
const asDouble = (value: Typed): string => castTo(value, DOUBLE).sql;

type Rounding = "floor" | "ceil" | "trunc" | "round";

const floorOf = (x: string): string => `(rint(${x}) - IF(rint(${x}) > ${x}, 1D, 0D))`;

/** Each keeps the sign of a zero. */
const FLOAT_ROUNDINGS: Record<Rounding, (x: string) => string> = {
  floor: floorOf,
  ceil: (x) => `(-1D * ${floorOf(`(-1D * ${x})`)})`,
  trunc: (x) => `(signum(${x}) * ${floorOf(`abs(${x})`)})`,
  round: (x) => `IF(abs(${x} - rint(${x})) = 0.5D, ${x} + signum(${x}) * 0.5D, rint(${x}))`,
};

const rounding =
  (how: Rounding): Spelling =>
  ([value], { args }) => {
    const { type } = value;
    if (type.kind === "double") return double(reusing([value], FLOAT_ROUNDINGS[how]));
    if (type.kind === "real") return converted(reusing([asDouble(value)], FLOAT_ROUNDINGS[how]), type);
    if (type.kind !== "numeric") return value;
    const scale = Number(knownValue(args[1]) ?? 0);
    if (scale >= type.scale) return value;
    const sql =
      how === "trunc"
        ? reusing([value], (x) => `IF(${x} < 0, ceil(${x}, ${scale}), floor(${x}, ${scale}))`)
        : `${how}(${value.sql}, ${scale})`;
    return converted(sql, { ...type, scale });
  };

function infinityOf({ kind }: PhysicalType): string | undefined {
  if (kind === "real" || kind === "double") return INFINITY;
  if (kind === "timestamp" || kind === "timestamptz") return `${INFINITE_TIMESTAMP}L`;
  return kind === "date" ? String(INFINITE_DATE) : undefined;
}

/** NaN sorts after infinity, so it is neither finite nor infinite. */
const againstInfinity =
  (comparison: "<" | "="): Spelling =>
  ([{ sql, type }]) => {
    const infinity = infinityOf(type);
    return truth(
      infinity ? `(abs(${sql}) ${comparison} ${infinity})` : `IF(${sql} IS NULL, NULL, ${comparison === "<"})`,
    );
  };

const ofDouble =
  (name: string): Spelling =>
  ([x]) =>
    double(`${name}(${asDouble(x)})`);

/** Java can miss a power of ten by its last bit. */
const power = (base: string, exponent: string): string =>
  `IF(${base} = 10D AND abs(${exponent}) < 300D AND ${exponent} = rint(${exponent}), ` +
  `CAST(concat('1e', CAST(try_cast(${exponent} AS INT) AS STRING)) AS DOUBLE), pow(${base}, ${exponent}))`;

/** Spark's own formula loses the digits of small and negative arguments. */
const inverseSinh = (x: string): string =>
  `(signum(${x}) * CASE WHEN abs(${x}) > 268435456D THEN ln(abs(${x})) + ln(2D) ` +
  `WHEN abs(${x}) > 2D THEN ln(2D * abs(${x}) + 1D / (sqrt(${x} * ${x} + 1D) + abs(${x}))) ` +
  `ELSE log1p(abs(${x}) + ${x} * ${x} / (1D + sqrt(1D + ${x} * ${x}))) END)`;

/** Spark takes -0 for 0 here, which turns the angle by as much as a whole circle. */
function angle(y: string, x: string): string {
  const isNegative = (value: string): string => `startswith(CAST(${value} AS STRING), '-')`;
  const onAxis = `IF(${isNegative(y)}, -1D, 1D) * IF(${isNegative(x)}, pi(), 0D)`;
  return `IF(${y} = 0D AND ${x} <= ${INFINITY}, ${onAxis}, atan2(${y}, ${x}))`;
}

export const NUMBER_SPELLINGS: Record<NumberPrimitive, Spelling> = {
  abs: ([{ sql, type }]) => ({ sql: `abs(${sql})`, type }),
  trunc: rounding("trunc"),
  round: rounding("round"),
  floor: rounding("floor"),
  ceil: rounding("ceil"),
  sign: ([x]) => converted(`nanvl(signum(${sqlAs(x, DOUBLE)}), 0D)`, SMALLINT),
  isfinite: againstInfinity("<"),
  isinf: againstInfinity("="),
  // Spark's isnan is false for NULL.
  isnan: ([x]) => truth(`(${sqlAs(x, DOUBLE)} > ${INFINITY})`),
  random: () => double("rand()"),
  xor: ([a, b]) => {
    const type = commonType([a, b]);
    return { sql: `(${sqlAs(a, type)} ^ ${sqlAs(b, type)})`, type };
  },
  pow: ([base, exponent]) => double(reusing([asDouble(base), asDouble(exponent)], power)),
  sqrt: ofDouble("sqrt"),
  cbrt: ofDouble("cbrt"),
  exp: ofDouble("exp"),
  ln: ofDouble("ln"),
  log10: ofDouble("log10"),
  sin: ofDouble("sin"),
  cos: ofDouble("cos"),
  tan: ofDouble("tan"),
  asin: ofDouble("asin"),
  acos: ofDouble("acos"),
  atan: ofDouble("atan"),
  atan2: ([y, x]) => double(reusing([asDouble(y), asDouble(x)], angle)),
  sinh: ofDouble("sinh"),
  cosh: ofDouble("cosh"),
  tanh: ofDouble("tanh"),
  asinh: ([x]) => double(reusing([asDouble(x)], inverseSinh)),
};
