/** Which partitions compaction rewrites, into what, and how many at a time. */
import type { CompactOptions } from "../../api/rewrite.js";
import type { Encoding } from "../write-partitions.js";
import type { Partition, Table } from "../../storage/snapshot.js";
import { encodingOf } from "../table-settings.js";
import { bytesOf, rowsOf } from "./targets.js";

export interface Rewrite {
  readonly partition: Partition;
  readonly encoding: Encoding;
}

/** Limits on what one commit rewrites. They bound the temporary space, and the work lost if the process is killed. */
const MOST = { files: 2_000, bytes: 256 * 2 ** 20, values: 32_000_000 };

/** By date. Partitions that are already as asked are left out. */
export function rewritesOf(table: Table, partitions: readonly Partition[], asked: CompactOptions): Rewrite[] {
  const ids = new Set(table.columns.map(({ id }) => String(id)));
  return partitions.flatMap((partition) => {
    const { files } = partition;
    // So a late row in an old partition does not undo its conversion.
    const { format, codec, columns } = files.reduce((most, file) => (file.bytes > most.bytes ? file : most));
    const isAsAsked = format === (asked.storage ?? format) && codec === (asked.codec ?? codec);
    const holdsDropped = Object.keys(columns).some((id) => !ids.has(id));
    if (files.length === 1 && isAsAsked && !holdsDropped) return [];
    const storage = asked.storage ?? format;
    const kept = storage === format ? codec : undefined;
    return [{ partition, encoding: encodingOf({ storage, codec: asked.codec ?? kept }, table) }];
  });
}

/** A partition that is over a bound by itself goes alone. */
export function intoCommits(table: Table, rewrites: readonly Rewrite[]): Partition[][] {
  const commits: Partition[][] = [];
  let [files, bytes, values] = [Infinity, 0, 0];
  for (const { partition } of rewrites) {
    const own = [partition.files.length, bytesOf(partition), rowsOf(partition) * table.columns.length] as const;
    [files, bytes, values] = [files + own[0], bytes + own[1], values + own[2]];
    if (files > MOST.files || bytes > MOST.bytes || values > MOST.values) {
      commits.push([]);
      [files, bytes, values] = own;
    }
    commits.at(-1)?.push(partition);
  }
  return commits;
}
