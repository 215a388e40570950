import type { Relation } from "../../query/ir/lowered/relation.js";

/**
 * A number of rows that the relation cannot exceed; Infinity where there is no quick way to tell. `named` has the
 * bounds of the definitions in scope.
 */
export function mostRows(relation: Relation, named: ReadonlyMap<string, number> = new Map()): number {
  const most = (inner: Relation): number => mostRows(inner, named);
  switch (relation.kind) {
    case "scan":
      return relation.files.reduce((rows, { file }) => rows + file.rows, 0);
    case "values":
      return relation.rows.length;
    case "series":
      return Number(relation.count);
    case "extend":
    case "filter":
    case "barrier":
    case "window":
    case "sort":
      return most(relation.input);
    case "aggregate":
      return (relation.keys.length === 0 ? 1 : most(relation.input) + 1) * (relation.sets?.length ?? 1);
    case "limit": {
      const count = relation.count?.kind === "literal" ? relation.count.value : null;
      const limit = typeof count === "bigint" || typeof count === "number" ? Number(count) : Infinity;
      return Math.min(limit, most(relation.input));
    }
    case "join":
      // Every pair, and each row of either side alone.
      return (most(relation.left) + 1) * (most(relation.right) + 1);
    case "combine":
      return relation.inputs.reduce((rows, input) => rows + most(input.relation), 0);
    case "with": {
      const rows = relation.step ? Infinity : most(relation.definition.relation);
      return mostRows(relation.body, new Map(named).set(relation.name, rows));
    }
    case "reference":
      return named.get(relation.name) ?? Infinity;
    case "unnest":
      return Infinity;
  }
}
