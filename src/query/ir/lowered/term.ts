import type { HostFunction } from "./host-function.js";
import type { PhysicalType, PhysicalValue } from "./physical-type.js";
import type { Comparison, Primitive } from "./primitives.js";
import type { Regex } from "./regex.js";
import type { Relation } from "./relation.js";

/** A lambda's parameter. It is known by identity, and the dialect names it. */
export interface Variable {
  readonly kind: "variable";
}

/** A lowered expression: only primitives, with none of PostgreSQL's behaviour left to add. */
export type Term =
  /** Column names are unique in a query. `outer` marks a reference out of a subquery or a lateral join. */
  | { readonly kind: "column"; readonly name: string; readonly outer?: boolean }
  | Variable
  /** The pattern of a regular expression primitive has its tree in `regex`, and as its value the same in RE2's syntax. */
  | { readonly kind: "literal"; readonly type: PhysicalType; readonly value: PhysicalValue; readonly regex?: Regex }
  | { readonly kind: "call"; readonly name: Primitive; readonly args: readonly Term[] }
  | { readonly kind: "host"; readonly fn: HostFunction; readonly args: readonly Term[] }
  | { readonly kind: "cast"; readonly arg: Term; readonly to: PhysicalType; readonly orNull?: boolean }
  | {
      readonly kind: "case";
      readonly branches: readonly (readonly [Term, Term])[];
      readonly otherwise?: Term;
      /** The branches only save time: `otherwise` gives the same on every row, so an engine may leave them out. */
      readonly shortcuts?: boolean;
    }
  /** The body holds no subquery and no outer column: `share` sees to that. */
  | { readonly kind: "lambda"; readonly params: readonly Variable[]; readonly body: Term }
  | { readonly kind: "struct"; readonly fields: Readonly<Record<string, Term>> }
  | { readonly kind: "field"; readonly arg: Term; readonly name: string }
  | Subquery;

export interface Subquery {
  readonly kind: "subquery";
  readonly relation: Relation;
  readonly test:
    | { readonly kind: "exists" }
    | { readonly kind: "value"; readonly column: string }
    | { readonly kind: "any"; readonly arg: Term; readonly comparison: Comparison; readonly column: string };
}

/** The terms directly inside this one, not counting those in a subquery's relation. */
export function subterms(term: Term): readonly Term[] {
  switch (term.kind) {
    case "column":
    case "variable":
    case "literal":
      return [];
    case "call":
    case "host":
      return term.args;
    case "cast":
    case "field":
      return [term.arg];
    case "case":
      return term.otherwise ? [...term.branches.flat(), term.otherwise] : term.branches.flat();
    case "lambda":
      return [term.body];
    case "struct":
      return Object.values(term.fields);
    case "subquery":
      return term.test.kind === "any" ? [term.test.arg] : [];
  }
}
