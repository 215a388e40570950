/**
 * A lowered relation with its natural order: stored order for a table, element order for an array, or a sort's. The
 * order is carried as columns and costs nothing until something asks for it, since unread columns are trimmed.
 */
import type { Operand } from "../ir/routine.js";
import { column } from "../ir/lowered/build.js";
import type { NamedTerm, OrderTerm, Relation } from "../ir/lowered/relation.js";
import { traitsOf } from "../ir/lowered/share.js";
import type { Term } from "../ir/lowered/term.js";
import type { Columns } from "./columns.js";

export interface Rows {
  readonly relation: Relation;
  /** Over columns of the relation. Empty where the rows have no order. */
  readonly order: readonly OrderTerm[];
  /** The engine gives the rows in that order with no sort. */
  readonly sorted: boolean;
  /** They come from a table, so there may be too many to sort for the sake of an order that SQL leaves open. */
  readonly large: boolean;
}

export const ascending = (name: string): OrderTerm => ({
  term: column(name),
  descending: false,
  nullsFirst: false,
  isPlace: true,
});

/** Whether the rows are still in order after these terms are evaluated on them. */
function staysSorted(rows: Rows, terms: readonly Term[]): boolean {
  return rows.sorted && !terms.some((term) => traitsOf(term).subquery);
}

export function withColumns(rows: Rows, columns: readonly NamedTerm[]): Rows {
  if (columns.length === 0) return rows;
  const sorted = staysSorted(
    rows,
    columns.map(({ term }) => term),
  );
  return { ...rows, relation: { kind: "extend", input: rows.relation, columns }, sorted };
}

export function filtered(rows: Rows, condition: Term): Rows {
  const relation: Relation = { kind: "filter", input: rows.relation, condition };
  return { ...rows, relation, sorted: staysSorted(rows, [condition]) };
}

/** Makes the engine give the rows in their order. Inside a subquery no engine keeps an order by itself. */
export function inOrder(rows: Rows, columns: Columns): Rows {
  if (rows.order.length === 0 || (rows.sorted && columns.depth === 0)) return rows;
  return { ...rows, relation: { kind: "sort", input: rows.relation, keys: rows.order }, sorted: true };
}

/** Rows whose order is the one in which the engine gives them. */
export function asGiven(input: Relation, large: boolean, columns: Columns): Rows {
  const name = columns.freshName();
  const folds = [{ name, primitive: "row_number", args: [], over: { partition: [], order: [] } }] as const;
  return { relation: { kind: "window", input, folds }, order: [ascending(name)], sorted: true, large };
}

/** Adds a column that counts the rows in their order, afresh for each value of `partition`. */
export function numbered(rows: Rows, name: string, partition: readonly Term[]): Rows {
  const folds = [{ name, primitive: "row_number", args: [], over: { partition, order: rows.order } }] as const;
  return { ...rows, relation: { kind: "window", input: rows.relation, folds }, sorted: false };
}

/** Gathers terms that are to become columns of one `extend`. */
export class Projection {
  readonly added: NamedTerm[] = [];

  constructor(private readonly columns: Columns) {}

  /** A new column with this value. */
  copy(term: Term): string {
    const name = this.columns.freshName();
    this.added.push({ name, term });
    return name;
  }

  /** A column with this value, new unless the term is one already. */
  name(term: Term): string {
    return term.kind === "column" && !term.outer ? term.name : this.copy(term);
  }

  /** The operand as a constant or a column. */
  operand(operand: Operand): Operand {
    if (operand.constant !== undefined) return operand;
    return {
      term: column(this.name(operand.term)),
      type: operand.type,
      shaped: operand.shaped,
      isBelow: operand.isBelow,
    };
  }
}
