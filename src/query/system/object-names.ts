/**
 * `regclass`, `regtype`, `regproc` and so on. No column has such a type: a value is its name, as text, and the bound
 * expression carries its id beside it, for the cast, comparison or call in which it stands.
 */
import { DaybookError } from "../../types/errors.js";
import { foldName } from "../../types/names.js";
import { INTEGER, isInteger, TEXT, type SqlType } from "../../types/sql-type.js";
import { didYouMean } from "../../types/suggest.js";
import { parseTypeName, typeOid } from "../../types/type-names.js";
import type { Environment } from "../ir/context.js";
import { coerce } from "../casts/coerce.js";
import { callOf } from "../functions/call.js";
import { describeType } from "../functions/mismatch.js";
import { scalar } from "../ir/routine.js";
import { quoteName } from "../functions/text/quoting.js";
import { constant, type Expr } from "../ir/expr.js";
import { placed, sqlError } from "../source.js";
import { identifierParts } from "./identifiers.js";
import { listedIndexes } from "./indexes.js";
import { lookUp } from "./look-up.js";
import { CATALOG_IDS, numberedRelations, SCHEMAS } from "./object-ids.js";
import { listedFunctions } from "./procedures.js";
import { LISTED_TYPES, PSEUDO_TYPES, readerName } from "./types.js";
import { vectorText } from "./vectors.js";

export type ObjectKind = "regclass" | "regtype" | "regnamespace" | "regproc";

export function isObjectKind(name: string): name is ObjectKind {
  return name === "regclass" || name === "regtype" || name === "regnamespace" || name === "regproc";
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

/** The functions that SQL can call, and those that `pg_type` names. */
function functions({ catalog }: Environment): Directory {
  const readers = new Set(LISTED_TYPES.flatMap((type) => [readerName(type), readerName(type, "recv")]));
  const callable = [...listedFunctions(catalog.routines).values()].map(
    ({ oid, routine }) => [oid, routine.name] as const,
  );
  const names = new Map([...[...readers].map((name, i) => [i + 1, name] as const), ...callable]);
  return {
    names,
    idOf(text) {
      const name = identifierParts(text)
        .join(".")
        .replace(/^pg_catalog\./, "");
      const [found, another] = [...names].filter(([, other]) => other === name);
      if (!found) throw new DaybookError("42883", `function "${name}" does not exist`);
      if (another) throw new DaybookError("42725", `more than one function named "${name}"`);
      return found[0];
    },
  };
}

function relations(environment: Environment): Directory {
  // A table comes last, and so keeps a name that an index shares.
  const tables = numberedRelations(environment).map(({ oid, relation }) => ({ oid, name: relation.name }));
  const all = [...listedIndexes(environment), ...tables];
  const ids = new Map(all.map(({ oid, name }) => [foldName(name), oid]));
  return {
    names: new Map([
      ...[...CATALOG_IDS].map(([name, oid]) => [oid, name] as const),
      ...all.map(({ oid, name }) => [oid, quoteName(name)] as const),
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
  if (kind === "regproc") return functions(environment);
  return kind === "regclass" ? relations(environment) : kind === "regtype" ? TYPES : NAMESPACES;
}

const MISSING = ["42P01", "42704", "3F000", "0A000"];

function idOfName(name: Expr, kind: ObjectKind, { names, idOf }: Directory, orNull: boolean): Expr {
  const evaluate = (text: string, written = false): number | null => {
    try {
      if (!orNull && text === "-") return 0;
      return !orNull && /^-?\d+$/.test(text) && Math.abs(Number(text)) < 2 ** 31 ? Number(text) : idOf(text, written);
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

/** The id of the object that a function's argument names or numbers. */
export const objectId = (given: Expr, kind: ObjectKind, environment: Environment): Expr =>
  objectName(given, kind, environment).object?.id ?? given;

/** What a value is cast from. For an object's name, that is its id if the type is an integer, and otherwise the text. */
export function forCast(expr: Expr, to: SqlType): Expr {
  if (expr.vector) return to.kind === "text" ? vectorText(expr) : { ...expr, vector: undefined };
  if (!expr.object) return expr;
  return isInteger(to) ? expr.object.id : { ...expr, object: undefined };
}
