/**
 * A worker cannot call JavaScript. So the host functions that masks and everyday queries reach are spelled in SQL here,
 * for all of their arguments or for the usual ones, and only the rest are asked of the host.
 */
import type { HostFunction } from "../../../query/ir/lowered/host-function.js";
import { isFloating } from "./common-type.js";
import { hostCast } from "./host-casts.js";
import { lowerCased, upperCased } from "./letter-case.js";
import { raiseSql } from "./literals.js";
import { INFINITY, outOfRange } from "./numbers.js";
import { lambdaSql, reusing } from "./reuse.js";
import { sqlAs, type HostScope } from "./scalar-spelling.js";
import type { Typed } from "./typed.js";
import { typeSql } from "./types.js";

/** `ask` gives the host's answer for these arguments. A form gives nothing for the types that it does not know. */
export type HostForm = (
  args: readonly [Typed, Typed, Typed],
  fn: HostFunction,
  ask: (...args: string[]) => string,
) => string | undefined;

/**
 * Lowering asks for these only where the divisor is zero, the result is infinite, or it is zero though no operand is.
 * Unless an operand is infinite or NaN, that is a failure. They stand in every sum of floats, so they are kept short.
 */
const floatOperator =
  (operator: "+" | "-" | "*" | "/"): HostForm =>
  ([left, right], { parameters }) => {
    if (parameters.length !== 2 || !parameters.every(isFloating)) return undefined;
    return reusing([left, right], (a, b) => {
      const result = `CAST(${a} ${operator} ${b} AS ${typeSql(left.type)})`;
      const branches = [
        operator === "/" && `${b} = 0 THEN IF(isnan(${a}), ${a}, ${raiseSql("22012", "division by zero")})`,
        `greatest(abs(${a}), abs(${b})) = ${INFINITY} THEN ${result}`,
        "*/".includes(operator) && `${result} = 0 THEN ${outOfRange("underflow")}`,
      ];
      return `CASE WHEN ${branches.filter(Boolean).join(" WHEN ")} ELSE ${outOfRange("overflow")} END`;
    });
  };

const ofText =
  (form: (value: string, ask: (value: string) => string) => string): HostForm =>
  ([value], _, ask) =>
    value.type.kind === "text" ? form(value.sql, ask) : undefined;

/** Which other characters are letters depends on the version of Unicode. */
function initialCapitals(value: string, ask: (value: string) => string): string {
  return reusing([value], (all) => {
    const runs = `regexp_extract_all(${all}, '[0-9A-Za-z]+|[^0-9A-Za-z]+', 0)`;
    const each = lambdaSql((run) => `concat(upper(left(${run}, 1)), ${lowerCased(`substring(${run}, 2)`)})`);
    return `IF(octet_length(${all}) > length(${all}), ${ask(all)}, array_join(transform(${runs}, ${each}), ''))`;
  });
}

const inBase =
  (base: number): HostForm =>
  ([{ sql, type }]) => {
    const bits = type.kind === "integer" ? `CAST(${sql} AS BIGINT) & 4294967295L` : sql;
    return `lower(conv(hex(${bits}), 16, ${base}))`;
  };

const digest =
  (bits: number): HostForm =>
  ([bytes]) =>
    `unhex(sha2(${bytes.sql}, ${bits}))`;

const FORMS: ReadonlyMap<string, HostForm> = new Map(
  Object.entries<HostForm>({
    cast: hostCast(false),
    "truncating cast": hostCast(true),
    "+": floatOperator("+"),
    "-": floatOperator("-"),
    "*": floatOperator("*"),
    "/": floatOperator("/"),
    upper: ofText(upperCased),
    reverse: ofText((value) => `reverse(${value})`),
    initcap: ofText(initialCapitals),
    repeat: ([value, times], _, ask) =>
      reusing(
        [value, times],
        (a, b) => `CASE WHEN ${b} IS NULL THEN NULL WHEN ${a} <> '' THEN ${ask(a, b)} ELSE ${a} END`,
      ),
    to_bin: inBase(2),
    to_oct: inBase(8),
    to_hex: inBase(16),
    sha224: digest(224),
    sha384: digest(384),
    sha512: digest(512),
  }),
);

export function printHostCall(fn: HostFunction, given: readonly Typed[], scope: HostScope): Typed {
  const form = fn.id.kind === "routine" && FORMS.get(fn.id.name);
  if (!form) return scope.host(fn, given);
  const args = given.map((arg, i) => {
    const type = fn.parameters[i] ?? arg.type;
    return { sql: sqlAs(arg, type), type };
  });
  const ask = (...values: string[]): string =>
    scope.host(
      fn,
      args.map(({ sql, type }, i) => ({ sql: values[i] ?? sql, type })),
    ).sql;
  const sql = form(args as readonly Typed[] as Parameters<HostForm>[0], fn, ask);
  return sql === undefined ? scope.host(fn, given) : { sql, type: fn.returns };
}
