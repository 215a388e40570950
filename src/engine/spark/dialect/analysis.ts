/** What can be told of a lowered query before it is printed. */
import type { Node } from "../../../query/ir/lowered/nodes.js";
import type { PhysicalType } from "../../../query/ir/lowered/physical-type.js";
import type { Fold, Relation } from "../../../query/ir/lowered/relation.js";
import { subterms, type Term } from "../../../query/ir/lowered/term.js";
import type { Decimal } from "../../../types/text/numbers.js";

interface Parts {
  readonly inputs?: readonly Relation[];
  readonly terms?: readonly (Term | undefined)[];
  readonly made?: readonly (string | { readonly name: string })[];
}

function termsOf({ args, filter, order = [], over }: Fold): (Term | undefined)[] {
  const offsets = [over?.frame?.start, over?.frame?.end].map((side) =>
    side && "offset" in side ? side.offset : undefined,
  );
  const keys = [...order, ...(over?.order ?? [])].map(({ term }) => term);
  return [...args, filter, ...keys, ...(over?.partition ?? []), ...offsets];
}

/** The relations and terms directly inside a relation, and the columns that it makes. */
export function partsOf(node: Node): Parts {
  switch (node.kind) {
    case "scan":
    case "reference":
      return { made: node.columns };
    case "values":
      return { made: node.columns, terms: node.rows.flat() };
    case "series":
      return { made: [node.column] };
    case "extend":
      return { inputs: [node.input], made: node.columns, terms: node.columns.map(({ term }) => term) };
    case "filter":
      return { inputs: [node.input], terms: [node.condition] };
    case "barrier":
      return { inputs: [node.input] };
    case "unnest": {
      const lists = [...node.lists, ...(node.positions ? [node.positions] : [])];
      return { inputs: [node.input], made: lists, terms: lists.map(({ term }) => term) };
    }
    case "aggregate":
    case "window":
      return { inputs: [node.input], made: node.folds, terms: node.folds.flatMap(termsOf) };
    case "join":
      return { inputs: [node.left, node.right], terms: [node.condition] };
    case "sort":
      return { inputs: [node.input], terms: node.keys.map(({ term }) => term) };
    case "limit":
      return { inputs: [node.input], terms: [node.count, node.offset] };
    case "combine":
      return { inputs: node.inputs.map(({ relation }) => relation), made: node.columns };
    case "with":
      return { inputs: [node.definition.relation, ...(node.step ? [node.step.relation] : []), node.body] };
    default:
      return {};
  }
}

export const columnsMade = (node: Node): string[] =>
  (partsOf(node).made ?? []).map((column) => (typeof column === "string" ? column : column.name));

/** The columns that these read and do not make: those of a query around them. */
export function freeColumns(relations: readonly Relation[], terms: readonly Term[] = []): string[] {
  const [read, known] = [new Set<string>(), new Set<string>()];
  const term = (node: Term): void => {
    if (node.kind === "column") read.add(node.name);
    if (node.kind === "subquery") relation(node.relation);
    subterms(node).forEach(term);
  };
  const relation = (node: Relation): void => {
    const { inputs = [], terms: own = [] } = partsOf(node);
    for (const name of columnsMade(node)) known.add(name);
    for (const part of own) if (part) term(part);
    inputs.forEach(relation);
  };
  relations.forEach(relation);
  terms.forEach(term);
  return [...read].filter((name) => !known.has(name));
}

export const hasSubquery = (term: Term): boolean => term.kind === "subquery" || subterms(term).some(hasSubquery);

/** Spark deals out values and series in order, and gives a result task by task, so only a join or a shuffle mixes them. */
export function comesInOrder(node: Relation): boolean {
  if (!["values", "series", "extend", "filter", "unnest"].includes(node.kind)) return false;
  const { inputs = [], terms = [] } = partsOf(node);
  return !terms.some((term) => term && hasSubquery(term)) && inputs.every(comesInOrder);
}

export function isVolatile(term: Term): boolean {
  if (term.kind === "call" && (term.name === "random" || term.name === "gen_random_uuid")) return true;
  return (term.kind === "host" && term.fn.volatile === true) || subterms(term).some(isVolatile);
}

export const conjuncts = (term: Term): readonly Term[] =>
  term.kind === "call" && term.name === "and" ? term.args.flatMap(conjuncts) : [term];

/** The value of a literal integer or numeric, through products and the casts that keep it whole. */
export function exactConstant(term: Term): Decimal | undefined {
  if (term.kind === "literal") {
    const scale = scaleOf(term.type);
    const { value } = term;
    if (scale === undefined || (typeof value !== "bigint" && typeof value !== "number")) return undefined;
    return { digits: BigInt(value), scale };
  }
  if (term.kind === "cast") {
    const [given, scale] = [exactConstant(term.arg), scaleOf(term.to)];
    if (!given || scale === undefined || scale < given.scale || isNarrow(term.to)) return undefined;
    return { digits: given.digits * 10n ** BigInt(scale - given.scale), scale };
  }
  if (term.kind !== "call" || term.name !== "*") return undefined;
  const [a, b] = term.args.map(exactConstant);
  return a && b && { digits: a.digits * b.digits, scale: a.scale + b.scale };
}

const isNarrow = (type: PhysicalType): boolean =>
  type.kind === "smallint" || type.kind === "integer" || (type.kind === "numeric" && type.precision !== undefined);

function scaleOf(type: PhysicalType): number | undefined {
  if (type.kind === "numeric") return type.scale;
  return ["smallint", "integer", "bigint", "wide"].includes(type.kind) ? 0 : undefined;
}

export function wholeConstant(term: Term): bigint | undefined {
  const constant = exactConstant(term);
  return constant?.scale === 0 ? constant.digits : undefined;
}
