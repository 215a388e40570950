/** PostgreSQL's names for our types, in both directions. */
import { DaybookError, notSupported } from "./errors.js";
import type { ClockType, NumericType, ScalarType, SqlType, TextType } from "./sql-type.js";
import { arrayOf, isClock, MAX_DIGITS, MAX_DIMENSIONS, NUMERIC, scalarOf, TEXT } from "./sql-type.js";
import { didYouMean } from "./suggest.js";

type Kind = ScalarType["kind"];

interface Naming {
  readonly name: string;
  readonly catalog: string;
  readonly oid: number;
  readonly arrayOid: number;
  readonly aliases?: readonly string[];
}

const VARYING_TEXT = ["varchar", "character varying", "char varying"];
const PADDED_TEXT = ["bpchar", "char", "character"];

const NAMING: Readonly<Record<Kind, Naming>> = {
  boolean: { name: "boolean", catalog: "bool", oid: 16, arrayOid: 1000 },
  smallint: { name: "smallint", catalog: "int2", oid: 21, arrayOid: 1005 },
  integer: { name: "integer", catalog: "int4", oid: 23, arrayOid: 1007, aliases: ["int"] },
  bigint: { name: "bigint", catalog: "int8", oid: 20, arrayOid: 1016 },
  real: { name: "real", catalog: "float4", oid: 700, arrayOid: 1021 },
  double: { name: "double precision", catalog: "float8", oid: 701, arrayOid: 1022, aliases: ["float"] },
  numeric: { name: "numeric", catalog: "numeric", oid: 1700, arrayOid: 1231, aliases: ["decimal", "dec"] },
  text: { name: "text", catalog: "text", oid: 25, arrayOid: 1009, aliases: ["name", ...VARYING_TEXT, ...PADDED_TEXT] },
  bytea: { name: "bytea", catalog: "bytea", oid: 17, arrayOid: 1001 },
  uuid: { name: "uuid", catalog: "uuid", oid: 2950, arrayOid: 2951 },
  date: { name: "date", catalog: "date", oid: 1082, arrayOid: 1182 },
  time: { name: "time without time zone", catalog: "time", oid: 1083, arrayOid: 1183 },
  timestamp: { name: "timestamp without time zone", catalog: "timestamp", oid: 1114, arrayOid: 1115 },
  timestamptz: { name: "timestamp with time zone", catalog: "timestamptz", oid: 1184, arrayOid: 1185 },
  interval: { name: "interval", catalog: "interval", oid: 1186, arrayOid: 1187 },
  json: { name: "json", catalog: "json", oid: 114, arrayOid: 199 },
  jsonb: { name: "jsonb", catalog: "jsonb", oid: 3802, arrayOid: 3807 },
};

const KINDS = new Map(
  (Object.keys(NAMING) as Kind[]).flatMap((kind) => {
    const { name, catalog, aliases = [] } = NAMING[kind];
    return [name, catalog, ...aliases].map((spelling) => [spelling, kind] as const);
  }),
);

/** Types that PostgreSQL has and Daybook has not. */
const UNSUPPORTED =
  /^(timetz|time with time zone|interval .+|money|bit|bit varying|varbit|inet|cidr|macaddr8?|xml|point|line|lseg|box|path|polygon|circle|tsvector|tsquery|jsonpath|oid|[xct]id|xid8|pg_lsn|record|reg(class|type|proc|procedure|oper|operator|role|namespace|config)|(int4|int8|num|ts|tstz|date)(multi)?range|int2vector|oidvector)$/;

/** What other systems call our types. */
const FOREIGN_NAMES = new Map([
  ["double", "double precision"],
  ["string", "text"],
  ["datetime", "timestamp"],
  ["blob", "bytea"],
  ["long", "bigint"],
  ["number", "numeric"],
  ["tinyint", "smallint"],
]);

/** As `format_type` prints it: `numeric(10,2)`, `timestamp(9) with time zone`, `integer[]`. */
export function typeName(type: SqlType): string {
  if (type.kind === "array") return `${typeName(type.element)}[]`;
  const { name } = NAMING[type.kind];
  if (type.kind === "numeric" && type.precision !== undefined) return `numeric(${type.precision},${type.scale})`;
  if (isClock(type) && type.precision !== undefined) return name.replace(" ", `(${type.precision}) `);
  return name;
}

/** As `pg_typeof` prints it, without modifiers. */
export function baseTypeName(type: SqlType): string {
  return NAMING[scalarOf(type).kind].name + (type.kind === "array" ? "[]" : "");
}

/** The name in `pg_type`: `int4`, `_int4`. */
export function catalogName(type: SqlType): string {
  return (type.kind === "array" ? "_" : "") + NAMING[scalarOf(type).kind].catalog;
}

export function typeOid(type: SqlType): number {
  return type.kind === "array" ? NAMING[type.element.kind].arrayOid : NAMING[type.kind].oid;
}

