/** Asks the index of each data file which rows can meet a search. */
import { setImmediate } from "node:timers/promises";
import type { CacheKey, Memory, Sized } from "../../../query/memory.js";
import { keepsKeys } from "../../../query/arrays/index-keys.js";
import type { Clause, Search, SearchOutcome } from "../../../query/ir/search.js";
import { type Postings, PostingsReader, type Remember, rowsOf } from "../../../storage/postings/read.js";
import type { DataFile } from "../../../storage/snapshot.js";
import { byPiece, expectedBytes, PIECE_ROWS } from "./held-pieces.js";

/** Rising numbers of rows, from 0; or why the file is to be scanned. */
export type Pick = Uint32Array | "common" | "unindexed";

export interface Picks extends SearchOutcome {
  /** One for each file. */
  readonly picks: readonly Pick[];
}

/** Fetching a row costs about as much as scanning this many. */
const SCANNED_FOR_A_FETCH = 8;
/** And as much as decoding this many postings. */
const DECODED_FOR_A_FETCH = 100;
/** Bounds the memory that one scan's picks take. */
const MOST_PICKED = 4_000_000;
const MS_A_TURN = 5;

interface HeldBytes extends Sized {
  readonly content: Buffer;
}

export async function pickRows(
  root: string,
  memory: Memory | undefined,
  files: readonly DataFile[],
  search: Search,
  signal: AbortSignal | undefined,
): Promise<Picks> {
  const remember: Remember = (name, read) => {
    const key: CacheKey<HeldBytes> = `postings ${name}`;
    const held = memory?.get(key)?.content;
    if (held) return held;
    const content = read();
    memory?.set(key, { content, bytes: content.length });
    return content;
  };
  const outcome = { rows: 0, answered: 0, common: 0, unindexed: 0 };
  const picks: Pick[] = [];
  let [spared, scanned, turn] = [0, 0, performance.now()];
  for (const file of files) {
    if (performance.now() - turn > MS_A_TURN) {
      await setImmediate(undefined, { signal });
      turn = performance.now();
    }
    const pick = pickIn(file, search, (clause) => postingsIn(root, file, clause, remember), MOST_PICKED - outcome.rows);
    picks.push(pick);
    if (typeof pick === "string") {
      outcome[pick]++;
      scanned += file.rows;
    } else {
      outcome.answered++;
      outcome.rows += pick.length;
      spared += file.rows;
    }
  }
  // A plain scan has fast paths of its own, which are worth more than sparing it a few rows.
  const sparesMost = (read: number): boolean => spared > read && spared - read >= scanned + read;
  const scattered = sparesMost(0) && !sparesMost(rowsBeyondCache(files, picks, search, memory));
  return { ...outcome, picks, scattered, isUsed: sparesMost(0) && !scattered };
}

/**
 * The rows of the pieces that the picks land in, if those cannot be held together: they are then decoded anew by each
 * search, while a scan holds its columns compressed. Only the searched columns count, since EXPLAIN knows no others.
 */
function rowsBeyondCache(
  files: readonly DataFile[],
  picks: readonly Pick[],
  search: Search,
  memory: Memory | undefined,
): number {
  if (!memory?.largest) return 0;
  const columnIds = [...new Set(search.map(({ columnId }) => columnId))];
  let [rows, bytes] = [0, 0];
  for (const [at, file] of files.entries()) {
    const pick = picks[at] ?? "unindexed";
    if (typeof pick === "string") continue;
    const pieces = byPiece(pick).size;
    rows += Math.min(file.rows, pieces * PIECE_ROWS);
    for (const id of columnIds) bytes += pieces * expectedBytes(file, id);
  }
  return bytes > memory.largest ? rows : 0;
}

function pickIn(file: DataFile, search: Search, find: (clause: Clause) => Postings[] | undefined, room: number): Pick {
  const found: { lists: Postings[]; count: number }[] = [];
  for (const clause of search) {
    const lists = find(clause);
    if (lists?.length === 0) return new Uint32Array();
    if (lists) found.push({ lists, count: lists.reduce((sum, { count }) => sum + count, 0) });
  }
  const [rarest, ...others] = found.sort((a, b) => a.count - b.count);
  if (!rarest) return "unindexed";
  const most = Math.min(room, Math.ceil(file.rows / SCANNED_FOR_A_FETCH));
  // Were the clauses independent, this many rows would meet them all.
  if (others.reduce((rows, { count }) => rows * Math.min(1, count / file.rows), rarest.count) > most) return "common";
  let rows = union(rarest.lists);
  for (const { lists, count } of others) {
    if (count <= rows.length * DECODED_FOR_A_FETCH) rows = intersection(rows, union(lists));
  }
  return rows.length > most ? "common" : rows;
}

/** Undefined if the file has no sound index of the column. */
function postingsIn(root: string, file: DataFile, clause: Clause, remember: Remember): Postings[] | undefined {
  const { columnId, element, keys } = clause;
  if ((file.columns[columnId]?.nulls ?? file.rows) === file.rows) return [];
  const index = file.indexes?.[columnId];
  if (!index || !keepsKeys(index.element, element)) return undefined;
  try {
    return index.files.flatMap((part) => {
      const reader = new PostingsReader(root, part, remember);
      try {
        return keys.flatMap((key) => reader.find(key) ?? []);
      } finally {
        reader.close();
      }
    });
  } catch {
    return undefined;
  }
}

function union(lists: readonly Postings[]): Uint32Array {
  if (lists[0] && lists.length === 1) return rowsOf(lists[0]);
  const rows = new Uint32Array(lists.reduce((sum, { count }) => sum + count, 0));
  let length = 0;
  for (const list of lists) {
    rows.set(rowsOf(list), length);
    length += list.count;
  }
  length = 0;
  for (const row of rows.sort()) if (length === 0 || row !== rows[length - 1]) rows[length++] = row;
  return rows.subarray(0, length);
}

/** Overwrites the first. It steps by arithmetic, since which list is behind cannot be predicted. */
function intersection(these: Uint32Array, those: Uint32Array): Uint32Array {
  let length = 0;
  for (let at = 0, other = 0; at < these.length && other < those.length;) {
    const row = these[at] ?? 0;
    const otherRow = those[other] ?? 0;
    if (row === otherRow) these[length++] = row;
    at += Number(row <= otherRow);
    other += Number(otherRow <= row);
  }
  return these.slice(0, length);
}
