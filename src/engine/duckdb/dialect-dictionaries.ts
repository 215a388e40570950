/**
 * DuckDB runs a function that it believes cannot fail over a Parquet column's whole dictionary, filtered rows included.
 * Several that it believes in do fail, and quote the value. So every primitive that is not known to be harmless gets
 * its arguments as flat vectors, which `least(x, x)` makes.
 */
import type { Primitive } from "../../query/ir/lowered/primitives.js";
import { subterms, type Term } from "../../query/ir/lowered/term.js";

/** These never fail, or DuckDB knows that they can. So it is with the operators and the list primitives. */
// prettier-ignore
const HARMLESS: ReadonlySet<Primitive> = new Set<Primitive>([
  "and", "or", "not", "is_null", "not_distinct", "in", "coalesce", "greatest", "least", "raise", "negate", "flatten",
  "generate_series", "abs", "sign", "floor", "ceil", "trunc", "isfinite", "isinf", "isnan", "length", "strlen", "lower",
  "upper", "contains", "starts_with", "like", "concat",
]);

function isHarmless(name: Primitive): boolean {
  return HARMLESS.has(name) || !/^[a-z]/.test(name) || name.startsWith("list");
}

function mayBeDictionary(term: Term): boolean {
  switch (term.kind) {
    case "column":
    case "subquery":
      return true;
    case "literal":
    case "variable":
    case "lambda":
    case "host":
      return false;
    case "call":
      return isHarmless(term.name) && term.args.some(mayBeDictionary);
    case "case":
      return [...term.branches.map(([, result]) => result), ...(term.otherwise ? [term.otherwise] : [])].some(
        mayBeDictionary,
      );
    case "cast":
    case "field":
    case "struct":
      return subterms(term).some(mayBeDictionary);
  }
}

/** The SQL for one argument of the primitive, given its plain SQL. */
export function argumentSql(primitive: Primitive, arg: Term, sql: string): string {
  return isHarmless(primitive) || !mayBeDictionary(arg) ? sql : `least(${sql}, ${sql})`;
}
