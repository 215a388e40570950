/** Reads a table's rows from the column cache, and of those only the series and times that the query names. */
import { availableParallelism } from "node:os";
import { setImmediate } from "node:timers/promises";
import type { ColumnId } from "../../query/ir/expr.js";
import type { ScanPlan } from "../../query/ir/plan.js";
import { loggedFacts } from "../../query/secrecy/logged-range.js";
import type { DataFile } from "../../storage/snapshot.js";
import { STRETCH_ROWS, type CachedColumn } from "../columns/cached-column.js";
import type { Key, Series } from "../columns/directory.js";
import { needsBase } from "../columns/forms.js";
import type { Need } from "../columns/sizes.js";
import { partitionDay } from "../scan-columns.js";
import { CHUNK_ROWS, LazyChunk, newVector, withScratch, type Rows, type Sink, type Vector } from "./chunk.js";
import { gatherer, shiftOf } from "./gather.js";
import { giveUp, GivenUp } from "./give-up.js";
import { filled } from "./loops.js";
import type { Context, Hint, Operator } from "./operator.js";
import { countOf, pickRows, stretchesOf, type Pick } from "./pick.js";
import { ANY_VALUE, keyColumnIds, keysIn, timeRangesIn, type ScanColumn } from "./scan-conditions.js";

/** These loops use one core, and DuckDB all of them. */
const MOST_ROWS = 64_000_000 / Math.max(2, availableParallelism());
/** Where no series is named, DuckDB is faster past about so many rows, and it keeps partial aggregates too. */
const MOST_ROWS_OF_ALL_SERIES = 1_000_000;
/** Other requests are let in after so long. */
const TURN_MILLISECONDS = 5;
/** A shorter run of rows is not worth a chunk of its own. */
const LONG_RUN = 1024;
/** The first read may bring the directories, and the second the stretches that those name. */
const MOST_FILLS = 2;

interface Place {
  readonly file: DataFile;
  readonly date: string | null;
  readonly rowsBefore: number;
}

interface Picked extends Place {
  readonly columns: ReadonlyMap<ColumnId, CachedColumn | undefined>;
  readonly pick: Pick;
}

const wholeFiles = new WeakMap<DataFile, Series>();

/** A file with no directory is searched as one series. */
function asOneSeries(file: DataFile): Series {
  const series = wholeFiles.get(file) ?? { starts: Int32Array.of(0, file.rows), rows: undefined };
  wholeFiles.set(file, series);
  return series;
}

export function scanOperator(plan: ScanPlan, needed: ReadonlySet<ColumnId>, context: Context): Operator {
  const { codec, cache, scanned, options } = context;
  if (!plan.policy.mayPickRows) giveUp("a condition that can fail must meet every visible row");
  if (plan.search) giveUp("it searches an array index");
  const tableId = plan.table.id;
  const read = plan.columns.filter(({ id }) => needed.has(id));
  for (const column of read) if (needsBase(column.type)) centreBase(plan, column, context);
  const conditions = plan.conditions?.onRows ?? [];
  const [ownKeys, ranges] = [keysIn(conditions, codec), timeRangesIn(conditions, codec)];
  const keyColumns = keyColumnIds(plan.table).flatMap((id) => plan.columns.filter(({ columnId }) => columnId === id));

  return async (sink, hint = {}) => {
    options.signal?.throwIfAborted();
    const places = placesOf(plan, hint);
    const keysOf = ({ id }: ScanColumn): readonly Key[] | undefined => {
      const [own, hinted] = [ownKeys.get(id), hint.keys?.get(id)];
      return hinted && hinted.length < (own?.length ?? Infinity) ? hinted : own;
    };
    const ends = keyColumns.some(({ id }) => id === hint.ends?.key) ? hint.ends : undefined;
    const time = read.find(({ id }) => (ends ? id === ends.time : ranges.has(id)));
    // With no key named, a sorted table is still searched series by series, since time rises only within each.
    const key = ends
      ? keyColumns.find(({ id }) => id === ends.key)
      : (keyColumns.find(keysOf) ?? (time && keyColumns.find(({ columnId }) => columnId === plan.table.sortBy[0])));
    const keys = key && keysOf(key);
    if (!keys && !ends) {
      // A range of times may pick few of a partition's rows, which is known only once the times are cached.
      const most = time && places[0]?.date === places.at(-1)?.date ? MOST_ROWS : MOST_ROWS_OF_ALL_SERIES;
      if (places.reduce((sum, { file }) => sum + file.rows, 0) > most) giveUp("it reads too many rows");
    }

    function pickIn(place: Place): Picked | Need {
      const { file } = place;
      const columns = new Map(read.map((column) => [column.id, cache.column(file, column)]));
      const directory = key && cache.directory(file, key);
      if (key && !directory) return { tableId, file, columns: read, stretches: undefined, directory: key };
      const series = directory?.numbers ? directory : asOneSeries(file);
      const wanted = keys && directory?.numbers && numbersOf(keys, directory.numbers);
      if (wanted?.length === 0) return { ...place, columns, pick: { ranges: [] } };
      const partial = read.filter(({ id }) => !columns.get(id)?.isWhole);
      const stretches = partial.length > 0 ? stretchesOf(series, wanted) : [];
      const missing = partial.filter(({ id }) => !stretches?.every((index) => columns.get(id)?.stretches[index]));
      if (missing.length > 0) return { tableId, file, columns: missing, stretches };

      const column = time && columns.get(time.id);
      if (!time || !column) return { ...place, columns, pick: pickRows(series, wanted, undefined) };
      const [{ low, high }, shift] = [ranges.get(time.id) ?? ANY_VALUE, shiftOf(column, codec)];
      const end = ends && series === directory ? (ends.greatest ? "greatest" : "least") : undefined;
      return {
        ...place,
        columns,
        pick: pickRows(series, wanted, { column, low: low - shift, high: high - shift, end }),
      };
    }

    async function pickAll(): Promise<(Picked | Need)[]> {
      const all: (Picked | Need)[] = [];
      for (const place of places) {
        all.push(pickIn(place));
        if (isTurnOver(context)) await letOthersIn(context);
      }
      return all;
    }

    let found = await pickAll();
    for (let fills = 0; ; fills++) {
      const needs = found.filter((each): each is Need => !("pick" in each));
      if (needs.length === 0) break;
      if (!cache.canHold(needs)) giveUp("its data does not fit the cache");
      const isWarm = fills > 0 || scanned.files.size > 0 || needs.length < found.length / 2;
      if (fills === MOST_FILLS || !(await cache.supply(needs, isWarm, options))) {
        throw new GivenUp("its data is not in the cache", true);
      }
      found = await pickAll();
    }
    const picks = found.filter((each): each is Picked => "pick" in each);
    const rows = picks.reduce((sum, { pick }) => sum + countOf(pick), 0);
    if (rows > (keys || ends ? MOST_ROWS : MOST_ROWS_OF_ALL_SERIES)) giveUp("it reads too many rows");
    codec.scanned(rows);
    const ids = read.map(({ columnId }) => columnId);
    for (const picked of picks) {
      scanned.files.set(picked.file, [...(scanned.files.get(picked.file) ?? []), ...ids]);
      if (!(await give(picked, plan, sink, context))) return;
    }
  };
}

