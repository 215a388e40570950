import { mapFrame, type Fold, type NamedTerm, type OrderTerm, type Relation, type Selection } from "./relation.js";
import { traitsOf } from "./share.js";
import { subterms, type Term } from "./term.js";

/**
 * Drops the columns that nothing reads, so that a scan opens only what the query needs. Names are unique in a query
 * and a reader is always visited before the column's source, so one growing set of names serves the whole tree.
 */
export function trim(root: Selection): Relation {
  const read = new Set<string>();

  function note(term: Term): void {
    if (term.kind === "column") read.add(term.name);
    subterms(term).forEach(note);
  }

  function visit(term: Term): Term {
    if (!traitsOf(term).subquery) {
      note(term);
      return term;
    }
    switch (term.kind) {
      case "column":
      case "variable":
      case "literal":
      case "lambda":
        return term;
      case "call":
      case "host":
        return { ...term, args: term.args.map(visit) };
      case "cast":
      case "field":
        return { ...term, arg: visit(term.arg) };
      case "case":
        return {
          ...term,
          branches: term.branches.map(([condition, result]) => [visit(condition), visit(result)]),
          otherwise: term.otherwise && visit(term.otherwise),
        };
      case "struct":
        return { ...term, fields: Object.fromEntries(Object.entries(term.fields).map(([k, v]) => [k, visit(v)])) };
      case "subquery": {
        const test = term.test.kind === "any" ? { ...term.test, arg: visit(term.test.arg) } : term.test;
        if (test.kind !== "exists") read.add(test.column);
        return { kind: "subquery", test, relation: relation(term.relation) };
      }
    }
  }

  const isRead = ({ name }: { readonly name: string }): boolean => read.has(name);
  const named = ({ name, term }: NamedTerm): NamedTerm => ({ name, term: visit(term) });
  const ordered = (key: OrderTerm): OrderTerm => ({ ...key, term: visit(key.term) });

  const fold = (node: Fold): Fold => ({
    ...node,
    args: node.args.map(visit),
    filter: node.filter && visit(node.filter),
    order: node.order?.map(ordered),
    over: node.over && {
      partition: node.over.partition.map(visit),
      order: node.over.order.map(ordered),
      frame: node.over.frame && mapFrame(node.over.frame, visit),
    },
  });

  function selection<Picked extends Selection>(picked: Picked): Picked {
    for (const name of picked.columns) read.add(name);
    return { ...picked, relation: relation(picked.relation) };
  }

  function relation(node: Relation): Relation {
    switch (node.kind) {
      case "series":
      case "reference":
        return node;
      case "scan":
        return { ...node, columns: node.columns.filter(isRead) };
      case "values": {
        const kept = node.columns.map((name) => read.has(name));
        const rows = node.rows.map((row) => row.filter((_, i) => kept[i]).map(visit));
        return { kind: "values", columns: node.columns.filter((_, i) => kept[i]), rows };
      }
      case "extend": {
        const columns = node.columns.filter(isRead).map(named);
        return columns.length === 0 ? relation(node.input) : { kind: "extend", columns, input: relation(node.input) };
      }
      case "filter":
        return { ...node, condition: visit(node.condition), input: relation(node.input) };
      case "barrier":
        return { ...node, input: relation(node.input) };
      case "unnest": {
        const positions = node.positions && isRead(node.positions) ? named(node.positions) : undefined;
        return { kind: "unnest", positions, lists: node.lists.map(named), input: relation(node.input) };
      }
      case "aggregate":
        for (const key of node.keys) read.add(key);
        return { ...node, folds: node.folds.filter(isRead).map(fold), input: relation(node.input) };
      case "window": {
        const folds = node.folds.filter(isRead).map(fold);
        return folds.length === 0 ? relation(node.input) : { kind: "window", folds, input: relation(node.input) };
      }
      case "join":
        return { ...node, condition: visit(node.condition), right: relation(node.right), left: relation(node.left) };
      case "sort":
        return { ...node, keys: node.keys.map(ordered), input: relation(node.input) };
      case "limit":
        return {
          kind: "limit",
          count: node.count && visit(node.count),
          offset: node.offset && visit(node.offset),
          input: relation(node.input),
        };
      case "combine": {
        const kept = node.columns.map((name) => node.operator !== "union" || !node.all || read.has(name));
        const pick = (names: readonly string[]): string[] => names.filter((_, i) => kept[i]);
        const inputs = node.inputs.map((input) => selection({ ...input, columns: pick(input.columns) }));
        return { ...node, columns: pick(node.columns), inputs };
      }
      case "with":
        return {
          ...node,
          body: relation(node.body),
          step: node.step && selection(node.step),
          definition: selection(node.definition),
        };
    }
  }

  return selection(root).relation;
}
