/** Decides which staged rows a table already holds. Each partition knows its loads, so this is settled for each. */
import type { OriginCount } from "../../engine/duckdb/data-files/staged-rows.js";
import { findPartition } from "../../storage/partitions.js";
import type { Table } from "../../storage/snapshot.js";

/** The rows that one input has for one partition. */
export interface Share extends OriginCount {
  readonly label: string;
  readonly identity: string;
}

export function isHeld(table: Table | undefined, { date, identity }: Share): boolean {
  return table !== undefined && findPartition(table.partitions, date)?.loads.includes(identity) === true;
}

/** The shares that `table` holds, or that an earlier input of the same load brings too. */
export function findRepeats(
  shares: readonly Share[],
  table: Table | undefined,
): { repeats: ReadonlySet<Share>; notes: string[] } {
  const firsts = new Map<string, Share>();
  const byOrigin = new Map<number, Share[]>();
  for (const share of shares) {
    if (!firsts.has(share.identity)) firsts.set(share.identity, share);
    byOrigin.set(share.origin, byOrigin.get(share.origin) ?? []);
    byOrigin.get(share.origin)?.push(share);
  }
  const repeats = new Set<Share>();
  const notes: string[] = [];
  for (const own of byOrigin.values()) {
    const [share] = own;
    const first = share && firsts.get(share.identity);
    if (!share || !first) continue;
    const held = first.origin === share.origin ? own.filter((each) => isHeld(table, each)) : own;
    for (const each of held) repeats.add(each);
    if (first.origin !== share.origin) {
      notes.push(`${share.label} is the same as ${first.label}, and adds nothing. Pass --again to append both.`);
    } else if (held.length === own.length) {
      notes.push(`${share.label} is already loaded, and adds nothing. Pass --again to append it once more.`);
    } else if (held.length > 0) {
      notes.push(
        `${share.label} is already in ${held.length} of its ${own.length} partitions, and adds only to the others.`,
      );
    }
  }
  return { repeats, notes };
}
