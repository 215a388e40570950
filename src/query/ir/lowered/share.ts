import { element, field, list, struct, transform } from "./build.js";
import { subterms, type Term } from "./term.js";

interface Traits {
  readonly size: number;
  readonly subquery: boolean;
  readonly outer: boolean;
  /** Evaluating it twice gives another value, or costs too much. */
  readonly once: boolean;
  /** An engine can work it out before the query runs. */
  readonly fixed: boolean;
}

const known = new WeakMap<Term, Traits>();

export function traitsOf(term: Term): Traits {
  let traits = known.get(term);
  if (!traits) {
    const inner = subterms(term).map(traitsOf);
    traits = {
      size: inner.reduce((sum, part) => sum + part.size, 1),
      subquery: term.kind === "subquery" || isLongIn(term) || inner.some((part) => part.subquery),
      outer: (term.kind === "column" && term.outer === true) || inner.some((part) => part.outer),
      fixed: !["column", "host", "subquery"].includes(term.kind) && inner.every((part) => part.fixed),
      once: evaluatesOnce(term) || inner.some((part) => part.once),
    };
    known.set(term, traits);
  }
  return traits;
}

/** An engine may turn an `in` of more values than this into a join, so a longer one counts as a subquery. */
export const SHORT_IN = 4;

function isLongIn(term: Term): boolean {
  return term.kind === "call" && term.name === "in" && term.args.length > SHORT_IN + 1;
}

function evaluatesOnce(term: Term): boolean {
  if (term.kind === "call") return term.name === "random" || term.name === "gen_random_uuid";
  return term.kind === "subquery" || term.kind === "host" || term.kind === "lambda";
}

/** Beside an outer column no column is free: DuckDB then looks for all that a lambda reads in the outer query. */
function freeAmong(terms: readonly Term[]): (term: Term) => boolean {
  const correlated = terms.some((term) => traitsOf(term).outer);
  const isFree = (term: Term): boolean => {
    if (term.kind === "field") return isFree(term.arg);
    return term.kind === "literal" || term.kind === "variable" || (term.kind === "column" && !correlated);
  };
  return isFree;
}

function mayBeFixedNull(term: Term): boolean {
  return term.kind === "literal" ? term.value === null : traitsOf(term).fixed && readsNoOuterVariable(term, []);
}

function readsNoOuterVariable(term: Term, own: readonly Term[]): boolean {
  if (term.kind === "variable") return own.includes(term);
  const known = term.kind === "lambda" ? [...own, ...term.params] : own;
  return subterms(term).every((part) => readsNoOuterVariable(part, known));
}

/** Repeating this many nodes costs less than binding them, which copies the values into a list. */
const REPEAT_BUDGET = 80;

function needsBinding(body: Term, terms: readonly Term[]): boolean {
  const uses = new Map(terms.map((term) => [term, 0]));
  const visit = (term: Term, inLambda: boolean): boolean => {
    const before = uses.get(term);
    if (before === undefined) return subterms(term).some((part) => visit(part, inLambda || term.kind === "lambda"));
    uses.set(term, before + 1);
    const { once, size } = traitsOf(term);
    return inLambda || (before > 0 && (once || size * before > REPEAT_BUDGET));
  };
  return uses.size > 0 && visit(body, false);
}

/**
 * Lets `build` use each of `terms` any number of times, in lambdas too. Where that would repeat real work or put a
 * subquery or an outer column in a lambda, the terms are evaluated once, eagerly, and `build` runs again on the values.
 * So a lowered query grows in step with its text.
 *
 * DuckDB forgets the type of a list function that it finds to be NULL in advance. `typedNulls` binds such terms too.
 */
export function share<const Terms extends readonly Term[]>(
  terms: Terms,
  build: (terms: { [K in keyof Terms]: Term }) => Term,
  typedNulls = false,
): Term {
  const direct = build(terms as { [K in keyof Terms]: Term });
  const isPlain = freeAmong(terms);
  const isFree = (term: Term): boolean => isPlain(term) && !(typedNulls && mayBeFixedNull(term));
  const held = terms.filter((term) => !isFree(term));
  if (!(typedNulls && held.some(mayBeFixedNull)) && !needsBinding(direct, held)) return direct;
  const bound = Object.fromEntries(terms.flatMap((term, i) => (isFree(term) ? [] : [[`v${i}`, term]])));
  const body = (values: Term): Term =>
    build(terms.map((term, i) => (isFree(term) ? term : field(values, `v${i}`))) as { [K in keyof Terms]: Term });
  return element(transform(list([struct(bound)]), body), 1);
}
