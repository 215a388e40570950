/** The catalog tables of types, operators and functions. */
import { arrayOf, scalarOf, type SqlType } from "../../types/sql-type.js";
import { typeOid } from "../../types/type-names.js";
import type { Environment } from "../ir/context.js";
import { COLLATIONS, ROLE_ID, SCHEMAS } from "./object-ids.js";
import { listedOperators } from "./operators.js";
import { listedFunctions } from "./procedures.js";
import {
  boolean,
  integer,
  integerVector,
  NO_TEXTS,
  smallint,
  systemTable,
  text,
  type SystemTable,
} from "./system-table.js";
import { LISTED_TYPES, readerName } from "./types.js";

export const collationOf = (type?: SqlType): number =>
  type && scalarOf(type).kind === "text" ? COLLATIONS.default : 0;
export const byValue = (length: number): boolean => length > 0 && length <= 8;

const pgType = systemTable(
  () => LISTED_TYPES,
  () => ({
    oid: integer(({ oid }) => oid),
    typname: text(({ name }) => name),
    typnamespace: integer(SCHEMAS.pg_catalog),
    typowner: integer(ROLE_ID),
    typlen: smallint(({ length }) => length),
    typbyval: boolean(({ length }) => byValue(length)),
    typtype: text(({ category }) => (category === "P" || category === "X" ? "p" : "b")),
    typcategory: text(({ category }) => category),
    typispreferred: boolean(({ name }) => ["bool", "float8", "text", "timestamptz", "interval"].includes(name)),
    typisdefined: boolean(true),
    typdelim: text(","),
    typrelid: integer(0),
    typelem: integer(({ type }) => (type?.kind === "array" ? typeOid(type.element) : 0)),
    typarray: integer(({ type }) => (type && type.kind !== "array" ? typeOid(arrayOf(type)) : 0)),
    typinput: text((type) => readerName(type)),
    typreceive: text((type) => readerName(type, "recv")),
    typalign: text(({ alignment }) => alignment),
    typnotnull: boolean(false),
    typbasetype: integer(0),
    typtypmod: integer(-1),
    typndims: integer(0),
    typcollation: integer(({ type }) => collationOf(type)),
    typdefault: text(null),
    typacl: NO_TEXTS,
  }),
);

const pgOperator = systemTable(
  ({ catalog }: Environment) => listedOperators(catalog.routines),
  () => ({
    oid: integer(({ oid }) => oid),
    oprname: text(({ name }) => name),
    oprnamespace: integer(SCHEMAS.pg_catalog),
    oprowner: integer(ROLE_ID),
    oprkind: text(({ left }) => (left === 0 ? "l" : "b")),
    oprcanmerge: boolean(({ name }) => name === "="),
    oprcanhash: boolean(({ name }) => name === "="),
    oprleft: integer(({ left }) => left),
    oprright: integer(({ right }) => right),
    oprresult: integer(({ result }) => result),
    oprcode: integer(0),
  }),
);

const INTERNAL_LANGUAGE = 12;

const pgLanguage = systemTable(
  () => [INTERNAL_LANGUAGE],
  () => ({
    oid: integer((oid) => oid),
    lanname: text("internal"),
    lanowner: integer(ROLE_ID),
    lanispl: boolean(false),
    lanpltrusted: boolean(false),
    lanplcallfoid: integer(0),
  }),
);

const pgProc = systemTable(
  ({ catalog }: Environment) => [...listedFunctions(catalog.routines).values()],
  () => ({
    oid: integer(({ oid }) => oid),
    proname: text(({ routine }) => routine.name),
    pronamespace: integer(SCHEMAS.pg_catalog),
    proowner: integer(ROLE_ID),
    prokind: text(({ routine }) => (routine.kind !== "aggregate" ? "f" : routine.usage === "window" ? "w" : "a")),
    prolang: integer(INTERNAL_LANGUAGE),
    prosecdef: boolean(false),
    proleakproof: boolean(({ routine }) => routine.kind === "scalar" && routine.safe === true),
    provolatile: text(({ routine }) =>
      routine.kind !== "scalar" ? "i" : routine.volatile ? "v" : "replace" in routine ? "s" : "i",
    ),
    proparallel: text("s"),
    prosrc: text(({ routine }) => routine.name),
    proretset: boolean(({ routine }) => routine.kind === "set"),
    pronargs: smallint(({ params }) => params.length),
    prorettype: integer(({ result }) => result),
    proargtypes: integerVector(({ params }) => params),
    proargnames: NO_TEXTS,
    proacl: NO_TEXTS,
  }),
);

export const BUILT_IN_TABLES: readonly (readonly [string, SystemTable])[] = [
  ["pg_language", pgLanguage],
  ["pg_operator", pgOperator],
  ["pg_proc", pgProc],
  ["pg_type", pgType],
];
