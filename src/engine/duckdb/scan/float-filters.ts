/**
 * DuckDB skips a Parquet row group whose Bloom filter lacks the bits of the one value that a condition or a join seeks.
 * But -0 equals 0, and all NaNs are equal. Where one of those may be sought, no filter on a float may reach the reader.
 */
import { nodesIn } from "../../../query/ir/lowered/nodes.js";
import type { Primitive } from "../../../query/ir/lowered/primitives.js";
import type { Relation } from "../../../query/ir/lowered/relation.js";
import type { Term } from "../../../query/ir/lowered/term.js";

const EQUALITIES: ReadonlySet<Primitive> = new Set<Primitive>(["=", "<>", "in", "not_distinct"]);

/** A file that holds -0 has no dictionaries, and so no Bloom filters. So 0 is safe to seek. */
function isSafeToSeek(term: Term): boolean {
  if (term.kind === "cast") return isSafeToSeek(term.arg);
  return term.kind === "literal" && !Object.is(term.value, -0) && !Number.isNaN(term.value);
}

export function maySeekOtherBits(relation: Relation): boolean {
  return nodesIn(relation).some((node) => {
    if (node.kind === "combine") return node.operator !== "union";
    if (node.kind !== "call") return node.kind === "subquery" || (node.kind === "join" && node.lateral);
    return EQUALITIES.has(node.name) && node.args.filter((arg) => !isSafeToSeek(arg)).length > 1;
  });
}

/** The same value as a double, through which no filter passes. DuckDB's `least` of reals would turn -0 into 0. */
export const unfiltered = (sql: string): string => `least(CAST(${sql} AS DOUBLE), CAST(${sql} AS DOUBLE))`;
