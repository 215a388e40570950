/**
 * The as-of join. The left rows are held, in order of key and time. Each right row is offered to the first left row that
 * it could match, and a left row that gets no better offer takes that of the row before it. So the right side needs no
 * sort and is never held. Its partitions are read from the nearest outward, and only for the keys that still lack a row.
 */
import { asofParts } from "../../query/asof-parts.js";
import { canFail } from "../../query/ir/can-fail.js";
import type { ColumnId } from "../../query/ir/expr.js";
import type { JoinPlan } from "../../query/ir/plan.js";
import { columnsOf, findPlans } from "../../query/ir/walk.js";
import { loggedRange } from "../../query/secrecy/logged-range.js";
import { callerCanFail } from "../../query/secrecy/risk.js";
import type { Partition } from "../../storage/snapshot.js";
import type { Key } from "../columns/directory.js";
import { formOf, needsBase } from "../columns/forms.js";
import { Winners } from "./best-rows.js";
import { newVector, type Chunk, type Vector } from "./chunk.js";
import { sameUnit } from "./codec.js";
import { evaluatorOf } from "./expressions.js";
import { giveUp } from "./give-up.js";
import { Groups, requireKeys } from "./groups.js";
import { byId, collect, neededFor, reading, replay, type Context, type Hint, type Operator } from "./operator.js";
import { orderBy } from "./order.js";
import { traced } from "./traced.js";

