import { BIGINT } from "../../types/sql-type.js";
import { add, column, element, literal, notNull } from "../../query/ir/lowered/build.js";
import { listOf } from "../../query/ir/lowered/physical-type.js";
import type { Relation, Selection } from "../../query/ir/lowered/relation.js";
import type { Stretch } from "./pieces.js";
import type { SplitAggregate } from "./split-aggregate.js";

/** The aggregate from the pieces that the table holds, and from the files of every other stretch. */
export function mergedFrom(split: SplitAggregate, stretches: readonly Stretch[], table: string): Relation {
  const [piece = "", ...parts] = split.columns;
  const ranks: (bigint | null)[] = [];
  const inputs = stretches.flatMap((stretch, rank): Selection[] => {
    if (stretch.kind !== "kept") return [split.partials({ files: stretch.files, piece: rank, apart: false })];
    ranks[stretch.piece.number] = BigInt(rank);
    return [];
  });
  const columns = [split.rank, ...parts];
  if (ranks.length > 0) {
    const byPiece = literal(
      Array.from(ranks, (rank) => rank ?? null),
      listOf(BIGINT),
    );
    const ranked: Relation = {
      kind: "extend",
      input: { kind: "reference", name: table, columns: split.columns },
      columns: [{ name: split.rank, term: element(byPiece, add(column(piece), 1)) }],
    };
    inputs.push({ relation: { kind: "filter", input: ranked, condition: notNull(column(split.rank)) }, columns });
  }
  return split.merged({ kind: "combine", operator: "union", all: true, columns, inputs }, stretches.length);
}
