import { columnOf, isValid } from "../../formats/buffers.js";
import { where } from "../../query/bind/table-read.js";
import type { KeyTerm } from "../../query/ordered/key.js";
import { bindFilter, bindSequence, type Sequence, type SequenceRequest } from "../../query/ordered/sequence.js";
import type { Expr } from "../../query/ir/expr.js";
import type { Plan } from "../../query/ir/plan.js";
import { dateOfDay } from "../../storage/partitions.js";
import { cellNumber } from "../cache/cell-value.js";
import { firstIndex } from "../../types/binary-search.js";
import type { RowRef } from "../cache/held-rows.js";
import { bindKeyed, digest, joinedPart, type Part, type ReadContext } from "../cache/keys.js";
import { partsOf } from "../cache/partition-reader.js";

/** Where a cursor stands: a run, by its date, and a place in it. */
export type Place = readonly [date: string | null, place: number];

/** A cursor's rows: the plan that gives them, the runs that they fall into, and their names in the cache. */
export class Runs {
  readonly sequence: Sequence;
  readonly parts: readonly Part[];
  /** In stored order, `where` is one more term of every search: its value must be true. */
  readonly filter: KeyTerm | undefined;
  /** Absent where nothing may be cached. */
  readonly keys: { readonly rows: string; readonly indexes: string } | undefined;

  constructor(
    readonly context: ReadContext,
    readonly request: SequenceRequest,
  ) {
    const { table, since, until, orderBy, columns, where: condition } = request;
    // An order can name the columns by number.
    const parameters = ["sequence", orderBy === undefined ? null : [orderBy, condition, columns]];
    const { bound: sequence, key } = bindKeyed(context, table, parameters, (scope) => bindSequence(request, scope));
    const parts = partsOf(context, table, { since, until });
    this.sequence = sequence;
    this.parts = orderBy === undefined ? parts : [joinedPart(parts)];
    this.keys = key === undefined ? undefined : { rows: digest([key, columns]), indexes: key };
    if (condition === undefined || orderBy !== undefined) return;
    const bind = (): { expr: Expr; plan: Plan } => {
      const expr = bindFilter(condition, sequence.table);
      return { expr, plan: where(sequence.plan, [expr]) };
    };
    const filter = bindKeyed(context, table, ["where", condition], bind, sequence.table.scope);
    this.filter = {
      subject: { name: `where ${filter.key ?? ""}`, expr: filter.bound.expr },
      value: true,
      prefix: false,
    };
  }

  indexOf(date: string | null): number {
    return date === null ? 0 : firstIndex(0, this.parts.length, (i) => (this.parts[i]?.date ?? "") >= date);
  }

  /** For a row with the columns of `withPlaces`, as are the next two. */
  partitionOf({ batch, row }: RowRef): string | null {
    const column = columnOf(batch, this.sequence.columns.length);
    return isValid(column.values, row) ? dateOfDay(cellNumber(column, row)) : null;
  }

  positionOf({ batch, row }: RowRef): number {
    return cellNumber(columnOf(batch, this.sequence.columns.length + 1), row);
  }

  placeOf(found: RowRef): Place {
    return [this.sequence.order.length > 0 ? null : this.partitionOf(found), placeInRun(found)];
  }
}

export function placeInRun({ batch, row }: RowRef): number {
  return cellNumber(columnOf(batch, batch.columns.length - 1), row);
}
