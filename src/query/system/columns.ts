import type { Environment } from "../ir/context.js";
import type { CatalogColumn } from "../ir/catalog.js";
import { numberedRelations, type NumberedRelation } from "./object-ids.js";

export interface ListedColumn extends NumberedRelation, CatalogColumn {
  /** From 1, among the columns that the instance sees. */
  readonly position: number;
  readonly notNull: boolean;
  readonly default?: string;
}

/** Every column of every relation that the instance sees. */
export function listedColumns(environment: Environment): ListedColumn[] {
  return numberedRelations(environment).flatMap(({ oid, relation }) =>
    relation.columns.map((column, i) => {
      const stored = relation.schema?.columns[i];
      const serial = stored?.nextSerial && `nextval('${relation.name}_${column.name}_seq'::regclass)`;
      const notNull = stored?.notNull === true;
      return { ...column, oid, relation, position: i + 1, notNull, default: stored?.default ?? serial };
    }),
  );
}
