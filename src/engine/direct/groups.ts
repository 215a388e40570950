/** Numbers the distinct values of some keys from 0, in the order in which they are met. NULL is a value like any other. */
import type { Expr } from "../../query/ir/expr.js";
import { isFloat } from "../../types/sql-type.js";
import { formOf } from "../columns/forms.js";
import { CHUNK_ROWS, newList, type Vector } from "./chunk.js";
import { giveUp } from "./give-up.js";
import { checkHeld, grown } from "./operator.js";

/** With no keys, every row is in group 0. It is never written to. */
const ONE_GROUP = new Int32Array(CHUNK_ROWS);
const SMALL_KEYS = 4096;
/** Not worth the making of a table of those. */
const FEW_ROWS = 1000;

/** A hash table from a group of the keys before this one, and a value of this one, to a group. */
class Level {
  size = 0;
  /** By group. NULL is held as Infinity, which equals itself. */
  parents: Float64Array = new Float64Array(8);
  values: Float64Array = new Float64Array(8);
  /** Each slot holds a group's number plus one. */
  #slots = new Int32Array(16);
  /** The same by value, for small values that have no parent. */
  #small: Int32Array | undefined;

  /** A row whose parent is -1 gets -1, and so does one that is new unless `adds`. */
  assign(parents: Int32Array, values: Vector, length: number, adds: boolean): Int32Array {
    const groups = newList();
    if (parents === ONE_GROUP && length > FEW_ROWS && this.#assignSmall(values, length, adds, groups)) return groups;
    for (let i = 0, lastParent = -1, lastValue = NaN, group = -1; i < length; i++) {
      const parent = parents[i]!;
      const value = values[i]!;
      if (value !== lastValue || parent !== lastParent) {
        group = parent < 0 ? -1 : this.#find(parent, value === value ? value : Infinity, adds);
        lastParent = parent;
        lastValue = value;
      }
      groups[i] = group;
    }
    return groups;
  }

  /** The first key is usually a code or a small number, which is looked up with no hashing. False if one is not. */
  #assignSmall(values: Vector, length: number, adds: boolean, groups: Int32Array): boolean {
    const small = (this.#small ??= new Int32Array(SMALL_KEYS));
    for (let i = 0; i < length; i++) {
      const value = values[i]!;
      const place = value & (SMALL_KEYS - 1);
      if (place !== value) return false;
      groups[i] = (small[place]! || (small[place] = this.#find(0, value, adds) + 1)) - 1;
    }
    return true;
  }

  #find(parent: number, value: number, adds: boolean): number {
    const slots = this.#slots;
    let slot = slotOf(parent, value, slots.length);
    for (let held; (held = slots[slot]!) !== 0; slot = (slot + 1) & (slots.length - 1)) {
      if (this.values[held - 1] === value && this.parents[held - 1] === parent) return held - 1;
    }
    return adds ? this.#add(parent, value, slot) : -1;
  }

  #add(parent: number, value: number, slot: number): number {
    const group = this.size++;
    (this.parents = grown(this.parents, this.size))[group] = parent;
    (this.values = grown(this.values, this.size))[group] = value;
    this.#slots[slot] = this.size;
    if (this.size * 4 <= this.#slots.length) return group;
    checkHeld(this.size, 16);
    const slots = (this.#slots = new Int32Array(this.#slots.length * 4));
    for (let each = 0; each < this.size; each++) {
      let at = slotOf(this.parents[each]!, this.values[each]!, slots.length);
      while (slots[at] !== 0) at = (at + 1) & (slots.length - 1);
      slots[at] = each + 1;
    }
    return group;
  }
}

/** Keys are whole numbers of up to 53 bits. `slots` is a power of two. */
function slotOf(parent: number, value: number, slots: number): number {
  const mixed = (value | 0) ^ Math.imul(((value * 2 ** -32) | 0) + Math.imul(parent, 0x27d4eb2f), 0x85ebca6b);
  return Math.imul(mixed, 0x9e3779b1) >>> (Math.clz32(slots) + 1);
}

/** Floats are left out because 0 and -0 are one group, and it is DuckDB's choice which of them stands for it. */
export function requireKeys(keys: readonly Expr[]): void {
  if (keys.some(({ type }) => isFloat(type) || formOf(type) === "boxed")) giveUp("it groups by a value of this type");
}

export class Groups {
  readonly #levels: readonly Level[];

  constructor(keys: number) {
    this.#levels = Array.from({ length: keys }, () => new Level());
  }

  get size(): number {
    return this.#levels.at(-1)?.size ?? 1;
  }

  /** Each row's group. Unless `adds`, a row with new keys gets -1. `within` puts these keys after another grouping's. */
  assign(keys: readonly Vector[], length: number, adds = true, within: Int32Array = ONE_GROUP): Int32Array {
    return keys.reduce((parents, key, at) => this.#levels[at]?.assign(parents, key, length, adds) ?? parents, within);
  }

  /** For each key, its value in each group. */
  keys(): Vector[] {
    const { size } = this;
    const groups = Int32Array.from({ length: size }, (_, group) => group);
    const keys = this.#levels.toReversed().map(({ values, parents }) => {
      const key = new Float64Array(size);
      for (let group = 0; group < size; group++) {
        const own = groups[group]!;
        key[group] = values[own] === Infinity ? NaN : values[own]!;
        groups[group] = parents[own]!;
      }
      return key;
    });
    return keys.reverse();
  }
}
