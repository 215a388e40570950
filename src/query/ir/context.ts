import { present } from "../../types/present.js";
import type { SqlType } from "../../types/sql-type.js";
import type { Catalog } from "./catalog.js";
import type { Moment } from "./routine.js";
import type { ColumnId } from "./expr.js";
import type { NamedColumn } from "./plan.js";
import type { SessionFacts } from "./session-facts.js";

/** What SQL calls the store's owner. */
export const OWNER_NAME = "daybook";

/** What all the parts of one statement share, the views that it reads included. */
export class StatementContext implements Moment {
  private readonly made = Date.now();
  private lastId = 0;
  private readonly interned = new Map<string, ColumnId>();

  /** Who asks: SQL's user and database. */
  readonly instance: string;
  /** Only the result's columns are wanted. A view over the catalog is described so, since the catalog lists that view. */
  readonly onlyDescribing: boolean;
  /** The list of relations went into the plan, as by `::regclass`, so a change to any other table can change its rows. */
  listedRelations = false;
  session: SessionFacts | undefined;

  constructor({ instance = OWNER_NAME, onlyDescribing = false }: { instance?: string; onlyDescribing?: boolean } = {}) {
    this.instance = instance;
    this.onlyDescribing = onlyDescribing;
  }

  get now(): bigint {
    return BigInt(present(this.made)) * 1000n;
  }

  get began(): bigint {
    return this.session ? BigInt(this.session.began) * 1000n : this.now;
  }

  newId(): ColumnId {
    return ++this.lastId;
  }

  /** How many columns have been made, which measures the size of the plan so far. */
  get size(): number {
    return this.lastId;
  }

  newColumn(name: string, type: SqlType): NamedColumn {
    return { id: this.newId(), name, type };
  }

  /** The same id for the same key. */
  idFor(key: string): ColumnId {
    const id = this.interned.get(key) ?? this.newId();
    this.interned.set(key, id);
    return id;
  }
}

/** What one piece of SQL is bound against. A view's own SQL has another catalog than the caller's, and no parameters. */
export interface Environment {
  readonly context: StatementContext;
  readonly catalog: Catalog;
  readonly params: readonly unknown[];
}
