/** A scan, as a relation that gives the rows which an index picked, in stored order, and as few others as is cheap. */
import { add, column, literal } from "../../../query/ir/lowered/build.js";
import type { Relation } from "../../../query/ir/lowered/relation.js";
import type { Scan, ScanFile } from "../../../query/ir/lowered/scan.js";
import { BIGINT } from "../../../types/sql-type.js";
import { ORDINALS_A_FILE } from "../../scan-columns.js";
import { rowsBetween } from "../column-source.js";
import { byPiece, type HeldPieces, PIECE_ROWS, type WantedColumns } from "./held-pieces.js";
import type { Pick } from "./pick-rows.js";
import type { Picked } from "./picked-rows.js";

/** DuckDB plans each part by itself. */
const MOST_PARTS = 128;
/** A row read in a stretch of its file costs this many that are read with the whole file. */
const STRETCH_COST = 1.5;

type Part =
  | { readonly kind: "held"; readonly picked: Picked[] }
  | { readonly kind: "files"; readonly first: number; readonly files: ScanFile[] }
  | {
      readonly kind: "stretch";
      readonly first: number;
      readonly from: ScanFile;
      readonly start: number;
      readonly end: number;
    };

export async function narrowScan(
  scan: Scan,
  picks: readonly Pick[],
  pieces: HeldPieces | undefined,
  offer: (picked: readonly Picked[]) => string,
): Promise<Relation> {
  const parts = await partsOf(scan, picks, pieces);
  if (parts.length === 0 || parts.length > MOST_PARTS) {
    return { ...scan, files: scan.files.filter((_, i) => picks[i]?.length !== 0) };
  }
  const columns = scan.columns.map(({ name }) => name);
  const inputs = parts.map((part) => ({
    columns,
    relation:
      part.kind === "held" ? ({ kind: "reference", name: offer(part.picked), columns } as const) : read(scan, part),
  }));
  if (inputs[0] && inputs.length === 1) return inputs[0].relation;
  return { kind: "combine", operator: "union", all: true, columns, inputs };
}

async function partsOf(
  { files, columns }: Scan,
  picks: readonly Pick[],
  pieces: HeldPieces | undefined,
): Promise<Part[]> {
  const wanted: WantedColumns = new Map(
    columns.flatMap(({ source }) => (source.kind === "values" ? [[source.columnId, source.type] as const] : [])),
  );
  const parts: Part[] = [];
  const whole = (from: ScanFile, first: number): void => {
    const last = parts.at(-1);
    if (last?.kind === "files") last.files.push(from);
    else parts.push({ kind: "files", first, files: [from] });
  };
  for (const [first, from] of files.entries()) {
    const pick = picks[first] ?? "unindexed";
    if (typeof pick === "string") {
      whole(from, first);
      continue;
    }
    const touched = byPiece(pick);
    const picked: Picked[] = [];
    for (const [number, rows] of touched) {
      const piece = await pieces?.get(from.file, number, wanted);
      if (piece) picked.push({ from, fileNumber: first, piece, start: number * PIECE_ROWS, rows });
    }
    const last = parts.at(-1);
    if (picked.length === touched.size) {
      if (last?.kind === "held") last.picked.push(...picked);
      else if (picked.length > 0) parts.push({ kind: "held", picked });
    } else if (from.file.format !== "parquet" || touched.size * PIECE_ROWS * STRETCH_COST > from.file.rows)
      whole(from, first);
    else for (const [start, end] of stretchesOf(touched)) parts.push({ kind: "stretch", first, from, start, end });
  }
  return parts;
}

/** From the first picked row to past the last, in each run of neighbouring pieces. */
function stretchesOf(pieces: ReadonlyMap<number, Uint32Array>): [start: number, end: number][] {
  const stretches: [number, number][] = [];
  for (const [piece, rows] of pieces) {
    const start = pieces.has(piece - 1) ? stretches.pop()?.[0] : rows[0];
    stretches.push([start ?? 0, (rows.at(-1) ?? 0) + 1]);
  }
  return stretches;
}

/** A part counts its files from 0, so its ordinals are moved past those of the parts before it. */
function read(scan: Scan, part: Exclude<Part, { kind: "held" }>): Relation {
  const ordinal = scan.columns.find(({ source }) => source.kind === "ordinal");
  const own = "searched_ordinal";
  const columns = scan.columns.map((each) => (each === ordinal ? { ...each, name: own } : each));
  const input: Relation =
    part.kind === "files"
      ? { ...scan, files: part.files, columns, assumedRows: undefined }
      : rowsBetween(part.from, columns, part);
  if (!ordinal) return input;
  const term = add(column(own), literal(BigInt(part.first) * ORDINALS_A_FILE, BIGINT));
  return { kind: "extend", input, columns: [{ name: ordinal.name, term }] };
}
