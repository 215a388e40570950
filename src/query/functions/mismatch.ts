/** What to say when no operator fits. */
import type { DaybookError } from "../../types/errors.js";
import { isNumber, scalarOf } from "../../types/sql-type.js";
import { baseTypeName } from "../../types/type-names.js";
import { canCast, commonType } from "../casts/rules.js";
import type { Expr } from "../ir/expr.js";
import { sqlError } from "../source.js";

export function describeType(expr: Expr): string {
  return expr.kind === "untyped" ? "unknown" : baseTypeName(expr.type);
}

const written = (name: string, args: readonly Expr[]): string =>
  args.map(describeType).toSpliced(-1, 0, name).join(" ");

const isArray = ({ type }: Expr): boolean => type.kind === "array";

export function ambiguousOperator(name: string, args: readonly Expr[], at?: number): DaybookError {
  return sqlError("42725", `operator is not unique: ${written(name, args)}`, at, "Add a cast to say which is meant.");
}

/** `castHelps` says that the operator takes some types to which these can be cast. */
export function noOperator(name: string, args: readonly Expr[], castHelps: boolean, at?: number): DaybookError {
  const hint = castHelps ? castHint(args) : elementsHint(name, args);
  return sqlError("42883", `operator does not exist: ${written(name, args)}`, at, hint);
}

export function noComparison(name: string, args: readonly Expr[]): DaybookError {
  const [a, b] = args;
  return noOperator(
    name,
    args,
    !!a && !!b && (canCast(a.type, b.type, "explicit") || canCast(b.type, a.type, "explicit")),
  );
}

function castHint(args: readonly Expr[]): string {
  const [a, b] = args;
  const json = args.find(({ type }) => scalarOf(type).kind === "json");
  if (json) return `Cast each ${describeType(json)} value to ${isArray(json) ? "jsonb[]" : "jsonb"}.`;
  if (!a || !b || !args.every(isArray)) return "Add a cast.";
  // The wider of the two, since a cast to the narrower would round.
  const type = commonType(a.type, b.type) ?? (scalarOf(a.type).kind === "text" ? a.type : b.type);
  return `Both arrays need the same type: cast them to ${baseTypeName(type)}.`;
}

function elementsHint(name: string, args: readonly Expr[]): string | undefined {
  const arrays = args.filter(isArray).length;
  if (args.length !== 2 || arrays === 0) return undefined;
  if (["=", "@>", "<@", "&&"].includes(name) && arrays === 1)
    return "To look for an element, write: value = ANY (array)";
  if (!/^[-+*/%^]$/.test(name) || !args.every(({ type }) => isNumber(scalarOf(type)))) return undefined;
  const [left, right] = args.map((arg, i) => (isArray(arg) ? "xy" : "ab").charAt(i));
  const source = arrays === 2 ? "unnest(a, b) AS u(x, y)" : left === "x" ? "unnest(a) AS x" : "unnest(b) AS y";
  return `For a ${name} b element by element, write: ARRAY(SELECT ${left ?? ""} ${name} ${right ?? ""} FROM ${source})`;
}