const isTurnOver = ({ scanned }: Context): boolean => performance.now() - scanned.since > TURN_MILLISECONDS;

async function letOthersIn({ scanned, options }: Context): Promise<void> {
  await setImmediate();
  options.signal?.throwIfAborted();
  scanned.since = performance.now();
}

function placesOf({ partitions, skipped }: ScanPlan, hint: Hint): Place[] {
  const places: Place[] = [];
  for (const { date, files } of hint.partitions ?? partitions) {
    let rowsBefore = 0;
    for (const file of files) {
      if (file.rows > 0 && !skipped?.has(file)) places.push({ file, date, rowsBefore });
      rowsBefore += file.rows;
    }
  }
  return places;
}

function numbersOf(keys: readonly Key[], numbers: ReadonlyMap<Key, number>): Int32Array {
  const found = new Set<number>();
  for (const key of keys) found.add(numbers.get(key) ?? -1);
  found.delete(-1);
  return Int32Array.from(found).sort();
}

/** Counts nanoseconds from the middle of the scan's times, so that the longest span fits. */
function centreBase({ partitions }: ScanPlan, { columnId, type }: ScanColumn, { codec }: Context): void {
  const [first, last] = [partitions[0]?.files[0], partitions.at(-1)?.files.at(-1)];
  const [low, high] = [
    first && loggedFacts(first, columnId, type).bounds?.low,
    last && loggedFacts(last, columnId, type).bounds?.high,
  ];
  if (typeof low === "bigint" && typeof high === "bigint") codec.baseNear((low + high) / 2n);
}

/** False if the sink wants no more. */
async function give(
  { columns, pick, date, rowsBefore }: Picked,
  plan: ScanPlan,
  sink: Sink,
  context: Context,
): Promise<boolean> {
  const { codec, scanned } = context;
  const gatherers = new Map<ColumnId, (rows: Rows) => Vector>();
  function gather(id: ColumnId, rows: Rows): Vector {
    if (id === plan.partition) return filled(partitionDay(date) ?? NaN, rows.length);
    if (id === plan.row) {
      const numbers = newVector();
      for (let i = 0; i < rows.length; i++) numbers[i] = rowsBefore + 1 + (rows.list?.[i] ?? rows.start + i);
      return numbers;
    }
    const own = gatherers.get(id) ?? gatherer(columns.get(id) ?? giveUp(`column ${id} was not read`), codec);
    gatherers.set(id, own);
    return own(rows);
  }
  for (const rows of chunksOf(pick)) {
    if (!withScratch(() => sink(new LazyChunk(gather, rows)))) return false;
    scanned.rows += rows.length;
    if (isTurnOver(context)) await letOthersIn(context);
  }
  return true;
}

function* chunksOf(pick: Pick): Generator<Rows> {
  if ("list" in pick) {
    for (let start = 0; start < pick.list.length; start += CHUNK_ROWS) {
      const list = pick.list.subarray(start, start + CHUNK_ROWS);
      yield { list, start: 0, length: list.length };
    }
    return;
  }
  const { ranges } = pick;
  let [list, length]: [Int32Array | undefined, number] = [undefined, 0];
  for (let at = 0; at < ranges.length; at += 2) {
    const [first = 0, end = 0] = [ranges[at], ranges[at + 1]];
    const isLong = end - first >= LONG_RUN || ranges.length === 2;
    if (length > 0 && (isLong || length + end - first > CHUNK_ROWS)) {
      yield { list, start: 0, length };
      length = 0;
    }
    for (let start = first; isLong && start < end;) {
      const next = Math.min(end, start + CHUNK_ROWS, (Math.floor(start / STRETCH_ROWS) + 1) * STRETCH_ROWS);
      yield { list: undefined, start, length: next - start };
      start = next;
    }
    if (!isLong) length = listed((list ??= new Int32Array(Math.min(CHUNK_ROWS, countOf(pick)))), length, first, end);
  }
  if (length > 0) yield { list, start: 0, length };
}

function listed(list: Int32Array, length: number, start: number, end: number): number {
  for (let row = start; row < end; row++) list[length + row - start] = row;
  return length + end - start;
}
