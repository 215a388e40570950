/** What an instance may do, in PostgreSQL's words. It answers only for itself. */
import { DaybookError } from "../../types/errors.js";
import { BOOLEAN, TEXT } from "../../types/sql-type.js";
import type { Environment } from "../ir/context.js";
import { callOf } from "../functions/call.js";
import { allExprs, negation } from "../functions/logic.js";
import { applyOperator } from "../functions/resolve.js";
import { scalar, type Routine } from "../ir/routine.js";
import { constant, type Expr } from "../ir/expr.js";
import { unsupported } from "../source.js";
import { lookUp } from "./look-up.js";
import { numberedRelations, SCHEMAS } from "./object-ids.js";
import { objectId } from "./object-names.js";

const WRITES = ["INSERT", "UPDATE", "DELETE", "TRUNCATE"];
const OF_TABLES = ["SELECT", ...WRITES, "REFERENCES", "TRIGGER", "MAINTAIN"];

/** Whether a list such as `'INSERT, UPDATE'` names a privilege that is held. None can be passed on. */
function namesHeld(list: Expr, known: readonly string[], held: readonly string[]): Expr {
  const routine = scalar(`holds ${held.join()} of ${known.join()}`, ["text"], BOOLEAN, {
    evaluate: ([text]) => {
      const asked = (text as string).split(",").map((word) => word.trim().toUpperCase());
      const unknown = asked.find((word) => !known.includes(word.replace(/ WITH GRANT OPTION$/, "")));
      if (unknown !== undefined) throw new DaybookError("22023", `unrecognized privilege type: "${unknown}"`);
      return asked.some((word) => held.includes(word));
    },
  });
  return callOf(routine, [list]);
}

function writes({ context: { session } }: Environment): boolean {
  if (!session) throw unsupported("asking for privileges outside a statement's own text");
  return session.writes;
}

/** `yes` for the ids that map to true, `no` for those that map to false, and NULL for any other. */
function byObject(name: string, id: Expr, answers: ReadonlyMap<number, boolean>, yes: Expr, no: Expr): Expr {
  const answer = lookUp(name, id, answers, BOOLEAN);
  const branches = [[answer, yes] as const, [negation(answer), no] as const];
  return { kind: "case", branches, otherwise: constant(null, BOOLEAN), type: BOOLEAN };
}

function onTable(table: Expr, list: Expr, environment: Environment): Expr {
  const may = writes(environment);
  const writable = numberedRelations(environment).map(({ oid, relation }) => [oid, may && !!relation.schema] as const);
  const [all, reading] = [namesHeld(list, OF_TABLES, ["SELECT", ...WRITES]), namesHeld(list, OF_TABLES, ["SELECT"])];
  return byObject("writable table", objectId(table, "regclass", environment), new Map(writable), all, reading);
}

function onSchema(schema: Expr, list: Expr, environment: Environment): Expr {
  const may = writes(environment);
  const writable = Object.values(SCHEMAS).map((oid) => [oid, may && oid === SCHEMAS.public] as const);
  const known = ["USAGE", "CREATE"];
  const [all, using] = [namesHeld(list, known, known), namesHeld(list, known, ["USAGE"])];
  return byObject("writable schema", objectId(schema, "regnamespace", environment), new Map(writable), all, using);
}

const isOwnName = (name: Expr, { context }: Environment): Expr =>
  applyOperator("=", [name, constant(context.instance, TEXT)]);

export function privilegeRoutines(): Routine[] {
  return [
    ...Object.entries({ has_table_privilege: onTable, has_schema_privilege: onSchema }).flatMap(([name, ask]) =>
      (["integer", "text"] as const).flatMap((kind) => [
        scalar(name, [kind, "text"], BOOLEAN, {
          replace: ([object, list], _, environment) => ask(object, list, environment),
        }),
        scalar(name, ["text", kind, "text"], BOOLEAN, {
          replace: ([user, object, list], _, environment) =>
            allExprs([isOwnName(user, environment), ask(object, list, environment)]),
        }),
      ]),
    ),
    scalar("has_database_privilege", ["text", "text"], BOOLEAN, {
      replace: ([database, list], _, environment) =>
        allExprs([
          isOwnName(database, environment),
          namesHeld(list, ["CONNECT", "CREATE", "TEMP", "TEMPORARY"], ["CONNECT"]),
        ]),
    }),
    scalar("pg_has_role", ["text", "text"], BOOLEAN, {
      replace: ([role, list], _, environment) => {
        const known = ["MEMBER", "USAGE", "SET"];
        return allExprs([isOwnName(role, environment), namesHeld(list, known, known)]);
      },
    }),
  ];
}

/** As `relacl` lists the right to read alone. */
export function readOnlyGrant(instance: string): string {
  const name = /^\w+$/.test(instance) ? instance : `"${instance.replaceAll('"', '""')}"`;
  return `${name}=r/${name}`;
}
