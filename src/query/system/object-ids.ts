/** The object ids of relations, schemas and roles. */
import { createHash } from "node:crypto";
import { foldName } from "../../types/names.js";
import type { Environment } from "../ir/context.js";
import type { CatalogRelation } from "../ir/catalog.js";

export const SCHEMAS = { pg_catalog: 11, public: 2200, information_schema: 13000 } as const;
export const ROLE_ID = 10;
export const DATABASE_ID = 5;
export const COLLATIONS = { default: 100, C: 950, POSIX: 951 } as const;

/** The catalog tables whose ids PostgreSQL fixes. */
export const CATALOG_IDS: ReadonlyMap<string, number> = new Map([
  ["pg_type", 1247],
  ["pg_attribute", 1249],
  ["pg_proc", 1255],
  ["pg_class", 1259],
  ["pg_database", 1262],
  ["pg_am", 2601],
  ["pg_attrdef", 2604],
  ["pg_constraint", 2606],
  ["pg_description", 2609],
  ["pg_index", 2610],
  ["pg_namespace", 2615],
  ["pg_operator", 2617],
  ["pg_rewrite", 2618],
  ["pg_trigger", 2620],
  ["pg_extension", 3079],
  ["pg_collation", 3456],
]);

/** PostgreSQL keeps the ids below this for what it ships with. */
const FIRST_ID = 16384;
const ID_COUNT = 2 ** 31 - FIRST_ID;

/** Gives each name an id of its own, from its hash. */
export function idSource(used: readonly number[] = []): (name: string) => number {
  const taken = new Set(used);
  return (name) => {
    let slot = createHash("sha256").update(name).digest().readUInt32BE() % ID_COUNT;
    while (taken.has(FIRST_ID + slot)) slot = (slot + 1) % ID_COUNT;
    taken.add(FIRST_ID + slot);
    return FIRST_ID + slot;
  };
}

export interface NumberedRelation {
  readonly oid: number;
  readonly relation: CatalogRelation;
}

/**
 * What the instance sees, by name. An id comes from the name, not from the store's own sequence, whose gaps would count
 * the hidden tables. So it also stays the same while other tables come and go, unless two names' hashes meet.
 */
export function numberedRelations({ catalog, context }: Environment): NumberedRelation[] {
  if (context.onlyDescribing) return [];
  context.listedRelations = true;
  const idOf = idSource();
  return catalog.relations().map((relation) => ({ oid: idOf(foldName(relation.name)), relation }));
}
