/** The types in which DuckDB presents the columns of Parquet and Arrow input. */
import { notSupported } from "../../../types/errors.js";
import * as types from "../../../types/sql-type.js";
import type { ScalarType } from "../../../types/sql-type.js";

export interface NativeScalar {
  readonly kind: "scalar";
  readonly type: ScalarType;
  /** DuckDB's name for it. Absent for an interval in its stored form, a struct. */
  readonly name?: string;
  /** Bytes from another program, which may be strings that it did not mark as such. */
  readonly mayBeText?: boolean;
}

export type NativeType =
  | NativeScalar
  | { readonly kind: "list"; readonly element: NativeType }
  | { readonly kind: "map"; readonly key: NativeType; readonly value: NativeType }
  | { readonly kind: "struct"; readonly fields: readonly { readonly name: string; readonly type: NativeType }[] };

const SCALARS: Readonly<Record<string, ScalarType>> = {
  '"NULL"': types.TEXT,
  BOOLEAN: types.BOOLEAN,
  TINYINT: types.SMALLINT,
  UTINYINT: types.SMALLINT,
  SMALLINT: types.SMALLINT,
  USMALLINT: types.INTEGER,
  INTEGER: types.INTEGER,
  UINTEGER: types.BIGINT,
  BIGINT: types.BIGINT,
  UBIGINT: { kind: "numeric", precision: 20, scale: 0 },
  FLOAT: types.REAL,
  DOUBLE: types.DOUBLE,
  VARCHAR: types.TEXT,
  JSON: types.JSON_TYPE,
  BLOB: types.BYTEA,
  UUID: types.UUID,
  DATE: types.DATE,
  INTERVAL: types.INTERVAL,
  TIME: types.TIME,
  "TIME WITH TIME ZONE": types.TIME,
  TIME_NS: { kind: "time", precision: 9 },
  TIMESTAMP: types.TIMESTAMP,
  TIMESTAMP_S: types.TIMESTAMP,
  TIMESTAMP_MS: types.TIMESTAMP,
  TIMESTAMP_NS: { kind: "timestamp", precision: 9 },
  "TIMESTAMP WITH TIME ZONE": types.TIMESTAMPTZ,
};

/** Reads a type as DESCRIBE prints it. `place` names the file and the column for an error. */
export function parseNativeType(text: string, place: string): NativeType {
  let rest = text;
  const take = (pattern: RegExp): RegExpExecArray | null => {
    const match = pattern.exec(rest);
    if (match) rest = rest.slice(match[0].length);
    return match;
  };

  const base = (): NativeType => {
    if (take(/^STRUCT\(/)) {
      const fields = [];
      do {
        const [, quoted, bare = ""] = take(/^(?:"((?:[^"]|"")*)"|(\S+)) /) ?? [];
        fields.push({ name: quoted?.replaceAll('""', '"') ?? bare, type: whole() });
      } while (take(/^, /));
      take(/^\)/);
      return isStoredInterval(fields) ? { kind: "scalar", type: types.INTERVAL } : { kind: "struct", fields };
    }
    if (take(/^MAP\(/)) {
      const key = whole();
      take(/^, /);
      const value = whole();
      take(/^\)/);
      return { kind: "map", key, value };
    }
    const decimal = take(/^DECIMAL\((\d+), ?(\d+)\)/);
    if (decimal) {
      const type: ScalarType = { kind: "numeric", precision: Number(decimal[1]), scale: Number(decimal[2]) };
      return { kind: "scalar", type, name: decimal[0] };
    }
    const name = take(/^[^,()[]+/)?.[0] ?? "";
    const type = SCALARS[name];
    if (type === undefined) throw notSupported(`${place}: the type ${name}`);
    return { kind: "scalar", type, name };
  };

  const whole = (): NativeType => {
    let type = base();
    while (take(/^\[\d*\]/)) type = { kind: "list", element: type };
    return type;
  };

  return whole();
}

function isStoredInterval(fields: readonly { name: string; type: NativeType }[]): boolean {
  const spelled = fields.map(({ name, type }) => `${name} ${type.kind === "scalar" ? type.type.kind : ""}`);
  return spelled.join() === "months integer,days integer,microseconds bigint";
}

/** How many lists deep a type is, and what the innermost holds. */
export function unwrapLists(type: NativeType): { depth: number; leaf: NativeType } {
  if (type.kind !== "list") return { depth: 0, leaf: type };
  const { depth, leaf } = unwrapLists(type.element);
  return { depth: depth + 1, leaf };
}

/**
 * DuckDB has no nanosecond timestamp with a zone, so the file's own schema must say which are instants.
 * `zoned` has an entry for each nanosecond timestamp in the type, depth first, and is used up.
 */
export function markZoned(type: NativeType, zoned: boolean[]): NativeType {
  switch (type.kind) {
    case "scalar":
      return type.name === "TIMESTAMP_NS" && zoned.shift()
        ? { ...type, type: { kind: "timestamptz", precision: 9 } }
        : type;
    case "list":
      return { kind: "list", element: markZoned(type.element, zoned) };
    case "map":
      return { kind: "map", key: markZoned(type.key, zoned), value: markZoned(type.value, zoned) };
    case "struct":
      return { kind: "struct", fields: type.fields.map((field) => ({ ...field, type: markZoned(field.type, zoned) })) };
  }
}
