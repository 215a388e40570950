/** What a lowered tree calls and reads. */
import { nodesIn, type Node } from "../../../query/ir/lowered/nodes.js";
import type { Relation } from "../../../query/ir/lowered/relation.js";
import { columnsMade } from "../dialect/analysis.js";

export const hasHostCall = (root: Node): boolean => nodesIn(root).some(({ kind }) => kind === "host");

export const drawsAtRandom = (root: Node | readonly Node[]): boolean =>
  nodesIn(root).some((node) => node.kind === "call" && (node.name === "random" || node.name === "gen_random_uuid"));

/** Whether `reader` reads a column that is made somewhere in `source`. Names are unique in a query. */
export function readsFrom(reader: Node, source: Relation): boolean {
  const made = new Set(nodesIn(source).flatMap(columnsMade));
  return nodesIn(reader).some((node) => node.kind === "column" && "name" in node && made.has(node.name));
}
