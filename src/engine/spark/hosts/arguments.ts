/** A host call's arguments travel from Spark as JSON, which is also what their result is looked up by. */
import { parse } from "lossless-json";
import type { PhysicalType, PhysicalValue } from "../../../query/ir/lowered/physical-type.js";
import { DOUBLE } from "../../../types/sql-type.js";
import { parseDecimal } from "../../../types/text/numbers.js";
import type { Typed } from "../dialect/typed.js";
import { typeSql } from "../dialect/types.js";

/** Every number is the text that Spark wrote. A member that is NULL is absent. */
type Json = string | boolean | null | undefined | Json[] | { readonly [member: string]: Json };
type Members = Readonly<Record<string, Json>>;

/** A text of one line, which is never NULL. */
export function argumentsSql(args: readonly Typed[], types: readonly PhysicalType[]): string {
  const members = args.map(({ sql, type }, i) => {
    const sent = typeSql(widened(types[i] ?? type));
    return `'${i}', ${sent === typeSql(type) ? sql : `CAST(${sql} AS ${sent})`}`;
  });
  return members.length > 0 ? `to_json(named_struct(${members.join(", ")}))` : "'{}'";
}

/** A real's shortest digits, read as a double first, can round to its neighbour. */
function widened(type: PhysicalType): PhysicalType {
  if (type.kind === "list") return { kind: "list", element: widened(type.element) };
  if (type.kind !== "struct") return type.kind === "real" ? DOUBLE : type;
  const fields = Object.entries(type.fields).map(([name, field]) => [name, widened(field)] as const);
  return { kind: "struct", fields: Object.fromEntries(fields) };
}

/** Nothing if the text was cut short, as a long error message is. */
export function readArguments(text: string, types: readonly PhysicalType[]): PhysicalValue[] | undefined {
  let members: Members;
  try {
    members = parse(text, null, (digits) => digits) as Members;
  } catch {
    return undefined;
  }
  return types.map((type, i) => valueOf(members[i], type));
}

function valueOf(json: Json, type: PhysicalType): PhysicalValue {
  if (json === null || json === undefined) return null;
  switch (type.kind) {
    case "boolean":
    case "text":
    case "json":
    case "jsonb":
      return json as string | boolean;
    case "smallint":
    case "integer":
    case "date":
    case "real":
    case "double":
      return Number(json);
    case "bigint":
    case "time":
    case "timestamp":
    case "timestamptz":
      return BigInt(json as string);
    case "wide":
    case "numeric": {
      const { digits, scale } = parseDecimal(json as string);
      return digits * 10n ** BigInt((type.kind === "wide" ? 0 : type.scale) - scale);
    }
    case "bytea":
      return new Uint8Array(Buffer.from(json as string, "base64"));
    case "uuid": {
      const hex = Buffer.from(json as string, "base64").toString("hex");
      return hex.replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
    }
    case "interval": {
      const { months, days, microseconds } = json as Readonly<Record<"months" | "days" | "microseconds", string>>;
      return { months: Number(months), days: Number(days), microseconds: BigInt(microseconds) };
    }
    case "list":
      return (json as Json[]).map((item) => valueOf(item, type.element));
    case "struct":
      return Object.fromEntries(
        Object.entries(type.fields).map(([name, field]) => [name, valueOf((json as Members)[name], field)]),
      );
  }
}
