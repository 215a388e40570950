/** A key, bound against a sequence: what to compare with what. A plan and an index both go by this. */
import type { Key, KeyOptions } from "../../api/cursor.js";
import { DaybookError } from "../../types/errors.js";
import { atMoment } from "../../types/present.js";
import { scalarOf, TEXT } from "../../types/sql-type.js";
import { parseValue, printValue } from "../../types/text-form.js";
import type { Value } from "../../types/value.js";
import { pickColumns } from "../bind/table-read.js";
import { coerce } from "../casts/coerce.js";
import { requireOrder } from "../functions/comparison.js";
import { applyFunction } from "../functions/resolve.js";
import { lowerCase } from "../functions/text/letter-case.js";
import { columnRef, type Expr } from "../ir/expr.js";
import { sameExpr } from "../ir/identity.js";
import type { NamedColumn } from "../ir/plan.js";
import { keyText, keyType, keyValue } from "./key-values.js";
import type { Sequence } from "./sequence.js";

/** A key in plain JSON. */
export interface WrittenKey extends KeyOptions {
  readonly values: readonly (readonly [column: string, text: string | null])[];
}

/** What is compared of a column: itself, its text, or either in lower case. */
export interface Subject {
  /** Unique among the subjects of a table. */
  readonly name: string;
  readonly expr: Expr;
}

export interface KeyTerm {
  readonly subject: Subject;
  /** Of the subject's type. NULL matches NULL. */
  readonly value: Value;
  /** The value is text, and matches all that starts with it. */
  readonly prefix: boolean;
}

/** Where the values lie that come after a key. NULL has no side unless the cursor's order gives it one. */
export interface Direction {
  readonly descending: boolean;
  readonly nulls?: "before" | "after";
}

export interface BoundKey {
  readonly written: WrittenKey;
  readonly terms: readonly KeyTerm[];
  /** With `nearest`, one for each term. The first term that is not equal then decides. */
  readonly directions?: readonly Direction[];
}

export const NO_KEY: BoundKey = { written: { values: [] }, terms: [] };

/** Binds one sequence's keys. It remembers what it found out about columns, so a new key costs only its parsing. */
export class KeyBinder {
  readonly #sequence: Sequence;
  readonly #moment: number;
  readonly #columns = new Map<string, NamedColumn>();
  readonly #subjects = new Map<string, Subject>();

  /** `moment` is what a value such as `today` goes by. */
  constructor(sequence: Sequence, moment: number) {
    this.#sequence = sequence;
    this.#moment = moment;
  }

  write(key: Key, { partialKey, ignoreCase, nearest, backward }: KeyOptions): WrittenKey {
    const values = Object.entries(key).map(([name, given]) => {
      const column = this.#column(name);
      return [column.name, inKey(column, () => keyText(given, column.type))] as const;
    });
    const twice = values.find(([name], i) => values.findIndex(([other]) => other === name) < i);
    if (twice) throw new DaybookError("42701", `the key names the column "${twice[0]}" twice`);
    return { values, partialKey, ignoreCase, nearest, backward };
  }

  bind(written: WrittenKey): BoundKey {
    const bound = written.values.map(([name, text]) => {
      const column = this.#column(name);
      return { column, term: inKey(column, () => this.#term(column, text, written)) };
    });
    if (!written.nearest) return { written, terms: bound.map(({ term }) => term) };

    const { order } = this.#sequence;
    const backward = written.backward ?? false;
    const ranked = bound
      .map(({ column, term }) => {
        const rank = order.findIndex(
          ({ expr }) => sameExpr(expr, columnRef(column)) || sameExpr(expr, term.subject.expr),
        );
        return { term, rank: rank < 0 ? order.length : rank };
      })
      .sort((a, b) => a.rank - b.rank);
    const directions = ranked.map(({ rank }): Direction => {
      const by = order[rank];
      if (!by) return { descending: backward };
      return { descending: by.descending !== backward, nulls: by.nullsFirst === backward ? "after" : "before" };
    });
    return { written, terms: ranked.map(({ term }) => term), directions };
  }

  #column(name: string): NamedColumn {
    const column = this.#columns.get(name) ?? pickColumns(this.#sequence.table, [name])[0];
    if (!column) throw new DaybookError("42703", `column "${name}" does not exist`);
    this.#columns.set(name, column);
    return column;
  }

  #term(column: NamedColumn, text: string | null, { partialKey = false, ignoreCase, nearest }: KeyOptions): KeyTerm {
    const { type } = column;
    if (partialKey && nearest && type.kind !== "text") {
      throw new DaybookError("22023", "partialKey goes with nearest only on a text column", {
        hint: "The text of other values is not in their order. Leave out one of the two.",
      });
    }
    const folded = ignoreCase === true && (partialKey || ["text", "jsonb"].includes(scalarOf(type).kind));
    const subject = this.#subject(column, partialKey, folded);
    if (text === null) return { subject, value: null, prefix: false };
    const value = atMoment(this.#moment, () => keyValue(text, partialKey ? TEXT : type)).value;
    const compared = keyType(subject.expr.type);
    return {
      subject,
      value: folded ? parseValue(lowerCase(printValue(value, compared)), compared) : value,
      prefix: partialKey,
    };
  }

  #subject(column: NamedColumn, asText: boolean, folded: boolean): Subject {
    const isText = column.type.kind === "text";
    const name = `${asText && !isText ? "text" : "value"} ${folded ? "folded" : "exact"} ${column.name}`;
    let subject = this.#subjects.get(name);
    if (!subject) {
      let expr: Expr = columnRef(column);
      if ((asText || folded) && !isText) expr = coerce(expr, TEXT, "explicit");
      if (folded) expr = applyFunction("lower", [expr]);
      if (folded && !asText && !isText) expr = coerce(expr, keyType(column.type), "explicit");
      this.#subjects.set(name, (subject = { name, expr: requireOrder(expr) }));
    }
    return subject;
  }
}

function inKey<T>({ name }: NamedColumn, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof DaybookError)) throw error;
    throw new DaybookError(error.code, `the key for "${name}" does not fit: ${error.message}`, { hint: error.hint });
  }
}
