/** Where a query's terms are evaluated, and on which rows. A probe asks for the host calls of one such place. */
import { term } from "../../../query/ir/lowered/build.js";
import { nodesIn } from "../../../query/ir/lowered/nodes.js";
import type { Relation } from "../../../query/ir/lowered/relation.js";
import { subterms, type Subquery, type Term } from "../../../query/ir/lowered/term.js";
import { partsOf } from "../dialect/analysis.js";
import { hasHostCall, readsFrom } from "./uses.js";

/** Puts the WITH queries and outer rows that a relation reads around it, so that it can run alone. */
type Surround = (relation: Relation) => Relation;

export interface Place {
  readonly input: Relation;
  readonly terms: readonly Term[];
  readonly surround: Surround;
}

const ONE_ROW: Relation = { kind: "values", columns: [], rows: [[]] };

const product = (left: Relation, right: Relation, lateral: boolean): Relation => ({
  kind: "join",
  type: "inner",
  left,
  right,
  condition: term(true),
  lateral,
});

/** Each place comes after those that its rows depend on. There are none if the query has no host call. */
export function placesIn(root: Relation): Place[] {
  const places: Place[] = [];

  function add(input: Relation, terms: readonly (Term | undefined)[], surround: Surround): void {
    const present = terms.filter((each) => each !== undefined);
    for (const { relation } of new Set(present.flatMap(subqueriesIn))) visit(relation, forEachRow(input, surround));
    if (present.length > 0) places.push({ input, terms: present, surround });
  }

  function visit(node: Relation, surround: Surround): void {
    switch (node.kind) {
      case "join": {
        const { left, right, lateral } = node;
        const beside = lateral ? forEachRow(left, surround) : surround;
        visit(left, surround);
        visit(right, beside);
        // An operand that reads one side is asked of that side, which spares the product of the two.
        const operands = operandsOf(node.condition);
        const ofLeft = operands.filter((each) => !readsFrom(each, right));
        const ofRight = operands.filter((each) => !ofLeft.includes(each) && !readsFrom(each, left));
        const ofBoth = operands.filter((each) => !ofLeft.includes(each) && !ofRight.includes(each));
        add(left, ofLeft, surround);
        add(right, ofRight, beside);
        add(product(left, right, lateral), ofBoth, surround);
        break;
      }
      case "with": {
        const inside =
          (step: typeof node.step): Surround =>
          (body) => {
            const reads = nodesIn(body).some((each) => each.kind === "reference" && each.name === node.name);
            return surround(reads ? { ...node, step, body } : body);
          };
        visit(node.definition.relation, surround);
        // Only the first step's rows can be known without the step's own results.
        if (node.step) visit(node.step.relation, inside(undefined));
        visit(node.body, inside(node.step));
        break;
      }
      default: {
        const { inputs = [], terms = [] } = partsOf(node);
        for (const input of inputs) visit(input, surround);
        add("input" in node && node.kind !== "limit" ? node.input : ONE_ROW, terms, surround);
      }
    }
  }

  if (hasHostCall(root)) visit(root, (relation) => relation);
  return places;
}

const forEachRow =
  (outer: Relation, surround: Surround): Surround =>
  (relation) =>
    surround(readsFrom(relation, outer) ? product(outer, relation, true) : relation);

function subqueriesIn(root: Term): Subquery[] {
  const inner = subterms(root).flatMap(subqueriesIn);
  return root.kind === "subquery" ? [...inner, root] : inner;
}

const CONNECTIVES = new Set(["and", "or", "not", "not_distinct", "=", "<>", "<", "<=", ">", ">="]);

function operandsOf(condition: Term): readonly Term[] {
  const splits = condition.kind === "call" && CONNECTIVES.has(condition.name);
  return splits ? condition.args.flatMap(operandsOf) : [condition];
}
