/** Which of a scan's files have their partial aggregates kept, and how the others are to be cut into pieces. */
import type { ScanFile } from "../../query/ir/lowered/scan.js";
import type { Cut, SplitAggregate } from "./split-aggregate.js";

/** Files that follow each other, and whose partials are kept together. */
export interface Piece {
  readonly number: number;
  readonly names: readonly string[];
}

/** A stretch of a scan: kept as a piece, still to be kept, or at an edge of the query's range of dates. */
export type Stretch =
  { readonly kind: "kept"; readonly piece: Piece } | { readonly kind: "missing" | "edge"; readonly files: ScanFile[] };

const GROWTH = 4;

export class Pieces {
  /** By the name of the first file, longest first. */
  readonly #byStart = new Map<string, Piece[]>();
  #count = 0;

  /** How many numbers have been given out. */
  get count(): number {
    return this.#count;
  }

  stretches(split: SplitAggregate): Stretch[] {
    const { files } = split.scan;
    const names = files.map((file) => (split.isEdge(file) ? undefined : split.nameOf(file)));
    const stretches: Stretch[] = [];
    for (let at = 0, file; (file = files[at]);) {
      const name = names[at];
      const starting = name === undefined ? undefined : this.#byStart.get(name);
      const piece = starting?.find((each) => each.names.every((wanted, i) => names[at + i] === wanted));
      at += piece?.names.length ?? 1;
      const [kind, last] = [name === undefined ? "edge" : "missing", stretches.at(-1)] as const;
      if (piece) stretches.push({ kind: "kept", piece });
      else if (last?.kind === kind) last.files.push(file);
      else stretches.push({ kind, files: [file] });
    }
    return stretches;
  }

  /**
   * A piece for each file serves any later range of dates, but takes half as long again to make. So the first query gets
   * one piece; or if it names a range, a few that grow, which last while the range's start moves on. Only files that
   * have been wanted in another grouping are kept apart.
   */
  cut(runs: readonly (readonly ScanFile[])[], ranged: boolean): Cut[] {
    const apart = this.#count > 0;
    const lengths = (files: number): number[] => {
      const ends = [];
      for (let end = 1; ranged && !apart && end * 2 < files; end *= GROWTH) ends.push(end);
      return [...ends, files];
    };
    return runs.flatMap((run) =>
      lengths(run.length).map((end, i, ends) => {
        const files = run.slice(ends[i - 1] ?? 0, end);
        const cut = { files, piece: this.#count, apart: apart && files.length > 1 };
        this.#count += cut.apart ? files.length : 1;
        return cut;
      }),
    );
  }

  /** Once their partials are stored, and their files are known to be sound. */
  keep(cuts: readonly Cut[], split: SplitAggregate): void {
    for (const { files, piece: first, apart } of cuts) {
      const names = files.map((file) => split.nameOf(file));
      (apart ? names.map((name) => [name]) : [names]).forEach((own, i) => {
        const [start = ""] = own;
        const pieces = [...(this.#byStart.get(start) ?? []), { number: first + i, names: own }];
        this.#byStart.set(
          start,
          pieces.sort((a, b) => b.names.length - a.names.length),
        );
      });
    }
  }
}
