/** Runs a query over only the rows that its tables' indexes pick. */
import type { RunOptions } from "../../../query/engine.js";
import type { LoweredQuery } from "../../../query/ir/lowered/query.js";
import { mapNodes, scansIn } from "../../../query/ir/lowered/nodes.js";
import type { Relation } from "../../../query/ir/lowered/relation.js";
import type { Scan } from "../../../query/ir/lowered/scan.js";
import type { Memory } from "../../../query/memory.js";
import type { Search, SearchOutcome } from "../../../query/ir/search.js";
import type { Batch } from "../../../storage/batch.js";
import type { ColumnSource } from "../../sources/index.js";
import type { CheckedReader } from "../checked-reader.js";
import { HeldPieces } from "./held-pieces.js";
import { narrowScan } from "./narrow-scan.js";
import { pickRows } from "./pick-rows.js";
import { countOf, type Picked, PickedRows } from "./picked-rows.js";

export class Searches {
  readonly #picked: PickedRows;

  /** The reader should have no cache of columns, which would hold second copies of the pieces. */
  constructor(
    private readonly reader: CheckedReader,
    private readonly source: ColumnSource,
    private readonly memory: Memory | undefined,
  ) {
    reader.database.throwIfClosed();
    this.#picked = new PickedRows(reader.database.registry);
  }

  /** `scanning` runs the query if no index is worth using. */
  async *rows(query: LoweredQuery, options: RunOptions, scanning: () => AsyncIterable<Batch>): AsyncGenerator<Batch> {
    const { reader, memory } = this;
    const { signal } = options;
    const withdrawals: (() => void)[] = [];
    try {
      const narrowed = new Map<Scan, Relation>();
      const sizes = new Map<string, number>();
      const pieces = memory && memory.largest > 0 ? new HeldPieces(this.source, memory, options) : undefined;
      for (const [scan, search] of searchesIn(query.relation)) {
        const files = scan.files.map(({ file }) => file);
        const { isUsed, picks } = await pickRows(reader.context.root, memory, files, search, signal);
        const offer = (picked: readonly Picked[]): string => {
          const { table, withdraw } = this.#picked.offer({ columns: scan.columns, picked });
          withdrawals.push(withdraw);
          sizes.set(table, countOf(picked));
          return table;
        };
        if (isUsed) narrowed.set(scan, await narrowScan(scan, picks, pieces, offer));
      }
      const relation = mapNodes(query.relation, (node) => (node.kind === "scan" && narrowed.get(node)) || node);
      yield* narrowed.size > 0 ? reader.rows({ ...query, relation }, options, sizes) : scanning();
    } finally {
      for (const withdraw of withdrawals) withdraw();
    }
  }

  /** The rows of an EXPLAIN, which tell what the indexes would pick. */
  async *explain(
    { searches, given }: NonNullable<LoweredQuery["explanation"]>,
    options: RunOptions,
  ): AsyncGenerator<Batch> {
    const outcomes = new Map<Search, SearchOutcome>();
    for (const [search, files] of searches) {
      outcomes.set(search, await pickRows(this.reader.context.root, this.memory, files, search, options.signal));
    }
    yield* this.reader.rows(given(outcomes), options);
  }
}

/** Leaving files out would change the places of the others, so a scan that gives those is read as it is. */
function searchesIn(relation: Relation): Map<Scan, Search> {
  const searches = new Map<Scan, Search>();
  for (const scan of scansIn(relation)) {
    if (scan.search && !scan.columns.some(({ source }) => source.kind === "file")) searches.set(scan, scan.search);
  }
  return searches;
}
