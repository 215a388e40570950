/** Finds every row that breaks a CHECK or a key, for a load that is to go on without them. */
import { valuesOf } from "../../engine/column-values.js";
import { required } from "../../query/bind/syntax.js";
import { compileQuery } from "../../query/statement.js";
import { parseStatements } from "../../query/parse.js";
import type { Constraint, Snapshot, Table } from "../../storage/snapshot.js";
import { BIGINT } from "../../types/sql-type.js";
import { ownerCatalog } from "../../views/catalog.js";
import type { RunQuery } from "../../write/rules/read-rows.js";
import { quoteName } from "../../write/rules/stored-sql.js";

export interface Breach {
  readonly place: number;
  readonly constraint: Constraint;
  /** The key is the table's already, and not that of an earlier new row. */
  readonly isHeld: boolean;
}

/** Stands for the place of a row that the table has. */
const HELD = -1;

/**
 * The rows of `fresh` that would fail if each were inserted into `held` in turn, by `placeColumn`. So a row that is
 * refused takes no key. Memory grows only with the rows that fail a CHECK or share a key.
 */
export async function findBreaches(
  run: RunQuery,
  snapshot: Snapshot,
  { held, fresh }: { readonly held: Table; readonly fresh: Table },
  placeColumn: string,
): Promise<Breach[]> {
  const tables = new Map(Object.entries({ held, fresh }).map(([name, table], id) => [name, { ...table, id, name }]));
  const catalog = ownerCatalog({ ...snapshot, tables, views: new Map() });
  const place = quoteName(placeColumn);
  /** For each constraint, the places of the rows that may break it. Those that share a key have the same group. */
  const suspects: { constraint: Constraint; groups: Map<number, number>; taken: Set<number> }[] = [];
  for (const constraint of held.constraints) {
    const [statement] = await parseStatements(suspectsSql(held, constraint, place));
    const groups = new Map<number, number>();
    for await (const batch of run(compileQuery(required(statement), catalog, []))) {
      const [places = [], firsts = []] = batch.columns.map(({ values }) => valuesOf(values, BIGINT));
      for (let row = 0; row < batch.length; row++) groups.set(Number(places[row]), Number(firsts[row]));
    }
    suspects.push({ constraint, groups, taken: new Set([HELD]) });
  }

  const breaches: Breach[] = [];
  for (const at of Float64Array.from(new Set(suspects.flatMap(({ groups }) => [...groups.keys()]))).sort()) {
    const own = suspects.filter(({ groups }) => groups.has(at));
    const broken = own.find(({ groups, taken }) => taken.has(required(groups.get(at))));
    if (broken) breaches.push({ place: at, constraint: broken.constraint, isHeld: broken.groups.get(at) === HELD });
    else for (const { groups, taken } of own) taken.add(required(groups.get(at)));
  }
  return breaches;
}

function suspectsSql({ name, columns }: Table, constraint: Constraint, place: string): string {
  if (constraint.kind === "check") {
    return `SELECT ${place}, (${HELD})::bigint FROM fresh AS ${quoteName(name)} WHERE NOT (${constraint.sql}\n)`;
  }
  const key = constraint.columnIds.map((id) => quoteName(required(columns.find((each) => each.id === id)).name));
  const aliases = key.map((_, i) => `k${i}`).join();
  return `SELECT place, earliest FROM (
      SELECT place, min(place) OVER same AS earliest, count(*) OVER same AS sharers
      FROM (SELECT ${place}, ${key.join()} FROM fresh WHERE ${key.map((each) => `${each} IS NOT NULL`).join(" AND ")}
        UNION ALL SELECT ${HELD}, ${key.join()} FROM held
        WHERE EXISTS (SELECT FROM fresh WHERE ${key.map((each) => `fresh.${each} = held.${each}`).join(" AND ")})
      ) AS keys (place, ${aliases}) WINDOW same AS (PARTITION BY ${aliases})
    ) AS counted WHERE sharers > 1 AND place <> ${HELD}`;
}
