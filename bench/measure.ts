/** What a line of the benchmark is, and how its two sides are measured. */
import { deepStrictEqual, ok } from "node:assert";

export interface Line {
  /** Picks it on the command line. */
  readonly name: string;
  readonly title: string;
  /** Its size does not follow `SCALE`, so it belongs to the run of this size alone. */
  readonly onlyAtScale?: number;
  /** Why it cannot run now, if it cannot. Unless it is named, it is then left out. */
  lacks?(): string | undefined;
  run(): AsyncIterable<Comparison>;
}

export interface Samples {
  readonly name: string;
  readonly samples: readonly number[];
  /** The very first round, which is not among the samples. */
  readonly first?: number;
}

export interface Comparison {
  readonly label: string;
  readonly unit: "ms" | "MB";
  readonly ours: Samples;
  readonly theirs: Samples;
  /** Other peers, which `theirs` beat. */
  readonly slower?: readonly Samples[];
  /** Ours over theirs at most, or theirs over ours at least. Without one, the figures are only shown. */
  readonly goal?: { readonly atMost: number } | { readonly timesFaster: number };
}

export type Rows = readonly (readonly unknown[])[];

export interface Side {
  readonly name: string;
  /** What comes before a round, and is not timed. */
  prepare?(round: number): Promise<unknown>;
  /** Does the work for one round, to the last row of the answer. */
  answer(round: number): Promise<readonly object[]>;
  /** Puts an answer into the form in which it is compared, which is not timed. By default it is rows of cells as it is. */
  plain?(answer: readonly object[]): Rows;
}

const WARM_UP_ROUNDS = 3;

/** A peer that is this many times slower than another sits out the rounds after its third timed one. */
const HOPELESS = 5;

export function race(ours: Side, theirs: Side, rounds: number): Promise<Omit<Comparison, "label">> {
  return raceFastest(ours, [theirs], rounds);
}

/**
 * The sides take turns, and turns at going first, so that whatever else the machine does falls on all alike. A round's
 * times count only if its answers agree.
 */
export async function raceFastest(
  ours: Side,
  peers: readonly Side[],
  rounds: number,
  warmUp = WARM_UP_ROUNDS,
): Promise<Omit<Comparison, "label">> {
  const timed = [ours, ...peers].map((side) => ({ side, times: [] as number[] }));
  const samplesOf = ({ side, times }: (typeof timed)[number]): Samples => ({
    name: side.name,
    samples: times.slice(warmUp),
    first: warmUp > 0 ? times[0] : undefined,
  });
  const median = (each: (typeof timed)[number]): number => quantile(samplesOf(each), 0.5);
  let running = timed;
  for (let round = 0; round < warmUp + rounds; round++) {
    if (round === warmUp + 3) {
      const best = Math.min(...timed.slice(1).map(median));
      running = timed.filter((each) => each.side === ours || median(each) < best * HOPELESS);
    }
    const answers = new Map<Side, Rows>();
    for (const { side } of running) await side.prepare?.(round);
    const lead = round % running.length;
    for (const { side, times } of [...running.slice(lead), ...running.slice(0, lead)]) {
      const start = performance.now();
      const answer = await side.answer(round);
      times.push(performance.now() - start);
      answers.set(side, side.plain?.(answer) ?? (answer as Rows));
    }
    for (const [side, answer] of answers) if (side !== ours) requireSame(answers.get(ours), answer);
  }
  const [theirs, ...slower] = timed
    .slice(1)
    .sort((a, b) => median(a) - median(b))
    .map(samplesOf);
  return { unit: "ms", ours: samplesOf(timed[0]), theirs, slower };
}

/** Cells compare as text, and fractions to nine digits, since a sum of floats depends on its order. */
export function requireSame(ours: Rows, theirs: Rows): void {
  ok(ours.length > 0, "the answer is empty, which proves nothing");
  const settled = ours.map((row, at) =>
    row.map((cell, column) => (isNear(cell, theirs[at]?.[column]) ? theirs[at][column] : cell)),
  );
  const asText = (rows: Rows): string[][] => rows.map((row) => row.map(String));
  deepStrictEqual(asText(settled), asText(theirs));
}

function isNear(a: unknown, b: unknown): boolean {
  if (typeof a !== "number" || typeof b !== "number" || (Number.isInteger(a) && Number.isInteger(b))) return false;
  return Math.abs(a - b) <= 1e-9 * Math.abs(b);
}

export function quantile({ samples }: Samples, part: number): number {
  const sorted = samples.toSorted((a, b) => a - b);
  const place = (sorted.length - 1) * part;
  const [below, above] = [sorted[Math.floor(place)], sorted[Math.ceil(place)]];
  return below + (above - below) * (place % 1);
}