export function asofOperator(plan: JoinPlan, needed: ReadonlySet<ColumnId>, context: Context): Operator {
  const { codec } = context;
  const { keys, time } = asofParts(plan);
  const pairs = [...keys, time];
  if (formOf(time.left.type) !== "number" || !pairs.every(({ left, right }) => sameUnit(left.type, right.type))) {
    giveUp("its as-of join compares these types");
  }
  if (plan.type !== "inner" && plan.type !== "left") giveUp("it has this as-of join");
  requireKeys(keys.map(({ left }) => left));
  const keysCanFail = pairs.some((pair) => canFail(pair.right));
  // The right side's scans have conditions that follow from the left side's, which DuckDB does not apply to single rows.
  if ((keysCanFail || callerCanFail(plan.right)) && findPlans(plan.right, "scan").some((scan) => scan.conditions)) {
    giveUp("what can fail on the right of its as-of join must meet every row");
  }
  const ofLeft = new Set(columnsOf(plan.left));
  const [leftIds, rightIds] = [[...needed].filter((id) => ofLeft.has(id)), [...needed].filter((id) => !ofLeft.has(id))];
  const left = context.operatorOf(
    plan.left,
    neededFor(
      leftIds,
      pairs.map((pair) => pair.left),
    ),
  );
  const ofRight = neededFor(
    rightIds,
    pairs.map((pair) => pair.right),
  );
  const right = context.operatorOf(plan.right, ofRight);
  const [leftKeys, rightKeys] = [
    keys.map((key) => evaluatorOf(key.left, codec)),
    keys.map((key) => evaluatorOf(key.right, codec)),
  ];
  const [leftTime, rightTime] = [evaluatorOf(time.left, codec), evaluatorOf(time.right, codec)];
  // A join that looks ahead is one that looks back in negated time.
  const sign = time.operator.startsWith(">") ? 1 : -1;
  const groups = new Groups(keys.length);

  /** -1 for a row that can match none. */
  function groupOfLeft(chunk: Chunk): Vector {
    const [values, result] = [leftKeys.map((evaluate) => evaluate(chunk)), newVector()];
    result.set(groups.assign(values, chunk.length).subarray(0, chunk.length));
    for (const vector of [...values, leftTime(chunk)]) {
      for (let i = 0; i < chunk.length; i++) if (Number.isNaN(vector[i])) result[i] = -1;
    }
    return result;
  }

  /** The hints for each read of the right side. The next is worked out once the one before has been run. */
  function* reads(matches: Matches): Generator<Hint, undefined, undefined> {
    const table = traced(plan.right, ofRight);
    if (!table || keysCanFail) return yield {};
    const values = groups.keys();
    const keysOf = (open: readonly number[]): Hint["keys"] =>
      new Map(
        keys.flatMap(({ right: expr }, at) => {
          const id = needsBase(expr.type) ? undefined : table.columnOf(expr);
          const keyOf = (group: number): Key => {
            const value = values[at]?.[group] ?? NaN;
            return formOf(expr.type) === "text" ? (codec.decode(value, expr.type) as string) : value;
          };
          return id === undefined ? [] : [[id, open.map(keyOf)] as const];
        }),
      );
    const column = table.scan.columns.find(({ id }) => id === table.columnOf(time.right));
    const partitions = sign > 0 ? table.scan.partitions.toReversed() : table.scan.partitions;
    /** The nearest time that a partition may offer, going by the log. */
    const reach = ({ files }: Partition): number => {
      const bound = column && loggedRange(files, column.columnId, column.type)?.[sign > 0 ? "high" : "low"];
      if (typeof bound !== "bigint" && typeof bound !== "number") return Infinity;
      const number = Number(
        typeof bound === "bigint" && needsBase(time.right.type) ? bound - codec.baseNear(bound) : bound,
      );
      return Number.isNaN(number) ? Infinity : sign * number;
    };
    const reaches = partitions.map((partition, at) => (at === 0 ? Infinity : reach(partition)));
    for (let at = reaches.length - 2; at >= 0; at--) reaches[at] = Math.max(reaches[at]!, reaches[at + 1]!);
    for (const [at, partition] of partitions.entries()) {
      const open = matches.openGroups(reaches[at] ?? Infinity);
      if (open.length === 0) return;
      yield { partitions: [partition], keys: keysOf(open) };
    }
  }

  return async (sink) => {
    const { length, vectors } = await collect(left, [groupOfLeft, leftTime, ...leftIds.map(reading)]);
    const [own = new Float64Array(0), times = own, ...columns] = vectors;
    for (let i = 0; i < length; i++) times[i] = own[i] === -1 ? 0 : sign * times[i]!;
    const matches = new Matches(own, times, length, groups.size, !time.operator.endsWith("="), sign);
    const winners = new Winners(rightIds.map(reading));
    winners.reserve(length);
    for (const hint of reads(matches)) {
      matches.pass++;
      await right((chunk) => {
        const values = rightKeys.map((evaluate) => evaluate(chunk));
        matches.offer(groups.assign(values, chunk.length, false), rightTime(chunk), chunk.length, winners);
        winners.keep(chunk);
        return true;
      }, hint);
    }
    const sources = matches.sources();
    const matched = winners.vectors.map((vector) => {
      const result = new Float64Array(length);
      for (let row = 0; row < length; row++)
        result[row] = (sources[row] ?? -1) < 0 ? NaN : (vector[sources[row]!] ?? NaN);
      return result;
    });
    const kept = plan.type === "inner" && sources.includes(-1) ? matchedRows(sources) : undefined;
    replay(byId([...leftIds, ...rightIds], [...columns, ...matched]), kept?.length ?? length, sink, kept);
  };
}

function matchedRows(sources: Int32Array): Int32Array {
  const rows = new Int32Array(sources.length);
  let count = 0;
  for (let row = 0; row < sources.length; row++) if (sources[row] !== -1) rows[count++] = row;
  return rows.subarray(0, count);
}

/** The best offer so far to each left row. Left rows are known by their places in order of group and time. */
class Matches {
  /** Which read of the right side is under way. */
  pass = 0;
  readonly #rows: Int32Array;
  readonly #times: Float64Array;
  /** Each group's first place, and then the end of the last. */
  readonly #starts: Int32Array;
  /** For each group, where its last offer went. The next is likely to go there too, or just after. */
  readonly #cursors: Int32Array;
  readonly #best: Float64Array;
  readonly #passes: Int32Array;

