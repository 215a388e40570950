/** Makes an old version current, as a new commit that names its files again. No data is copied. */
import type { RestoreOptions, RestoreSummary } from "../../api/rewrite.js";
import type { Proposal } from "../../storage/change.js";
import { onDisk } from "../../storage/disk-errors.js";
import { brokenCommit } from "../../storage/log-folder.js";
import { decodeCommit } from "../../storage/log-records.js";
import type { Log } from "../../storage/log.js";
import type { Snapshot, TableSchema } from "../../storage/snapshot.js";
import { DaybookError } from "../../types/errors.js";
import type { View } from "../../views/view.js";
import { proposeRestore } from "./restore-proposal.js";
import { refuseReveals } from "./restore-reveals.js";

/** `views` are those of the config's instances, by name. */
export async function restore(
  log: Log,
  version: number,
  { reveal, signal }: RestoreOptions = {},
  views: ReadonlyMap<string, View> = new Map(),
): Promise<RestoreSummary> {
  const old = await log.at(version);
  const between: TableSchema[] = [];
  let before = old;
  const propose = async (newest: Snapshot): Promise<Proposal> => {
    for (let next = before.version + 1; next <= newest.version; next++) {
      signal?.throwIfAborted();
      between.push(...(await schemasIn(log, next, version)));
    }
    before = newest;
    if (!reveal) refuseReveals(newest, old, views);
    const proposal = proposeRestore(newest, old, between);
    await requireFiles(log, proposal, version);
    return proposal;
  };
  const after = await log.commit((newest) => onDisk(`read the store at ${log.root}`, () => propose(newest)), {
    signal,
  });
  return { version: after.version, previous: before.version, notes: differences(before, old) };
}

async function schemasIn(log: Log, version: number, restored: number): Promise<TableSchema[]> {
  const record = await log.folder.readCommit(version);
  if (record) return decodeCommit(record).changes.flatMap((change) => ("table" in change ? [change.table] : []));
  // If a vacuum took the commit, this says so.
  await log.at(restored);
  throw brokenCommit(version, "is missing");
}

async function requireFiles(log: Log, { changes }: Proposal, version: number): Promise<void> {
  const gone: string[] = [];
  for (const { path, bytes } of changes.flatMap((change) => (change.kind === "partition" ? (change.add ?? []) : []))) {
    if ((await log.folder.objects.stat(path))?.bytes !== bytes) gone.push(path);
  }
  if (gone[0] === undefined) return;
  await log.at(version);
  const what = gone.length > 1 ? `files ${gone[0]} and ${gone.length - 1} more are` : `file ${gone[0]} is`;
  throw new DaybookError("58P01", `version ${version} cannot be restored: its data ${what} missing or damaged`, {
    hint: "Nothing was changed. Copy what is missing from a backup, or choose another version.",
  });
}

function differences(now: Snapshot, old: Snapshot): string[] {
  const only = (these: Snapshot, those: Snapshot): string[] => {
    const others = new Map([...those.tables.values()].map((table) => [table.id, table]));
    const viewIds = new Set([...those.views.values()].map(({ id }) => id));
    const tables = [...these.tables.values()].flatMap(({ id, name, columns }) => {
      const other = others.get(id);
      if (!other) return [`table ${name}`];
      const lacked = columns.filter((column) => other.columns.every((each) => each.id !== column.id));
      return lacked.map((column) => `column ${name}.${column.name}`);
    });
    return [...tables, ...[...these.views.values()].flatMap(({ id, name }) => (viewIds.has(id) ? [] : `view ${name}`))];
  };
  const [back, gone] = [only(old, now), only(now, old)];
  return [
    ...(back.length > 0 ? [`Brought back: ${back.join(", ")}.`] : []),
    ...(gone.length > 0 ? [`Removed, as made after version ${old.version}: ${gone.join(", ")}.`] : []),
  ];
}
