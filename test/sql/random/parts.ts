/** The subexpressions of a random query, kept apart so that each can be evaluated by itself. */
import type { Column, TypeName } from "./tables.js";

export interface Part {
  /** Its own parts stand in it as marks, such as `⟦3⟧`. */
  text: string;
  type: TypeName;
  /** The columns that it may read. */
  columns: Column[];
  /** The rows on which an engine may evaluate it: a FROM clause, with the WHERE that must be applied first. */
  from: string;
  /** For an array: SQL that says whether its value could have several dimensions, or count from other than 1. */
  shaped?: string;
  /** For one side of a set operation: SQL for one of the other side's values, at random. */
  rival?: string;
}

const MARK = /⟦(\d+)⟧/g;

export class Parts {
  readonly #parts: Part[] = [];

  /** Gives the mark that stands for the part. */
  add(part: Part): string {
    return `⟦${this.#parts.push(part) - 1}⟧`;
  }

  get(id: number): Part {
    return this.#parts[id]!;
  }

  /** The parts that are marked in the text itself. */
  marked(text: string): number[] {
    return [...new Set(Array.from(text.matchAll(MARK), ([, id]) => Number(id)))];
  }

  /** The parts of the text at any depth. */
  within(text: string): number[] {
    return [...new Set(this.marked(text).flatMap((id) => [...this.within(this.get(id).text), id]))];
  }

  /** The text with each mark replaced: by default, with the part's own SQL. */
  sql(text: string, spell = (id: number): string => this.sql(this.get(id).text)): string {
    return text.replace(MARK, (_, id) => spell(Number(id)));
  }
}
