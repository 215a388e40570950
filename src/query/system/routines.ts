/** Functions about the catalog and the instance. */
import { arrayOf, BOOLEAN, TEXT } from "../../types/sql-type.js";
import { plainArray } from "../../types/value.js";
import type { Environment } from "../ir/context.js";
import { callOf } from "../functions/call.js";
import { describeType } from "../functions/mismatch.js";
import { BUILT_IN_FAMILIES } from "../functions/table.js";
import { routineTable, scalar, type Routine, type RoutineTable } from "../ir/routine.js";
import { term } from "../ir/lowered/build.js";
import { constant, type Expr } from "../ir/expr.js";
import { clientRoutines } from "./client-routines.js";
import { definitionRoutines } from "./definition-routines.js";
import { listedIndexes } from "./indexes.js";
import { lookUp } from "./look-up.js";
import { numberedRelations, ROLE_ID } from "./object-ids.js";
import { objectName } from "./object-names.js";
import { privilegeRoutines } from "./privileges.js";
import { formatType } from "./types.js";

/** Drivers read the number at the start to learn which SQL they may send. */
const VERSION = "PostgreSQL 18.0 (Daybook)";

/** The answer is known at once, but the argument stays in the plan: an aggregate or a set in it decides the rows. */
function typeOf(value: Expr, environment: Environment): Expr {
  const name = objectName(constant(describeType(value), TEXT), "regtype", environment);
  const beside = (known: Expr): Expr => {
    if (value.kind === "untyped" || known.kind !== "constant") return known;
    const answer = known.value as string | number;
    const routine = scalar("pg_typeof", ["any"], known.type, {
      lazy: true,
      takesNull: true,
      evaluate: () => answer,
      lower: () => term(answer),
    });
    return callOf(routine, [value]);
  };
  return { ...beside(name), object: name.object && { ...name.object, id: beside(name.object.id) } };
}

function introspectionRoutines(table: () => RoutineTable): Routine[] {
  return [
    scalar("version", [], TEXT, { replace: () => constant(VERSION, TEXT) }),
    scalar("current_database", [], TEXT, { replace: (_, { instance }) => constant(instance, TEXT) }),
    scalar("current_schema", [], TEXT, { replace: () => constant("public", TEXT) }),
    scalar("current_schemas", ["boolean"], arrayOf(TEXT), {
      givesPlain: true,
      evaluate: ([implicit]) => plainArray(implicit ? ["pg_catalog", "public"] : ["public"]),
    }),
    scalar("pg_typeof", ["any"], TEXT, {
      replace: ([value], _, environment) => typeOf(value, environment),
    }),
    scalar("format_type", ["integer", "integer"], TEXT, {
      takesNull: true,
      evaluate: ([oid, modifier]) => (oid === null ? null : formatType(oid as number, (modifier ?? -1) as number)),
    }),
    ...(["regclass", "regtype", "regnamespace"] as const).map((kind) =>
      scalar(`to_${kind}`, ["text"], TEXT, {
        replace: ([name], _, environment) => objectName(name, kind, environment, true),
      }),
    ),
    scalar("pg_table_is_visible", ["integer"], BOOLEAN, {
      replace: ([id], _, environment) => {
        const visible = new Map(
          [...numberedRelations(environment), ...listedIndexes(environment)].map(({ oid }) => [oid, true]),
        );
        return lookUp("pg_table_is_visible", id, visible, BOOLEAN);
      },
    }),
    scalar("pg_get_userbyid", ["integer"], TEXT, {
      replace: ([id], { instance }) => lookUp("pg_get_userbyid", id, new Map([[ROLE_ID, instance]]), TEXT),
    }),
    ...definitionRoutines(table),
    ...privilegeRoutines(),
    ...clientRoutines(table),
  ];
}

export const ROUTINE_FAMILIES = { ...BUILT_IN_FAMILIES, Introspection: introspectionRoutines(() => STANDARD_ROUTINES) };

/** What every catalog offers. SQL can call no function that is not in its catalog. */
export const STANDARD_ROUTINES: RoutineTable = routineTable(Object.values(ROUTINE_FAMILIES).flat());
