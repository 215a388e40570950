/** The indexes and constraints of the tables whose schema the instance may know. A grant carries none. */
import type { Constraint, TableSchema } from "../../storage/snapshot.js";
import type { Field } from "../../types/sql-type.js";
import type { Environment } from "../ir/context.js";
import { quoteName } from "../functions/text/quoting.js";
import { idSource, numberedRelations, type NumberedRelation } from "./object-ids.js";

export const ACCESS_METHODS = { btree: 403, gin: 2742 } as const;

interface KeyColumn extends Field {
  /** In its table, from 1. */
  readonly position: number;
}

interface TablePart {
  readonly oid: number;
  readonly name: string;
  readonly table: NumberedRelation;
  readonly columns: readonly KeyColumn[];
}

export interface ListedIndex extends TablePart {
  readonly method: keyof typeof ACCESS_METHODS;
  readonly key?: "primary" | "unique";
}

export interface ListedConstraint extends TablePart {
  readonly kind: Constraint["kind"];
  readonly definition: string;
  /** 0 for a check. */
  readonly indexId: number;
}

const keyColumns = ({ columns }: TableSchema, ids: readonly number[]): KeyColumn[] =>
  ids.flatMap((id) => columns.flatMap((column, i) => (column.id === id ? [{ ...column, position: i + 1 }] : [])));

const nameList = (columns: readonly Field[]): string => columns.map(({ name }) => quoteName(name)).join(", ");

export function indexDefinition({ name, table, key, method, columns }: ListedIndex, qualified = true): string {
  const target = `${qualified ? "public." : ""}${quoteName(table.relation.name)}`;
  return `CREATE ${key ? "UNIQUE " : ""}INDEX ${quoteName(name)} ON ${target} USING ${method} (${nameList(columns)})`;
}

function tableParts(environment: Environment): { indexes: ListedIndex[]; constraints: ListedConstraint[] } {
  const tables = numberedRelations(environment);
  const idOf = idSource(tables.map(({ oid }) => oid));
  const indexes: ListedIndex[] = [];
  const constraints: ListedConstraint[] = [];
  for (const table of tables) {
    const { schema } = table.relation;
    if (!schema) continue;
    const part = (kind: string, name: string, ids: readonly number[]): TablePart => ({
      oid: idOf(JSON.stringify([kind, schema.name, name])),
      name,
      table,
      columns: keyColumns(schema, ids),
    });
    for (const constraint of schema.constraints) {
      const { kind, name, columnIds } = constraint;
      const own = part("constraint", name, columnIds);
      if (kind === "check") {
        constraints.push({ ...own, kind, definition: `CHECK (${constraint.sql})`, indexId: 0 });
        continue;
      }
      const index = part("index", name, columnIds);
      const definition = `${kind === "primary" ? "PRIMARY KEY" : "UNIQUE"} (${nameList(own.columns)})`;
      indexes.push({ ...index, method: "btree", key: kind });
      constraints.push({ ...own, kind, definition, indexId: index.oid });
    }
    for (const { name, method, columnId, otherColumnIds = [] } of schema.indexes)
      indexes.push({ ...part("index", name, [columnId, ...otherColumnIds]), method });
  }
  return { indexes, constraints };
}

/** As in PostgreSQL, each key counts as an index. */
export const listedIndexes = (environment: Environment): ListedIndex[] => tableParts(environment).indexes;
export const listedConstraints = (environment: Environment): ListedConstraint[] => tableParts(environment).constraints;

export const hasIndexes = (schema: TableSchema | undefined): boolean =>
  schema !== undefined && (schema.indexes.length > 0 || schema.constraints.some(({ kind }) => kind !== "check"));
