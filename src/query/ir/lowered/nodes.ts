/** Walks over a whole lowered tree. A subquery can lie in any term, so these go through every member. */
import type { Relation } from "./relation.js";
import type { Scan } from "./scan.js";
import type { Term } from "./term.js";

export type Node = Relation | Term;

const isLeaf = (node: object): boolean => "kind" in node && (node.kind === "scan" || node.kind === "literal");

/** Every relation and term, among other objects that have a `kind`. */
export function nodesIn(root: Node | readonly Node[]): Node[] {
  const seen = new Set<object>();
  const visit = (node: unknown): void => {
    if (typeof node !== "object" || node === null || seen.has(node)) return;
    seen.add(node);
    if (!isLeaf(node)) Object.values(node).forEach(visit);
  };
  visit(root);
  return [...seen].filter((node): node is Node => "kind" in node);
}

export const scansIn = (root: Node): Scan[] => nodesIn(root).filter((node) => node.kind === "scan");

/** Replaces nodes from the leaves up. What holds no change stays the same object, as a variable must. */
export function mapNodes(root: Relation, replace: (node: Node) => Node): Relation {
  const done = new Map<object, object>();
  function visit(node: unknown): unknown {
    if (typeof node !== "object" || node === null) return node;
    const known = done.get(node);
    if (known) return known;
    let copy: object | undefined;
    for (const [name, member] of isLeaf(node) ? [] : Object.entries(node)) {
      const mapped = visit(member);
      if (Object.is(mapped, member)) continue;
      copy ??= Array.isArray(node) ? [...(node as unknown[])] : { ...node };
      Object.assign(copy, { [name]: mapped });
    }
    const result = "kind" in node ? replace((copy ?? node) as Node) : (copy ?? node);
    done.set(node, result);
    return result;
  }
  return visit(root) as Relation;
}
