/** An aggregate over one scan, as partial aggregates of pieces of its files, and a merge of those. */
import { BIGINT } from "../../types/sql-type.js";
import { add, column, literal } from "../../query/ir/lowered/build.js";
import type { FoldPrimitive } from "../../query/ir/lowered/primitives.js";
import type { Fold, NamedTerm, Relation, Selection } from "../../query/ir/lowered/relation.js";
import { ownScan, type Scan, type ScanFile } from "../../query/ir/lowered/scan.js";
import type { Term } from "../../query/ir/lowered/term.js";
import { trim } from "../../query/ir/lowered/trim.js";
import { chainOf, isRepeatable } from "./chain.js";
import { identityOf } from "./identity.js";
import { type FoldOptions, splitFold, type Stages } from "./split-fold.js";

export type Aggregate = Extract<Relation, { kind: "aggregate" }>;

/** Files that follow each other, and the number of their piece. With `apart`, each is a piece, counting from that. */
export interface Cut {
  readonly files: readonly ScanFile[];
  readonly piece: number;
  readonly apart: boolean;
}

export interface SplitAggregate {
  readonly scan: Scan;
  /** Equal for two aggregates whose partials of a file, at no edge, are the same. */
  readonly identity: string;
  /** Its file's rows depend on the query's range of dates, so its partials are of no use to the next. */
  isEdge(file: ScanFile): boolean;
  /** What names a file among the partials. */
  nameOf(file: ScanFile): string;
  /** Its partials hold distinct values, of which there may be many. */
  readonly holdsValues: boolean;
  /** Of the partials. The first is the piece's number. */
  readonly columns: readonly string[];
  partials(cut: Cut): Selection;
  /** The column that `merged` needs beside the partials: their piece's place in stored order. */
  readonly rank: string;
  /** The aggregate's own columns. */
  merged(partials: Relation, pieces: number): Relation;
}

/** `prefix` starts the new columns' names, and no other's. */
export function splitAggregate(node: Aggregate, prefix: string): SplitAggregate | undefined {
  const chain = chainOf(node.input);
  if (!chain || chain.scan.files.length === 0) return undefined;
  const { scan } = chain;
  const ordinal = scan.columns.find(({ source }) => source.kind === "ordinal")?.name;
  const read = node.folds.flatMap(({ args, filter }) => [...args, ...(filter ? [filter] : [])]);
  const terms = [...chain.terms, ...read, ...node.keys.map((key) => column(key))];
  if (!terms.every((term) => isRepeatable(term, ordinal))) return undefined;

  // A fold of distinct values makes its argument one more key of the partials.
  const distinct = node.folds.filter((fold) => fold.distinct);
  const [value] = distinct[0]?.args ?? [];
  const held = value?.kind === "column" ? value.name : undefined;
  const isOfHeld = ({ args: [arg, other], filter, order }: Fold): boolean =>
    arg?.kind === "column" && arg.name === held && !other && !filter && !order?.length;
  if (!distinct.every(isOfHeld)) return undefined;
  const keys = [...new Set([...node.keys, ...(held === undefined ? [] : [held])])];

  let names = 0;
  const fresh = (): string => `${prefix}_${names++}`;
  const [piece, file, rank] = [fresh(), fresh(), fresh()];
  const [parts, windows, merges]: [Fold[], Fold[], Fold[]] = [[], [], []];
  const into =
    (folds: Fold[]) =>
    (primitive: FoldPrimitive, args: readonly Term[], options?: FoldOptions & Pick<Fold, "over">): Term => {
      const name = fresh();
      folds.push({ name, primitive, args, ...options });
      return column(name);
    };
  const over = { partition: node.keys.map((key) => column(key)), order: [] };
  const stages: Stages = {
    part: into(parts),
    across: node.sets ? undefined : (primitive, arg) => into(windows)(primitive, [arg], { over }),
    merge: into(merges),
    ordinal,
    rank: column(rank),
    ranksRepeat: node.sets !== undefined || held !== undefined,
  };
  const [merged, alone]: [NamedTerm[], NamedTerm[]] = [[], []];
  for (const fold of node.folds) {
    if (fold.distinct || fold.primitive === "grouping") merges.push(fold);
    else {
      const split = splitFold(fold, stages);
      if (!split) return undefined;
      merged.push({ name: fold.name, term: split.merged });
      alone.push({ name: fold.name, term: split.alone });
    }
  }

  const columns = [piece, ...keys, ...parts.map(({ name }) => name)];
  const inner = scan.files.some(({ partition }) => !chain.edges.has(partition));
  const isEdge = ({ partition }: ScanFile): boolean => inner && chain.edges.has(partition);
  const partials = ({ files, piece: first, apart }: Cut): Selection => {
    const read: Scan["columns"] = [...scan.columns, { name: file, source: { kind: "file" } }];
    // Partials are made with no join above them, so their scan's size may be known.
    const cut: Scan = { ...ownScan(files, read), statistics: scan.statistics === "all" ? "all" : "size" };
    const input = chain.over(cut, inner && !files.some(isEdge));
    const folded: Relation = { kind: "aggregate", input, keys: apart ? [file, ...keys] : keys, folds: parts };
    const number = apart ? add(column(file), literal(first, BIGINT)) : literal(first, BIGINT);
    return { relation: trim({ relation: extended(folded, [{ name: piece, term: number }]), columns }), columns };
  };
  const readsRow = scan.columns.some(({ source }) => source.kind === "row");
  return {
    scan,
    identity: identityOf(partials({ files: [], piece: 0, apart: false })),
    isEdge,
    nameOf: ({ file: { path }, rowsBefore }) => (readsRow ? `${rowsBefore} ${path}` : path),
    holdsValues: keys.length > node.keys.length,
    columns,
    partials,
    rank,
    merged: (given, pieces) => {
      if (pieces === 1 && node.keys.length > 0 && !stages.ranksRepeat) return extended(given, alone);
      const input: Relation = windows.length > 0 ? { kind: "window", input: given, folds: windows } : given;
      return extended({ ...node, input, folds: merges }, merged);
    },
  };
}

function extended(input: Relation, columns: readonly NamedTerm[]): Relation {
  return columns.length === 0 ? input : { kind: "extend", input, columns };
}
