/** What is done to a query's host calls before Spark sees it. */
import type { LoweredQuery } from "../../../query/ir/lowered/query.js";
import { literal } from "../../../query/ir/lowered/build.js";
import { mapNodes, nodesIn, type Node } from "../../../query/ir/lowered/nodes.js";
import { subterms, type Term } from "../../../query/ir/lowered/term.js";
import type { HostFunction } from "../../../query/ir/lowered/host-function.js";
import { DaybookError } from "../../../types/errors.js";
import { literalSql } from "../dialect/literals.js";
import { MOST_SQL, onHost } from "./bounds.js";
import { asHostCall, reachOf } from "./forms.js";
import { hasHostCall } from "./uses.js";

interface Prepared {
  readonly query: LoweredQuery;
  /** The functions that a grant's own SQL calls. Each call in a query has a function object of its own. */
  readonly granted: ReadonlySet<HostFunction>;
}

/**
 * Works out the calls on constants, and drops the copies of a caller's conditions that hold calls. Those lie beneath a
 * barrier, where the calls would meet hidden rows. Shortcuts go too, so that no call is counted that is never printed.
 */
export function prepared(query: LoweredQuery, moment: number): Prepared {
  const ofGrants = new Set(nodesIn(query.grantRelations));
  const granted = new Set([...ofGrants].flatMap((node) => (node.kind === "host" ? [node.fn] : [])));
  let room = MOST_SQL;
  function replace(node: Node): Node {
    if (node.kind === "filter" && node.copied && hasHostCall(node.condition)) return node.input;
    if (node.kind === "case" && node.shortcuts && node.otherwise) return node.otherwise;
    if (node.kind === "call") {
      const call = asHostCall(node);
      // The call may have been copied since it was lowered, but not its pattern.
      if (call.kind === "host" && node.args.slice(1).some((arg) => ofGrants.has(arg))) granted.add(call.fn);
      return call;
    }
    if (node.kind !== "host" || node.fn.volatile) return node;
    const values = node.args.flatMap((arg) => (arg.kind === "literal" ? [arg.value] : []));
    if (values.length < node.args.length) return node;
    try {
      const value = onHost(moment, () => node.fn.run(values));
      room -= literalSql(value, node.fn.returns).length;
      return room < 0 ? node : literal(value, node.fn.returns);
    } catch (failure) {
      // It fails the query only if it is evaluated.
      if (failure instanceof DaybookError) return node;
      throw failure;
    }
  }
  return { query: { ...query, relation: mapNodes(query.relation, replace) }, granted };
}

/** The functions that the term calls whatever the values are, and not only in some branch. */
export function alwaysCalled(term: Term): HostFunction[] {
  if (term.kind === "case") return term.branches.slice(0, 1).flatMap(([test]) => alwaysCalled(test));
  const isCoalesce = term.kind === "call" && term.name === "coalesce";
  const inner = (isCoalesce ? term.args.slice(0, 1) : subterms(term)).flatMap(alwaysCalled);
  return term.kind === "host" && reachOf(term.fn) === "always" ? [...inner, term.fn] : inner;
}

/** The functions that ordinary values need. Lowering puts a call for odd values bare into a branch of its own. */
export function usuallyCalled(term: Term): HostFunction[] {
  const isCoalesce = term.kind === "call" && term.name === "coalesce";
  const results = term.kind === "case" ? [...term.branches.map(([, result]) => result), term.otherwise] : [];
  const branches = new Set(isCoalesce ? term.args.slice(1) : results);
  const parts = subterms(term).flatMap((part) => (part.kind === "host" && branches.has(part) ? part.args : [part]));
  const inner = parts.flatMap(usuallyCalled);
  return term.kind === "host" && reachOf(term.fn) === "always" ? [...inner, term.fn] : inner;
}
