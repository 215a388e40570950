/** Adds columns to rows. Those that do not read each other share a SELECT, which keeps the text shallow. */
import type { OrderTerm, Relation } from "../../../query/ir/lowered/relation.js";
import type { Subquery, Term } from "../../../query/ir/lowered/term.js";
import { castTo } from "./casts.js";
import { keyed, outerColumn } from "./correlation.js";
import { isVolatile } from "./analysis.js";
import { columnOf, extended, type Domain, type Output, type Printer, type Rows, type SortKey } from "./rows.js";
import { printTerm } from "./terms.js";
import type { TermScope, Typed } from "./typed.js";

/** Adds what a subquery needs to the rows, and gives its value in terms of their columns. */
export type Hoist = (steps: Steps, term: Subquery, arg: Typed | undefined) => Typed;

export interface Context {
  readonly printer: Printer;
  readonly domain: Domain | undefined;
  /** Something above goes by the order of the rows. */
  readonly ordered: boolean;
  readonly hoist: Hoist;
}

export class Steps {
  /** The rows as a correlated subquery first found them, from which later ones may take their domains too. */
  around: Rows | undefined;
  private readonly pending = new Map<string, Typed>();
  private readonly named = new Map<string, Typed>();
  private readonly hoisted = new Map<Subquery, Typed>();
  private readonly scope: TermScope = {
    column: (name) => this.column(name),
    host: (fn, args) => this.context.printer.sources.host(fn, args),
    subquery: (term, arg) => {
      const value = this.hoisted.get(term) ?? this.context.hoist(this, term, arg);
      this.hoisted.set(term, value);
      return value;
    },
  };

  constructor(
    readonly context: Context,
    private current: Rows,
  ) {}

  get rows(): Rows {
    this.current = extended(this.current, [...this.pending]);
    this.pending.clear();
    return this.current;
  }

  /** To rows that have all the columns of the old. */
  set rows(rows: Rows) {
    this.current = rows;
  }

  /** All but the text and the columns, which would end the SELECT. */
  get traits(): Omit<Rows, "sql" | "columns"> {
    return this.current;
  }

  /** What every grouping and window must also go by. Ask only once all terms are printed, as one may add it. */
  get keys(): Typed[] {
    return this.current.key ? [this.current.key] : [];
  }

  column(name: string): Typed {
    const type = this.pending.get(name)?.type ?? this.current.columns.get(name);
    if (type) return { sql: name, type };
    const { printer, domain } = this.context;
    if (domain && !this.current.key) this.rows = keyed(printer, this.rows, domain);
    return domain && this.current.key ? outerColumn(domain, this.current.key, name) : columnOf(this.current, name);
  }

  term(term: Term): Typed {
    if (isVolatile(term)) this.markUnrepeatable();
    return printTerm(term, this.scope);
  }

  markUnrepeatable(): void {
    this.current = { ...this.current, repeatable: false };
  }

  add(...[name, value]: Output): Typed {
    const readsPending = this.pending.size > 0 && value.sql.match(/\w+/g)?.some((word) => this.pending.has(word));
    if (readsPending) this.current = this.rows;
    this.pending.set(name, castTo(value, value.type));
    return { sql: name, type: value.type };
  }

  /** A column with this value, which is not volatile. */
  name(value: Typed): Typed {
    if (this.pending.has(value.sql) || this.current.columns.has(value.sql)) return value;
    const column = this.named.get(value.sql) ?? this.add(this.context.printer.fresh(), value);
    this.named.set(value.sql, column);
    return { sql: column.sql, type: value.type };
  }

  /** A column with this term's value. */
  value(term: Term): Typed {
    const value = this.term(term);
    return isVolatile(term) ? this.add(this.context.printer.fresh(), value) : this.name(value);
  }

  sortKeys(keys: readonly OrderTerm[]): SortKey[] {
    return keys
      .filter(({ term }) => term.kind !== "literal")
      .flatMap(({ term, ...direction }) => {
        const isCount = term.kind === "column" && direction.isPlace && !direction.descending && !direction.nullsFirst;
        const instead = isCount ? this.context.printer.counted.get(term.name) : undefined;
        if (instead?.every(({ value }) => this.current.columns.has(value.sql))) return instead;
        return { ...direction, value: this.value(term) };
      });
  }
}

export const stepsOn = (context: Context, node: Relation, ordered = false): Steps =>
  new Steps(context, context.printer.relation(node, context.domain, ordered));
