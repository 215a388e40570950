/** Keeps, for each group, some values of the row that sorts first or last. It serves `first`, `last` and DISTINCT ON. */
import type { SortKey } from "../../query/ir/expr.js";
import { formOf } from "../columns/forms.js";
import { newList, newVector, type Chunk, type Evaluator, type Vector } from "./chunk.js";
import type { Codec } from "./codec.js";
import { evaluatorOf } from "./expressions.js";
import { giveUp } from "./give-up.js";
import { checkHeld, grown } from "./operator.js";
import { rising } from "./order.js";

/** The values of one row for each of some slots. A chunk's rows are read only for the slots that they have won. */
export class Winners {
  readonly vectors: Vector[];
  /** For each slot: 0 if no row has won it, -1 if one of an earlier chunk has, and else that row's place plus one. */
  marks: Float64Array = new Float64Array(0);
  #slots: number[] = [];

  constructor(private readonly evaluators: readonly Evaluator[]) {
    this.vectors = evaluators.map(() => new Float64Array(0));
  }

  /** A slot that no row wins has NULLs. */
  reserve(slots: number): void {
    checkHeld(slots, this.vectors.length + 2);
    this.marks = grown(this.marks, slots);
    this.vectors.forEach((vector, at) => (this.vectors[at] = grown(vector, slots, NaN)));
  }

  win(slot: number, row: number): void {
    if (this.marks[slot]! <= 0) this.#slots.push(slot);
    this.marks[slot] = row + 1;
  }

  /** Call it at the end of each chunk. */
  keep(chunk: Chunk): void {
    const [slots, rows, { marks }] = [this.#slots, newList(), this];
    if (slots.length === 0) return;
    for (let i = 0; i < slots.length; i++) {
      rows[i] = marks[slots[i]!]! - 1;
      marks[slots[i]!] = -1;
    }
    const won = chunk.take(rows, slots.length);
    this.evaluators.forEach((evaluate, at) => {
      const [from, into = from] = [evaluate(won), this.vectors[at]];
      for (let i = 0; i < slots.length; i++) into[slots[i]!] = from[i]!;
    });
    this.#slots = [];
  }
}

export class BestRows {
  readonly winners: Winners;
  readonly #keys: readonly Evaluator[];
  readonly #best: Vector[];

  /** Ties go by the order in which rows come. */
  constructor(
    order: readonly SortKey[],
    private readonly end: "first" | "last",
    values: readonly Evaluator[],
    codec: Codec,
  ) {
    if (order.some(({ expr }) => formOf(expr.type) !== "number")) giveUp("it seeks a first row by text");
    this.#keys = order.map((key) => {
      const evaluate = evaluatorOf(key.expr, codec);
      return (chunk) => rising(evaluate(chunk), chunk.length, key, newVector());
    });
    this.#best = order.map(() => new Float64Array(0));
    this.winners = new Winners(values);
  }

  /** `count` is how many groups there are so far. */
  add(chunk: Chunk, groups: Int32Array, count: number): void {
    const { winners } = this;
    winners.reserve(count);
    const best = this.#best;
    best.forEach((vector, at) => (best[at] = grown(vector, count)));
    const [keys, isLast, { marks }] = [this.#keys.map((evaluate) => evaluate(chunk)), this.end === "last", winners];
    for (let row = 0; row < chunk.length; row++) {
      const group = groups[row]!;
      let order = 0;
      for (let k = 0; order === 0 && k < keys.length; k++) {
        const key = keys[k]?.[row] ?? 0;
        const held = best[k]?.[group] ?? 0;
        order = key < held ? -1 : key > held ? 1 : 0;
      }
      if (marks[group] !== 0 && order >= 0 !== isLast) continue;
      for (let k = 0; k < keys.length; k++) (best[k] ?? marks)[group] = keys[k]?.[row] ?? 0;
      winners.win(group, row);
    }
    winners.keep(chunk);
  }
}
