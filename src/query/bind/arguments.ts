/** A call's arguments, which may be named, or left out where the function has a value for them. */
import type { Node } from "libpg-query";
import { describeType } from "../functions/mismatch.js";
import type { Routine } from "../ir/routine.js";
import type { Expr } from "../ir/expr.js";
import { sqlError } from "../source.js";
import { bindExpr } from "./expr.js";
import type { Scope } from "./scope.js";
import { required } from "./syntax.js";

/** In the order of the function's parameters. */
export function bindArguments(name: string, nodes: readonly Node[], scope: Scope, at?: number): readonly Expr[] {
  const leading: Expr[] = [];
  const byName = new Map<string, Expr>();
  for (const node of nodes) {
    if ("NamedArgExpr" in node) {
      const { name: label = "", arg, location } = node.NamedArgExpr;
      if (byName.has(label)) throw sqlError("42601", `argument name "${label}" used more than once`, location);
      byName.set(label, bindExpr(required(arg), scope));
    } else {
      const arg = bindExpr(node, scope);
      if (byName.size > 0) throw sqlError("42601", "positional argument cannot follow named argument", arg.at);
      leading.push(arg);
    }
  }
  const routines = scope.catalog.routines.named(name);
  if (byName.size === 0 && routines.some(({ params }) => params.length === leading.length)) return leading;
  const placed = routines.map((routine) => inPlace(routine, leading, byName)).find((args) => args !== undefined);
  if (placed || byName.size === 0) return placed ?? leading;
  const given = [
    ...leading.map(describeType),
    ...[...byName].map(([label, arg]) => `${label} => ${describeType(arg)}`),
  ];
  const known = routines.findLast(({ named }) => named)?.named?.map((param) => param.name);
  const hint = known ? `Its parameters are ${known.join(", ")}.` : "Give the arguments in order, without names.";
  throw sqlError("42883", `function ${name}(${given.join(", ")}) does not exist`, at, hint);
}

function inPlace({ named }: Routine, leading: readonly Expr[], byName: ReadonlyMap<string, Expr>): Expr[] | undefined {
  if (!named || leading.length > named.length) return undefined;
  const open = named.slice(leading.length);
  if (open.filter(({ name }) => byName.has(name)).length < byName.size) return undefined;
  const rest = open.map(({ name, otherwise }) => byName.get(name) ?? otherwise);
  return rest.every((arg) => arg !== undefined) ? [...leading, ...rest] : undefined;
}
