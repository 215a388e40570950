import type { Relation } from "../../query/lowered/relation.js";

/** A number of rows that the relation cannot exceed; Infinity where there is no quick way to tell. */
export function mostRows(relation: Relation): number {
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
      return mostRows(relation.input);
    case "aggregate":
      return (relation.keys.length === 0 ? 1 : mostRows(relation.input) + 1) * (relation.sets?.length ?? 1);
    case "limit": {
      const count = relation.count?.kind === "literal" ? relation.count.value : null;
      const limit = typeof count === "bigint" || typeof count === "number" ? Number(count) : Infinity;
      return Math.min(limit, mostRows(relation.input));
    }
    case "with":
      return mostRows(relation.body);
    case "unnest":
    case "join":
    case "combine":
    case "reference":
      return Infinity;
  }
}
