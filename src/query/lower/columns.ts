/** Where each column of the plan is to be found in the lowered query. */
import { DaybookError } from "../../types/errors.js";
import type { SqlType } from "../../types/sql-type.js";
import { storedArray } from "../arrays/form.js";
import type { Operand } from "../ir/routine.js";
import { column } from "../ir/lowered/build.js";
import type { OrderTerm, Relation } from "../ir/lowered/relation.js";
import type { ColumnId } from "../ir/expr.js";

export interface Slot {
  readonly name: string;
  readonly type: SqlType;
  readonly shaped?: boolean;
  /** For an array in its stored form: the column of its shape. `name` then holds its items. */
  readonly shape?: string;
  readonly isBelow?: Operand["isBelow"];
}

export interface SharedQuery {
  readonly name: string;
  readonly shaped: readonly boolean[];
  /** The directions of the columns of its order, which follow its own. Absent where it has the order it is made in. */
  readonly order?: readonly Omit<OrderTerm, "term">[];
  readonly large: boolean;
}

export class Columns {
  private readonly slots = new Map<ColumnId, Slot & { readonly depth: number }>();
  private readonly values = new Map<ColumnId, Operand>();
  /** What each shared query gives to its references, by its id. */
  readonly shared = new Map<number, SharedQuery>();
  private count = 0;
  /** How many subqueries and lateral joins lie around what is being lowered. */
  depth = 0;
  /** The parts of a condition must be tried as written, so that whether it fails does not vary from run to run. */
  inWrittenOrder = false;
  /** What each grant has been lowered to. */
  readonly grantRelations: Relation[] = [];

  freshName(): string {
    return `c${this.count++}`;
  }

  define(id: ColumnId, slot: Slot): void {
    this.slots.set(id, { ...slot, depth: this.depth });
  }

  /** Makes a column of a lateral join's right side one of the query that is being lowered. */
  adopt(id: ColumnId): void {
    const slot = this.slots.get(id);
    if (slot) this.define(id, slot);
  }

  /** Gives the column a new name, and returns it. */
  add(id: ColumnId, type: SqlType, shaped?: boolean): string {
    const name = this.freshName();
    this.define(id, { name, type, shaped });
    return name;
  }

  /** The column's slot, if it belongs to the query that is being lowered and not to one around it. */
  local(id: ColumnId): Slot | undefined {
    const slot = this.slots.get(id);
    return slot?.depth === this.depth ? slot : undefined;
  }

  operand(id: ColumnId): Operand {
    const value = this.values.get(id);
    if (value) return value;
    const slot = this.slots.get(id);
    if (!slot) throw new DaybookError("XX000", `internal error: the plan reads column ${id} before it is made`);
    const outer = slot.depth < this.depth;
    const term = column(slot.name, outer);
    if (slot.shape === undefined) return { term, type: slot.type, shaped: slot.shaped, isBelow: slot.isBelow };
    const array = storedArray(slot.type, term, column(slot.shape, outer));
    return outer ? { term: array.term, type: slot.type, shaped: true } : array;
  }

  /** Runs `work` with the column standing for this value. */
  with<T>(id: ColumnId, value: Operand, work: () => T): T {
    const before = this.values.get(id);
    this.values.set(id, value);
    const result = work();
    if (before) this.values.set(id, before);
    else this.values.delete(id);
    return result;
  }

  nested<T>(work: () => T): T {
    this.depth++;
    const result = work();
    this.depth--;
    return result;
  }
}
