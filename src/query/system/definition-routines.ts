/** Functions that print the definition of an object, by its id. They know only the objects that the instance sees. */
import { BIGINT, BOOLEAN, INTEGER, TEXT, type ScalarType } from "../../types/sql-type.js";
import type { Environment } from "../ir/context.js";
import { applyOperator } from "../functions/resolve.js";
import { scalar, type Param, type Routine, type RoutineTable } from "../ir/routine.js";
import { quoteName } from "../functions/text/quoting.js";
import { nullOf } from "../ir/lowered/build.js";
import { constant, type Expr } from "../ir/expr.js";
import { indexDefinition, listedConstraints, listedIndexes } from "./indexes.js";
import { lookUp } from "./look-up.js";
import { numberedRelations } from "./object-ids.js";
import { objectId } from "./object-names.js";
import { listedFunctions, printedArguments, printedResult, type ListedFunction } from "./procedures.js";

function viewDefinition(view: Expr, environment: Environment): Expr {
  const views = numberedRelations(environment).flatMap(({ oid, relation: { sql } }) =>
    sql === undefined ? [] : [[oid, sql] as const],
  );
  return lookUp("pg_get_viewdef", objectId(view, "regclass", environment), new Map(views), TEXT);
}

function constraintDefinition(id: Expr, environment: Environment): Expr {
  const definitions = new Map(listedConstraints(environment).map(({ oid, definition }) => [oid, definition]));
  return lookUp("pg_get_constraintdef", id, definitions, TEXT);
}

function wholeIndex(id: Expr, qualified: boolean, environment: Environment): Expr {
  const definitions = listedIndexes(environment).map(
    (index) => [index.oid, indexDefinition(index, qualified)] as const,
  );
  return lookUp(`pg_get_indexdef${qualified ? "" : " pretty"}`, id, new Map(definitions), TEXT);
}

/** Column 0 is the whole statement. */
function indexPart(id: Expr, column: Expr, pretty: Expr, environment: Environment): Expr {
  const indexes = listedIndexes(environment);
  const is = (number: number): Expr => applyOperator("=", [column, constant(number, INTEGER)]);
  const named = (i: number): Expr => {
    const names = indexes.map(({ oid, columns }) => [oid, columns[i] ? quoteName(columns[i].name) : ""] as const);
    return lookUp(`pg_get_indexdef column ${i + 1}`, id, new Map(names), TEXT);
  };
  const widest = Math.max(0, ...indexes.map(({ columns }) => columns.length));
  const whole: Expr = {
    kind: "case",
    branches: [[pretty, wholeIndex(id, false, environment)]],
    otherwise: wholeIndex(id, true, environment),
    type: TEXT,
  };
  const columns = Array.from({ length: widest }, (_, i) => [is(i + 1), named(i)] as const);
  return { kind: "case", branches: [[is(0), whole], ...columns], otherwise: named(widest), type: TEXT };
}

const ofFunction = (table: () => RoutineTable, name: string, print: (listed: ListedFunction) => string): Routine =>
  scalar(name, ["integer"], TEXT, {
    evaluate: ([id]) => {
      const listed = listedFunctions(table()).get(id as number);
      return listed ? print(listed) : null;
    },
  });

const alwaysNull = (name: string, type: ScalarType, ...forms: (readonly Param[])[]): Routine[] =>
  forms.map((params) => scalar(name, params, type, { evaluate: () => null, lower: () => nullOf(type) }));

const PRETTY: readonly (readonly "boolean"[])[] = [[], ["boolean"]];

export function definitionRoutines(table: () => RoutineTable): Routine[] {
  return [
    ...PRETTY.flatMap((pretty) => [
      ...(["integer", "text"] as const).map((kind) =>
        scalar("pg_get_viewdef", [kind, ...pretty], TEXT, {
          replace: ([view], _, environment) => viewDefinition(view, environment),
        }),
      ),
      scalar("pg_get_constraintdef", ["integer", ...pretty], TEXT, {
        replace: ([id], _, environment) => constraintDefinition(id, environment),
      }),
      // The catalogs hold an expression as its SQL.
      scalar("pg_get_expr", ["text", "integer", ...pretty], TEXT, {
        evaluate: ([sql]) => sql,
        lower: ([sql]) => sql.term,
      }),
    ]),
    scalar("pg_get_indexdef", ["integer"], TEXT, {
      replace: ([id], _, environment) => wholeIndex(id, true, environment),
    }),
    scalar("pg_get_indexdef", ["integer", "integer", "boolean"], TEXT, {
      replace: ([id, column, pretty], _, environment) => indexPart(id, column, pretty, environment),
    }),
    scalar("pg_tablespace_location", ["integer"], TEXT, { evaluate: () => "" }),
    ofFunction(table, "pg_get_function_arguments", printedArguments),
    ofFunction(table, "pg_get_function_identity_arguments", printedArguments),
    ofFunction(table, "pg_get_function_result", printedResult),

    // There are no comments, functions in SQL, rules, triggers, statistics objects or sequences, and a partition is not a table.
    ...alwaysNull("obj_description", TEXT, ["integer"], ["integer", "text"]),
    ...alwaysNull("shobj_description", TEXT, ["integer", "text"]),
    ...alwaysNull("col_description", TEXT, ["integer", "integer"]),
    ...alwaysNull("pg_get_ruledef", TEXT, ["integer"], ["integer", "boolean"]),
    ...alwaysNull("pg_get_triggerdef", TEXT, ["integer"], ["integer", "boolean"]),
    ...alwaysNull("pg_get_statisticsobjdef_columns", TEXT, ["integer"]),
    ...alwaysNull("pg_get_function_sqlbody", TEXT, ["integer"]),
    ...alwaysNull("pg_get_partkeydef", TEXT, ["integer"]),
    ...alwaysNull("pg_get_serial_sequence", TEXT, ["text", "text"]),

    // A size would tell of hidden rows.
    ...alwaysNull("pg_tablespace_size", BIGINT, ["integer"]),
    ...alwaysNull("pg_database_size", BIGINT, ["integer"], ["text"]),
    ...["pg_relation_size", "pg_table_size", "pg_indexes_size", "pg_total_relation_size"].flatMap((name) =>
      (["integer", "text"] as const).map((kind) =>
        scalar(name, [kind], BIGINT, {
          replace: ([table], _, environment) =>
            lookUp(name, objectId(table, "regclass", environment), new Map(), BIGINT),
        }),
      ),
    ),
    scalar("pg_relation_is_publishable", ["integer"], BOOLEAN, {
      replace: ([id], _, environment) => {
        const answers = new Map(numberedRelations(environment).map(({ oid }) => [oid, false]));
        return lookUp("pg_relation_is_publishable", id, answers, BOOLEAN);
      },
    }),
  ];
}
