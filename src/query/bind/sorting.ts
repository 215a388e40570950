import type { Node } from "libpg-query";
import { settle } from "../casts/coerce.js";
import { requireOrder } from "../functions/comparison.js";
import type { Expr, SortKey } from "../ir/expr.js";
import { sqlError } from "../source.js";
import { builtInName, required } from "./syntax.js";

export function bindSortKeys(nodes: readonly Node[] | undefined, bind: (node: Node) => Expr): SortKey[] {
  return (nodes ?? []).flatMap((item) => {
    if (!("SortBy" in item)) return [];
    const { node, sortby_dir: direction, sortby_nulls: nulls, useOp, location } = item.SortBy;
    const operator = useOp && builtInName(useOp, location);
    if (operator !== undefined && operator !== "<" && operator !== ">") {
      throw sqlError("42809", `operator ${operator} is not a valid ordering operator`, location, "Use < or >.");
    }
    const descending = direction === "SORTBY_DESC" || operator === ">";
    const nullsFirst = nulls === "SORTBY_NULLS_DEFAULT" ? descending : nulls === "SORTBY_NULLS_FIRST";
    return [{ expr: requireOrder(settle(bind(required(node)))), descending, nullsFirst }];
  });
}
