import type { Relation } from "./relation.js";
import type { Scan } from "./scan.js";

/**
 * The relation with each scan replaced, those in subqueries too. A subquery can lie in any term, so this goes through
 * every member of the tree. What holds no replaced scan stays the same object, as a variable must.
 */
export function mapScans(relation: Relation, replace: (scan: Scan) => Relation): Relation {
  function visit(node: unknown): unknown {
    if (typeof node !== "object" || node === null) return node;
    if ("kind" in node && node.kind === "scan") return replace(node as Scan);
    if ("kind" in node && (node.kind === "literal" || node.kind === "column")) return node;
    let copy: object | undefined;
    for (const [name, member] of Object.entries(node)) {
      const mapped = visit(member);
      if (Object.is(mapped, member)) continue;
      copy ??= Array.isArray(node) ? [...(node as unknown[])] : { ...node };
      Object.assign(copy, { [name]: mapped });
    }
    return copy ?? node;
  }
  return visit(relation) as Relation;
}
