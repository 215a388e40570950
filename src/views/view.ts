export type TruncateUnit = "year" | "month" | "day" | "hour" | "minute";

export type MaskRule =
  | { readonly kind: "nullify" | "hash" | "email" }
  | { readonly kind: "constant"; readonly value: unknown }
  | { readonly kind: "partial"; readonly first: number; readonly last: number }
  | { readonly kind: "truncate"; readonly unit: TruncateUnit }
  | { readonly kind: "bucket"; readonly size: number }
  | { readonly kind: "sql"; readonly sql: string };

/** `unless` is an SQL condition over the real columns. Where it holds, the real value shows. */
export type Mask = MaskRule & { readonly unless?: string };

/** What an instance may see of one table or SQL view. */
export interface TableGrant {
  /** With `all`, a column added later shows; with a list, it stays hidden. */
  readonly columns: "all" | readonly string[];
  readonly hide?: readonly string[];
  /** An SQL condition over the real columns, hidden ones too. */
  readonly rows?: string;
  /** By column. */
  readonly mask?: Readonly<Record<string, Mask>>;
}

/** What an instance may see of a store. A table that is not granted does not exist for it. */
export interface View {
  readonly tables: "all" | Readonly<Record<string, TableGrant>>;
  /** The key of its hash masks, in hex. It is as secret as the secret that it comes from. */
  readonly hashKey?: string;
}

export const OWNER_VIEW: View = { tables: "all" };

export function usesHash({ tables }: View): boolean {
  const grants = tables === "all" ? [] : Object.values(tables);
  return grants.some(({ mask = {} }) => Object.values(mask).some(({ kind }) => kind === "hash"));
}