/** The type for any of PostgreSQL's spellings, its modifiers, and the number of `[]` after it. */
export function typeFromParts(name: string, modifiers: readonly number[] = [], dimensions = 0): SqlType {
  const spelling = name.toLowerCase().replace(/^pg_catalog\./, "");
  if (spelling.startsWith("_") && KINDS.has(spelling.slice(1))) {
    return typeFromParts(spelling.slice(1), modifiers, Math.max(dimensions, 1));
  }
  if (dimensions > MAX_DIMENSIONS) {
    throw new DaybookError(
      "54000",
      `number of array dimensions (${dimensions}) exceeds the maximum allowed (${MAX_DIMENSIONS})`,
    );
  }
  const scalar = scalarType(spelling, modifiers);
  return dimensions > 0 ? arrayOf(scalar, dimensions) : scalar;
}

const TYPE_SYNTAX =
  /^([a-z_][\w. ]*)(?:\(([-+\d, ]*)\))?( ?with(?:out)? time zone)?((?: ?\[\d*\])*| ?array(?:\[\d+\])?)$/;

/** Reads a type as it is written in SQL: `numeric(10, 2)`, `timestamp(9) with time zone`, `int[][]`. */
export function parseTypeName(text: string): SqlType {
  const tidy = text
    .trim()
    .toLowerCase()
    .replace(/\s+/g, " ")
    .replace(/ array$/, "[]")
    .replace(" array[", "[");
  const [, name, list, zone = "", brackets = ""] = TYPE_SYNTAX.exec(tidy) ?? [];
  const modifiers = list?.split(",") ?? [];
  if (name === undefined || modifiers.some((modifier) => !/^ ?[-+]?\d+ ?$/.test(modifier))) {
    throw new DaybookError("42601", `invalid type name "${text}"`, {
      hint: "Write it as in SQL, such as integer, numeric(10,2) or text[].",
    });
  }
  return typeFromParts(`${name.trim()} ${zone.trim()}`.trim(), modifiers.map(Number), brackets.split("[").length - 1);
}

function scalarType(spelling: string, modifiers: readonly number[]): ScalarType {
  const kind = KINDS.get(spelling);
  if (kind === undefined) throw unknownType(spelling);
  if (kind === "numeric") return numericType(modifiers);
  if (modifiers.length > 1 && kind !== "interval") throw new DaybookError("22023", "invalid type modifier");
  const [modifier] = modifiers;
  if (kind === "time" || kind === "timestamp" || kind === "timestamptz") return clockType(kind, modifier);
  if (modifier === undefined) return spelling === "char" || spelling === "character" ? textType(1) : { kind };
  if (VARYING_TEXT.includes(spelling) || PADDED_TEXT.includes(spelling)) return textType(modifier);
  if (kind === "interval") throw notSupported("an interval with fields or a precision", { hint: "Use interval." });
  if (spelling !== "float") throw new DaybookError("42601", `type modifier is not allowed for type "${spelling}"`);
  if (modifier < 1 || modifier > 53) {
    throw new DaybookError("22023", "precision for type float must be between 1 and 53 bits");
  }
  return { kind: modifier <= 24 ? "real" : "double" };
}

function unknownType(spelling: string): DaybookError {
  if (UNSUPPORTED.test(spelling.replace(/^_/, ""))) return notSupported(`type "${spelling}"`);
  const ours = FOREIGN_NAMES.get(spelling);
  return new DaybookError("42704", `type "${spelling}" does not exist`, {
    hint: ours === undefined ? didYouMean(spelling, KINDS.keys()) : `Did you mean "${ours}"?`,
  });
}

function numericType(modifiers: readonly number[]): NumericType {
  const [precision, scale = 0] = modifiers;
  if (precision === undefined) return NUMERIC;
  if (modifiers.length > 2) throw new DaybookError("22023", "invalid NUMERIC type modifier");
  if (precision < 1 || precision > 1000) {
    throw new DaybookError("22023", `NUMERIC precision ${precision} must be between 1 and ${MAX_DIGITS}`);
  }
  if (precision > MAX_DIGITS) {
    throw notSupported(`a numeric of more than ${MAX_DIGITS} digits`, { hint: "Use fewer, or double precision." });
  }
  if (scale < 0 || scale > precision) throw notSupported("a numeric scale below 0 or above the precision");
  return { kind: "numeric", precision, scale };
}

function textType(length: number): TextType {
  if (length < 1) throw new DaybookError("22023", "length for type varchar must be at least 1");
  if (length > 10_485_760) throw new DaybookError("22023", "length for type varchar cannot exceed 10485760");
  return { ...TEXT, length };
}

function clockType(kind: ClockType["kind"], precision: number | undefined): ClockType {
  if (precision === undefined) return { kind };
  if (precision < 0 || precision > 9) {
    throw new DaybookError("22023", `${kind}(${precision}) precision must be between 0 and 9`);
  }
  return { kind, precision };
}
