/** Names for what is cached. A name covers all that decides the rows, so no entry is ever stale or another view's. */
import { createHash } from "node:crypto";
import type { Scope } from "../../query/bind/scope.js";
import type { Catalog } from "../../query/ir/catalog.js";
import { newScope } from "../../query/statement.js";
import { dependenceOf } from "../../query/ordered/dependence.js";
import type { Plan } from "../../query/ir/plan.js";
import type { Partition, Snapshot } from "../../storage/snapshot.js";
import { foldName } from "../../types/names.js";
import { atMoment } from "../../types/present.js";
import type { Runner } from "../runner.js";
import type { Cache } from "./cache.js";

/** One snapshot as one instance sees it, at one moment. */
export interface ReadContext {
  readonly snapshot: Snapshot;
  readonly catalog: Catalog;
  /** Of the view that the catalog stands for. */
  readonly fingerprint: string;
  /** What `now()` gives, in milliseconds. */
  readonly moment: number;
  readonly cache: Cache;
  readonly runner: Runner;
}

export interface Keyed<Bound> {
  readonly bound: Bound;
  /** With the `key` of a `Part`, it names the plan's output for that part. Absent if chance has a say in the rows. */
  readonly key: string | undefined;
}

/**
 * Binds a plan over a table. `parameters` is whatever `bind` goes by, as JSON, but for the range of partitions. Every
 * expression of the caller's must be in the plan. `scope` is that of an earlier plan, if this one builds on it.
 */
export function bindKeyed<Bound extends { readonly plan: Plan }>(
  { snapshot, catalog, fingerprint, moment }: ReadContext,
  table: string,
  parameters: unknown,
  bind: (scope: Scope) => Bound,
  scope: Scope = newScope(catalog),
): Keyed<Bound> {
  const { value: bound, readTime } = atMoment(moment, () => bind(scope));
  const dependence = dependenceOf(bound.plan);
  if (dependence === "chance") return { bound, key: undefined };
  const stored = snapshot.tables.get(foldName(table));
  const isLocal = dependence === "partition" && !scope.context.listedRelations;
  const data = stored && isLocal ? { ...stored, partitions: [] } : [foldName(table), snapshot.version];
  return { bound, key: digest([snapshot.key, catalog.instance, fingerprint, data, readTime && moment, parameters]) };
}

export function digest(value: unknown): string {
  return createHash("sha256").update(JSON.stringify(value)).digest("base64url").slice(0, 32);
}

/** Stored partitions that are read as one. It can tell of hidden rows, so none of it may reach a caller. */
export interface Part {
  /** Null where the instance sees no partitions, or several are taken together. */
  readonly date: string | null;
  /** Names its files. */
  readonly key: string;
  /** Visible or not; 0 for a SQL view. Only for guessing costs. */
  readonly storedRows: number;
}

const parts = new WeakMap<Partition, Part>();

export function partOf(partition: Partition): Part {
  let part = parts.get(partition);
  if (!part) {
    const { date, files } = partition;
    const storedRows = files.reduce((sum, { rows }) => sum + rows, 0);
    parts.set(partition, (part = { date, key: digest([date, files.map(({ path }) => path)]), storedRows }));
  }
  return part;
}

export function joinedPart(joined: readonly Part[]): Part {
  const storedRows = joined.reduce((sum, part) => sum + part.storedRows, 0);
  return { date: null, key: digest(joined.map(({ key }) => key)), storedRows };
}
