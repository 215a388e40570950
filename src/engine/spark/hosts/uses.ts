/** What a lowered tree calls and reads. */
import { nodesIn, type Node } from "../../../query/ir/lowered/nodes.js";
import type { Relation } from "../../../query/ir/lowered/relation.js";

export const hasHostCall = (root: Node): boolean => nodesIn(root).some(({ kind }) => kind === "host");

export const drawsAtRandom = (root: Node | readonly Node[]): boolean =>
  nodesIn(root).some((node) => node.kind === "call" && (node.name === "random" || node.name === "gen_random_uuid"));

/** Whether `reader` reads a column that is made somewhere in `source`. Names are unique in a query. */
export function readsFrom(reader: Node, source: Relation): boolean {
  const made = new Set(nodesIn(source).flatMap(columnsMade));
  return nodesIn(reader).some((node) => node.kind === "column" && "name" in node && made.has(node.name));
}

function columnsMade(node: Node): readonly string[] {
  const names = (named: readonly { readonly name: string }[]): string[] => named.map(({ name }) => name);
  if (node.kind === "scan" || node.kind === "extend") return names(node.columns);
  if (node.kind === "values" || node.kind === "combine" || node.kind === "reference") return node.columns;
  if (node.kind === "aggregate" || node.kind === "window") return names(node.folds);
  if (node.kind === "unnest") return names(node.positions ? [...node.lists, node.positions] : node.lists);
  return node.kind === "series" ? [node.column] : [];
}
