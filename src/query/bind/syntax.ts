/** Reading PostgreSQL's syntax tree, in which every field is optional and zeros are left out. */
import type { Node, SelectStmt } from "libpg-query";
import { DaybookError } from "../../types/errors.js";
import { sqlError } from "../source.js";

export function required<T>(part: T | undefined): T {
  if (part === undefined) throw new DaybookError("XX000", "internal error: the syntax tree is incomplete");
  return part;
}

export function tagOf(node: Node): string {
  return Object.keys(node)[0] ?? "";
}

/** The byte offset that the parser gave the node, if any. */
export function locationOf(node: Node): number | undefined {
  const [fields] = Object.values(node) as { location?: number }[];
  return fields?.location;
}

const PLACE = /(^|_)location$|list_(start|end)$/;
const withoutPlaces = (node: Node): string =>
  JSON.stringify(node, (key, value: unknown) => (PLACE.test(key) ? undefined : value));

/** Whether two nodes are written alike, wherever they stand in the text. */
export const sameSyntax = (a: Node, b: Node): boolean => withoutPlaces(a) === withoutPlaces(b);

export function stringsOf(nodes: readonly Node[] = []): string[] {
  return nodes.flatMap((node) => ("String" in node ? [node.String.sval ?? ""] : []));
}

export function itemsOf(node: Node | undefined): Node[] {
  return node && "List" in node ? (node.List.items ?? []) : [];
}

export function selectOf(node: Node | undefined): SelectStmt | undefined {
  return node && "SelectStmt" in node ? node.SelectStmt : undefined;
}

/** The name of a function, operator or type, which may stand in `pg_catalog` or `public`. */
export function builtInName(nodes: readonly Node[] | undefined, at?: number): string {
  const parts = stringsOf(nodes);
  const schema = parts.slice(0, -1).join(".");
  const home = parts.at(-1)?.startsWith("_pg_") ? "information_schema" : "pg_catalog";
  if (!["", home, "public"].includes(schema)) throw sqlError("3F000", `schema "${schema}" does not exist`, at);
  return parts.at(-1) ?? "";
}

/** The name, if the node is a column's name and nothing more. */
export function bareName(node: Node): string | undefined {
  const [field, ...more] = "ColumnRef" in node ? (node.ColumnRef.fields ?? []) : [];
  return field && more.length === 0 ? stringsOf([field])[0] : undefined;
}

export function integerOf(node: Node): number | undefined {
  return "A_Const" in node && node.A_Const.ival ? (node.A_Const.ival.ival ?? 0) : undefined;
}
