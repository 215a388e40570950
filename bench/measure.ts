/** What a line of the benchmark is, and how its two sides are measured and reported. */
import { deepStrictEqual, ok } from "node:assert";

export interface Line {
  /** Picks it on the command line. */
  readonly name: string;
  readonly title: string;
  run(): AsyncIterable<Comparison>;
}

export interface Samples {
  readonly name: string;
  readonly samples: readonly number[];
}

export interface Comparison {
  readonly label: string;
  readonly unit: "ms" | "MB";
  readonly ours: Samples;
  readonly theirs: Samples;
  /** Ours over theirs at most, or theirs over ours at least. Without one, the figures are only shown. */
  readonly goal?: { readonly atMost: number } | { readonly timesFaster: number };
}

export type Rows = readonly (readonly unknown[])[];

export interface Side {
  readonly name: string;
  /** Does the work for one round, to the last row of the answer. */
  answer(round: number): Promise<Rows>;
}

const WARM_UP_ROUNDS = 3;

/** The sides take turns, and turns at going first, so that whatever else the machine does falls on both alike. */
export async function race(ours: Side, theirs: Side, rounds: number): Promise<Omit<Comparison, "label">> {
  const times = new Map([ours, theirs].map((side) => [side, [] as number[]]));
  for (let round = 0; round < WARM_UP_ROUNDS + rounds; round++) {
    const answers = [];
    for (const side of round % 2 === 0 ? [ours, theirs] : [theirs, ours]) {
      const start = performance.now();
      answers.push(await side.answer(round));
      if (round >= WARM_UP_ROUNDS) times.get(side).push(performance.now() - start);
    }
    requireSame(answers[0], answers[1]);
  }
  const samplesOf = (side: Side): Samples => ({ name: side.name, samples: times.get(side) });
  return { unit: "ms", ours: samplesOf(ours), theirs: samplesOf(theirs) };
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

/** Prints the comparison, and tells whether it met its goal. */
export function report({ label, unit, ours, theirs, goal }: Comparison): boolean {
  const ratio = quantile(ours, 0.5) / quantile(theirs, 0.5);
  const figure = (side: Samples): string => {
    const digits = unit !== "ms" ? 0 : quantile(side, 0.5) < 1 ? 3 : 1;
    const [low, median, high] = [0.25, 0.5, 0.75].map((part) => quantile(side, part).toFixed(digits));
    return `${side.name} ${median} ${unit} (${low}–${high})`.padEnd(38);
  };
  const met = !goal || ("atMost" in goal ? ratio <= goal.atMost : 1 / ratio >= goal.timesFaster);
  const outcome = goal && "timesFaster" in goal ? `${(1 / ratio).toFixed(1)}× faster` : `${ratio.toFixed(2)}×`;
  const wanted = goal && ("atMost" in goal ? `at most ${goal.atMost}×` : `at least ${goal.timesFaster}×`);
  const verdict = wanted ? `, ${wanted}: ${met ? "met" : "MISSED"}` : "";
  console.log(`  ${label.padEnd(28)}${figure(ours)}${figure(theirs)}${outcome}${verdict}`);
  return met;
}

function quantile({ samples }: Samples, part: number): number {
  const sorted = samples.toSorted((a, b) => a - b);
  const place = (sorted.length - 1) * part;
  const [below, above] = [sorted[Math.floor(place)], sorted[Math.ceil(place)]];
  return below + (above - below) * (place % 1);
}