  constructor(
    groups: Vector,
    times: Vector,
    length: number,
    count: number,
    private readonly isStrict: boolean,
    private readonly sign: number,
  ) {
    const rows = (this.#rows = orderBy([groups, times], length));
    const [sorted, starts] = [new Float64Array(length), new Int32Array(count + 1)];
    for (let place = 0; place < length; place++) {
      const after = (groups[rows[place]!]! + 1) | 0;
      sorted[place] = times[rows[place]!]!;
      starts[after] = starts[after]! + 1;
    }
    for (let group = 1; group <= count; group++) starts[group] = starts[group]! + starts[group - 1]!;
    [this.#times, this.#starts, this.#cursors] = [sorted, starts, starts.slice()];
    [this.#best, this.#passes] = [new Float64Array(length).fill(-Infinity), new Int32Array(length)];
  }

  offer(groups: Int32Array, offered: Vector, length: number, winners: Winners): void {
    const { sign, pass, isStrict } = this;
    const times = this.#times;
    const best = this.#best;
    for (let row = 0; row < length; row++) {
      const group = groups[row]!;
      let time = sign * offered[row]!;
      if (group < 0 || time !== time) continue;
      const place = this.#placeFor(group, time);
      const isWanted = place < this.#starts[group + 1]!;
      // Of the rows in a run that all go to one left row, only the last can be the nearest.
      const limit = isWanted ? times[place]! : Infinity;
      for (; row + 1 < length && groups[row + 1] === group; row++) {
        const next = sign * offered[row + 1]!;
        if (!(next > time) || precedes(limit, next, isStrict)) break;
        time = next;
      }
      if (!isWanted) continue;
      // Looking back, the last of the rows that tie is the nearest; and a nearer partition was read before this one.
      if (time > best[place]! || (time === best[place] && sign > 0 && this.#passes[place] === pass)) {
        best[place] = time;
        this.#passes[place] = pass;
        winners.win(place, row);
      }
    }
  }

  /** The group's first place that a row at this time could match, or the group's end. */
  #placeFor(group: number, time: number): number {
    const { isStrict } = this;
    const times = this.#times;
    let low = this.#starts[group]!;
    let high = this.#starts[group + 1]!;
    const last = this.#cursors[group]!;
    if (last > low && precedes(times[last - 1]!, time, isStrict)) low = last;
    // The next few places are tried one by one, and the rest by halving.
    for (let tries = 0; low < high; tries++) {
      const middle = tries < 4 ? low : (low + high) >>> 1;
      if (precedes(times[middle]!, time, isStrict)) low = middle + 1;
      else high = middle;
    }
    return (this.#cursors[group] = low);
  }

  /** The groups that a row at this time could still serve better. A group's first row always has its worst match. */
  openGroups(reach: number): number[] {
    const open: number[] = [];
    for (let group = 0; group + 1 < this.#starts.length; group++) {
      const start = this.#starts[group]!;
      if (start < this.#starts[group + 1]! && this.#best[start]! < reach) open.push(group);
    }
    return open;
  }

  /** For each left row, the place whose offer it takes, or -1. */
  sources(): Int32Array {
    const [starts, rows, best] = [this.#starts, this.#rows, this.#best];
    const sources = new Int32Array(rows.length).fill(-1);
    for (let group = 0; group + 1 < starts.length; group++) {
      for (let place = starts[group]!, source = -1; place < starts[group + 1]!; place++) {
        if (best[place] !== -Infinity) source = place;
        sources[rows[place]!] = source;
      }
    }
    return sources;
  }
}

/** Whether a left row at this time is too early for the offer. */
function precedes(left: number, offered: number, isStrict: boolean): boolean {
  return isStrict ? left <= offered : left < offered;
}
