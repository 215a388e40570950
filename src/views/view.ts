/** What an instance may see of one table or SQL view. */
export interface TableGrant {
  /** With `all`, a column added later shows; with a list, it stays hidden. */
  readonly columns: "all" | readonly string[];
  readonly hide?: readonly string[];
  /** An SQL condition over the real columns, hidden ones too. */
  readonly rows?: string;
}

/** What an instance may see of a store. A table that is not granted does not exist for it. */
export interface View {
  readonly tables: "all" | Readonly<Record<string, TableGrant>>;
}

export const OWNER_VIEW: View = { tables: "all" };
