/** What the spellings of scalar primitives have in common. */
import type { PhysicalType } from "../../../query/ir/lowered/physical-type.js";
import { BIGINT, BOOLEAN, TEXT } from "../../../types/sql-type.js";
import { constantOf } from "./literals.js";
import type { TermScope, Typed } from "./typed.js";
import { typeSql } from "./types.js";
import { unsupported } from "./unsupported.js";

export type HostScope = Pick<TermScope, "host">;

export interface ScalarCall {
  readonly args: readonly Typed[];
  readonly scope: HostScope;
}

/** A spelling names only the arguments that its primitive has. */
export type Spelling = (args: readonly [Typed, Typed, Typed], call: ScalarCall) => Typed;

export const text = (sql: string): Typed => ({ sql, type: TEXT });
export const truth = (sql: string): Typed => ({ sql, type: BOOLEAN });
export const converted = (sql: string, type: PhysicalType): Typed => ({
  sql: `CAST(${sql} AS ${typeSql(type)})`,
  type,
});
export const count = (sql: string): Typed => converted(sql, BIGINT);

/** The SQL of a value in a type that Spark's own cast reaches exactly. */
export function sqlAs(value: Typed, type: PhysicalType): string {
  return typeSql(value.type) === typeSql(type) && !value.fitsAny ? value.sql : converted(value.sql, type).sql;
}

export function knownValue(value: Typed | undefined): string | number | undefined {
  const known = value && constantOf(value);
  return typeof known === "string" || typeof known === "number" ? known : undefined;
}

/** An argument that lowering always gives as a constant. */
export function constantText({ args }: ScalarCall, index: number): string {
  const value = knownValue(args[index]);
  if (typeof value === "string") return value;
  throw unsupported("a pattern or format that is not a constant");
}
