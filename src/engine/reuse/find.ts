import type { Relation, Selection } from "../../query/ir/lowered/relation.js";
import type { Aggregate } from "./split-aggregate.js";

/**
 * The relation with some of its aggregates replaced. With `alone`, only one that is the query's sole source of rows is
 * offered: beside another source, its size would have a say in what the engine evaluates.
 */
export function mapAggregates(
  root: Relation,
  replace: (aggregate: Aggregate) => Relation | undefined,
  alone: boolean,
): Relation {
  const selection = <Picked extends Selection>(picked: Picked): Picked => ({
    ...picked,
    relation: visit(picked.relation),
  });
  function visit(node: Relation): Relation {
    switch (node.kind) {
      case "scan":
      case "values":
      case "series":
      case "reference":
        return node;
      case "aggregate":
        return replace(node) ?? { ...node, input: visit(node.input) };
      case "limit":
        if (node.count?.kind === "literal" && node.count.value !== null && Number(node.count.value) === 0) return node;
        return { ...node, input: visit(node.input) };
      case "extend":
      case "filter":
      case "barrier":
      case "unnest":
      case "window":
      case "sort":
        return { ...node, input: visit(node.input) };
      case "join":
        return alone ? node : { ...node, left: visit(node.left), right: visit(node.right) };
      case "combine":
        return alone ? node : { ...node, inputs: node.inputs.map(selection) };
      case "with":
        return alone ? node : { ...node, definition: selection(node.definition), body: visit(node.body) };
    }
  }
  return visit(root);
}
