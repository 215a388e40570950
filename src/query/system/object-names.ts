/**
 * `regclass`, `regtype` and `regnamespace`. No column has such a type: a value is its name, as text, and the bound
 * expression carries its id beside it, for the cast, comparison or call in which it stands.
 */
import { DaybookError } from "../../types/errors.js";
import { foldName } from "../../types/names.js";
import { INTEGER, isInteger, TEXT, type SqlType } from "../../types/sql-type.js";
import { didYouMean } from "../../types/suggest.js";
import { parseTypeName, typeOid } from "../../types/type-names.js";
import type { Environment } from "../bind/context.js";
import { coerce } from "../casts/coerce.js";
import { callOf } from "../functions/call.js";
import { describeType } from "../functions/mismatch.js";
import { scalar } from "../functions/routine.js";
import { quoteName } from "../functions/text/quoting.js";
import { constant, type Expr } from "../plan/expr.js";
import { placed, sqlError } from "../source.js";
import { identifierParts } from "./identifiers.js";
import { lookUp } from "./look-up.js";
import { CATALOG_IDS, numberedRelations, SCHEMAS } from "./object-ids.js";
import { LISTED_TYPES, PSEUDO_TYPES } from "./types.js";

export type ObjectKind = "regclass" | "regtype" | "regnamespace";

export function isObjectKind(name: string): name is ObjectKind {
  return name === "regclass" || name === "regtype" || name === "regnamespace";
}

interface Directory {
  readonly names: ReadonlyMap<number, string>;
  /** Throws if there is no such object. `written` is for a name in the SQL, as against one in a row. */
  readonly idOf: (name: string, written: boolean) => number;
}

const TYPES: Directory = {
  names: new Map(LISTED_TYPES.map(({ oid, printed }) => [oid, printed])),
  idOf(name) {
    const bare = name.replaceAll('"', "");
    return PSEUDO_TYPES.get(foldName(bare.trim()).replace(/^pg_catalog\./, "")) ?? typeOid(parseTypeName(bare));
  },
};

const NAMESPACES: Directory = {
  names: new Map(Object.entries(SCHEMAS).map(([name, oid]) => [oid, name])),
  idOf(name) {
    const found = Object.entries(SCHEMAS).find(([schema]) => schema === identifierParts(name).join("."));
    if (!found) throw new DaybookError("3F000", `schema "${name}" does not exist`);
    return found[1];
  },
};

function relations(environment: Environment): Directory {
  const all = numberedRelations(environment);
  const ids = new Map(all.map(({ oid, relation }) => [foldName(relation.name), oid]));
  return {
    names: new Map([
      ...[...CATALOG_IDS].map(([name, oid]) => [oid, name] as const),
      ...all.map(({ oid, relation }) => [oid, quoteName(relation.name)] as const),
    ]),
    idOf(text, written) {
      if (environment.context.onlyDescribing) return 0;
      const parts = identifierParts(text);
      const name = (parts.length === 2 && parts[0] === "public" ? parts.slice(1) : parts).join(".");
      // In a SQL view, a written name may be one that the relation has since lost.
      const today = written ? (environment.catalog.find(name)?.name ?? name) : name;
      const oid = ids.get(foldName(today)) ?? CATALOG_IDS.get(parts.join(".").replace(/^pg_catalog\./, ""));
      if (oid !== undefined) return oid;
      throw new DaybookError("42P01", `relation "${name}" does not exist`, { hint: didYouMean(name, ids.keys()) });
    },
  };
}

function directoryOf(kind: ObjectKind, environment: Environment): Directory {
  return kind === "regclass" ? relations(environment) : kind === "regtype" ? TYPES : NAMESPACES;
}

const MISSING = ["42P01", "42704", "3F000", "0A000"];

function idOfName(name: Expr, kind: ObjectKind, { names, idOf }: Directory, orNull: boolean): Expr {
  const evaluate = (text: string, written = false): number | null => {
    try {
      return !orNull && /^\d{1,9}$|^1\d{9}$/.test(text) ? Number(text) : idOf(text, written);
    } catch (error) {
      if (orNull && error instanceof DaybookError && MISSING.includes(error.code)) return null;
      throw error;
    }
  };
  const text = coerce(name, TEXT);
  if (text.kind === "constant") {
    return placed(name.at, () =>
      constant(text.value === null ? null : evaluate(text.value as string, true), INTEGER, name.at),
    );
  }
  // The engine knows a host function by its name, so the name holds all that the answers depend on.
  const routineName = `${orNull ? "to_" : ""}${kind} id ${JSON.stringify([...names])}`;
  return callOf(scalar(routineName, ["text"], INTEGER, { evaluate: ([value]) => evaluate(value as string) }), [text]);
}

/** As `expr::regclass` and its kin; with `orNull`, as `to_regclass(expr)`. */
export function objectName(expr: Expr, kind: ObjectKind, environment: Environment, orNull = false): Expr {
  const directory = directoryOf(kind, environment);
  const isName = expr.kind === "untyped" || expr.type.kind === "text";
  if (!isName && !isInteger(expr.type))
    throw sqlError("42846", `cannot cast type ${describeType(expr)} to ${kind}`, expr.at);
  const id = expr.object?.id ?? (isName ? idOfName(expr, kind, directory, orNull) : coerce(expr, INTEGER, "explicit"));
  const name = lookUp(kind, id, new Map([[0, "-"], ...directory.names]), TEXT, coerce(id, TEXT, "explicit"));
  return { ...name, object: { id, idOf: (other) => idOfName(other, kind, directory, false) } };
}

/** What an object's name is cast from: its id for an integer type, and otherwise the text alone. */
export function forCast(expr: Expr, to: SqlType): Expr {
  if (!expr.object) return expr;
  return isInteger(to) ? expr.object.id : { ...expr, object: undefined };
}
