/** The catalog tables. Each is made from the instance's own catalog when a statement names it. */
import { foldName } from "../../types/names.js";
import { didYouMean } from "../../types/suggest.js";
import type { Environment } from "../ir/context.js";
import { requireRelation, type OpenRelation } from "../ir/catalog.js";
import { placed, sqlError } from "../source.js";
import { INFORMATION_SCHEMA } from "./information-schema.js";
import { PG_CATALOG } from "./pg-catalog.js";

/** A store's own table comes before a catalog table of its name, so that a new catalog table never hides one. */
export function openNamed(
  environment: Environment,
  schema: string | undefined,
  name: string,
  at?: number,
): OpenRelation {
  const { catalog, context } = environment;
  if (schema === undefined || schema === "public") {
    const system = schema === undefined && !catalog.find(name) && PG_CATALOG.get(foldName(name));
    return system ? system(environment, name) : placed(at, () => requireRelation(catalog, name)).open(context);
  }
  const tables =
    schema === "pg_catalog" ? PG_CATALOG : schema === "information_schema" ? INFORMATION_SCHEMA : undefined;
  const table = tables?.get(foldName(name));
  if (table) return table(environment, name);
  const hint = tables
    ? (didYouMean(name, tables.keys()) ?? `That schema has: ${[...tables.keys()].join(", ")}.`)
    : "A store's tables are in the schema public.";
  throw sqlError("42P01", `relation "${schema}.${name}" does not exist`, at, hint);
}
