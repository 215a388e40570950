/** The other functions that clients call while they read the catalogs. */
import { BOOLEAN, INTEGER, TEXT } from "../../types/sql-type.js";
import { resultType } from "../functions/call.js";
import { applyFunction, resolveFunction } from "../functions/resolve.js";
import { scalar, setOf, type Routine, type RoutineTable, type SetRoutine } from "../ir/routine.js";
import { RESERVED } from "../functions/text/quoting.js";
import { constant, type Expr } from "../ir/expr.js";
import { COLLATIONS } from "./object-ids.js";
import { listedOperators } from "./operators.js";
import { UTF8 } from "./pg-cluster.js";
import { listedFunctions } from "./procedures.js";
import { LISTED_TYPES } from "./types.js";

const UNITS = ["bytes", "kB", "MB", "GB", "TB", "PB"];

/** In the first unit in which the number is under 10,240. */
function prettySize(bytes: bigint): string {
  const size = bytes < 0n ? -bytes : bytes;
  const rounded = (power: number): bigint => (size + (1n << BigInt(10 * power)) / 2n) >> BigInt(10 * power);
  const power = UNITS.findIndex((_, i) => i === UNITS.length - 1 || rounded(i) < 10240n);
  return `${bytes < 0n ? "-" : ""}${rounded(power)} ${UNITS[power] ?? ""}`;
}

/** Everything is on the search path. An id that names nothing gives NULL. */
const isVisible = (kind: string, exists: (id: number) => boolean): Routine =>
  scalar(`pg_${kind}_is_visible`, ["integer"], BOOLEAN, { evaluate: ([id]) => exists(id as number) || null });

function setCall(name: string, given: readonly Expr[]): Expr {
  const { routine, args } = resolveFunction(name, given);
  return { kind: "set", routine: routine as SetRoutine, args, type: resultType(routine, args) };
}

/** Each element `x` with its place `n`. The two sets run side by side, as any two in one select list do. */
function expandArray(array: Expr): Expr {
  const x = setCall("unnest", [array]);
  const n = setCall("generate_series", [constant(1, INTEGER), applyFunction("cardinality", [array])]);
  const printed = applyFunction("format", [constant("(%s,%s)", TEXT), x, n]);
  return {
    ...printed,
    fields: [
      { name: "x", expr: x },
      { name: "n", expr: n },
    ],
  };
}

export function clientRoutines(table: () => RoutineTable): Routine[] {
  let operatorIds: ReadonlySet<number> | undefined;
  return [
    isVisible("type", (id) => LISTED_TYPES.some(({ oid }) => oid === id)),
    isVisible("function", (id) => listedFunctions(table()).has(id)),
    isVisible("collation", (id) => Object.values<number>(COLLATIONS).includes(id)),
    isVisible("operator", (id) => (operatorIds ??= new Set(listedOperators(table()).map(({ oid }) => oid))).has(id)),
    isVisible("statistics_obj", () => false),
    scalar("pg_size_pretty", ["bigint"], TEXT, { evaluate: ([bytes]) => prettySize(bytes as bigint) }),
    scalar("pg_encoding_to_char", ["integer"], TEXT, { evaluate: ([id]) => (id === UTF8 ? "UTF8" : "") }),
    scalar("pg_is_in_recovery", [], BOOLEAN, { evaluate: () => false }),
    // A partition is not a table, so no table is part of another.
    setOf("pg_partition_ancestors", ["integer"], INTEGER, {
      columns: [{ name: "relid", type: INTEGER }],
      evaluate: () => [],
    }),
    setOf("pg_available_extensions", [], TEXT, {
      columns: ["name", "default_version", "comment"].map((name) => ({ name, type: TEXT })),
      evaluate: () => [],
    }),
    setOf("pg_get_keywords", [], TEXT, {
      columns: [{ name: "word", type: TEXT }],
      evaluate: () => [...RESERVED].filter((word) => word !== "").map((word) => [word]),
    }),
    ...(["smallint[]", "integer[]"] as const).map((kind) =>
      scalar("_pg_expandarray", [kind], TEXT, { replace: ([array]) => expandArray(array) }),
    ),
  ];
}
