import duckdb from "@duckdb/node-bindings";
import { ownScan, type Scan, type ScanFile, type ScanSource } from "../../../query/ir/lowered/scan.js";
import type { DataFile } from "../../../storage/snapshot.js";
import { scalarOf } from "../../../types/sql-type.js";
import { ORDINALS_A_FILE } from "../../scan-columns.js";
import type { CheckedReader } from "../checked-reader.js";
import { selectList } from "../scan/scan-sql.js";

/** A column as a file has it, where the other sources tell a row's place. */
export type StoredSource = Extract<ScanSource, { readonly columnId: number }>;

/** Files next to each other both in a scan and in a held table. */
export interface HeldRun {
  readonly table: HeldTable;
  readonly files: readonly ScanFile[];
  /** How many files come before them in the scan, and in the table. */
  readonly first: number;
  readonly slot: number;
}

/** Fills share threads as one more instance would. No instance can have this name. */
const LANE = " hot columns";
const BLOCK_BYTES = 256 * 1024;
const FILE_BYTES = 400;
const ORDINAL_BYTES = 8;
/** What a tightly compressed file is taken to swell by. */
const SWELLING = 4;
/** Parquet's dictionaries can make a value take no room at all, so it is counted as at least this, and its bounds' length. */
const VALUE_BYTES = 8;
const ITEMS_AN_ARRAY = 8;

/** DuckDB moves no condition below this, and knows nothing of the values that come through it. Nothing is copied. */
const SHIELD = "CASE WHEN current_connection_id() IS NOT NULL THEN COLUMNS(*) ELSE error('unreachable') END";

let tables = 0;

export function nameOfFile({ path, checksum }: DataFile): string {
  return path + checksum;
}

export function nameOfSource(source: StoredSource): string {
  return JSON.stringify([source.columnId, source.kind === "values" && source.type]);
}

/** About what the columns take before they are compressed. */
export function plainBytes(file: DataFile, sources: readonly StoredSource[]): number {
  const { rows, bytes, parts, codec, columns, format } = file;
  const ids = [...new Set(sources.map(({ columnId }) => columnId))];
  const spans = ids.flatMap((id) => parts?.columns[id]?.spans ?? []);
  const share = Math.min(1, ids.length / Math.max(1, Object.keys(columns).length));
  const stored = parts ? spans.reduce((sum, [, length]) => sum + length, 0) : bytes * share;
  const least = format === "parquet" ? sources.reduce((sum, source) => sum + valueBytes(file, source), 0) : 0;
  return (
    Math.max(stored * (codec === "none" || codec === "snappy" ? 1 : SWELLING), rows * least) + rows * ORDINAL_BYTES
  );
}

function valueBytes({ columns }: DataFile, source: StoredSource): number {
  if (source.kind === "shape") return 0;
  const { min = "", max = "" } = columns[source.columnId] ?? {};
  const text = source.type.kind === "text" ? Math.max(min.length, max.length) : 0;
  return VALUE_BYTES * (source.type.kind === "array" ? ITEMS_AN_ARRAY : 1) + text;
}

/**
 * Some columns of some files, compressed in DuckDB's memory. It never changes once filled, and is dropped when its
 * last holder lets go. Only a whole database can be compressed, so each table has its own.
 */
export class HeldTable {
  readonly name = `held${tables++}`;
  bytes = 0;
  readonly #columns: ReadonlyMap<string, string>;
  #holders = 0;

  constructor(
    private readonly reader: CheckedReader,
    readonly files: readonly ScanFile[],
    readonly sources: readonly StoredSource[],
  ) {
    this.#columns = new Map(sources.map((source, at) => [nameOfSource(source), `c${at}`]));
  }

  has(sourceNames: readonly string[]): boolean {
    return sourceNames.every((name) => this.#columns.has(name));
  }

  /** Gives the function that lets go, to be called once. */
  hold(): () => void {
    this.#holders++;
    return () => {
      // It fails only when the database has closed, and the table with it.
      if (--this.#holders === 0) this.#query(`DETACH DATABASE IF EXISTS ${this.name}`).catch(() => undefined);
    };
  }

  /** False if the table does not hold just what the files do. Fails as a query of the files would. */
  async fill(): Promise<boolean> {
    const { name, files } = this;
    const columns: Scan["columns"] = [
      ...this.sources.map((source, at) => ({ name: `c${at}`, source })),
      { name: "day", source: { kind: "partition" } },
      { name: "ordinal", source: { kind: "ordinal" } },
    ];
    await this.reader.execute(
      { relation: ownScan(files, columns), columns: columns.map((column) => column.name) },
      (select) => `ATTACH ':memory:' AS ${name} (COMPRESS);\nCREATE TABLE ${name}.t AS ${select}`,
      { lane: LANE },
    );
    const signs = await this.#signs();
    await this.#query(`CHECKPOINT ${name}`);
    this.bytes = await this.#measure();
    return signs === (await this.#signs());
  }

  /** `shielded` keeps the query's conditions out of the table's scan, and the table's statistics out of the query. */
  sql({ files, first, slot }: HeldRun, columns: Scan["columns"], shielded: boolean): string {
    const start = (at: number): bigint => BigInt(at) * ORDINALS_A_FILE;
    const read = (source: ScanSource): string | undefined => {
      switch (source.kind) {
        case "values":
        case "shape":
          return this.#columns.get(nameOfSource(source));
        case "partition":
          return "day";
        case "row": {
          const firstRows = files.map(({ rowsBefore }) => rowsBefore + 1);
          const ofFile = `CAST('[${firstRows.join()}]' AS BIGINT[])[ordinal // ${ORDINALS_A_FILE} - ${slot} + 1]`;
          return `(ordinal & ${ORDINALS_A_FILE - 1n}) + ${new Set(firstRows).size === 1 ? firstRows[0] : ofFile}`;
        }
        case "file":
          return `ordinal // ${ORDINALS_A_FILE} + (${first - slot})`;
        case "ordinal":
          return `ordinal + (${start(first - slot)})`;
      }
    };
    const whole = files.length === this.files.length;
    const within = whole ? "" : ` WHERE ordinal >= ${start(slot)} AND ordinal < ${start(slot + files.length)}`;
    const select = `SELECT ${selectList(columns, read)} FROM ${this.name}.t${within}`;
    // DuckDB keeps no order among filters, and no condition may meet the rows of a file that is not in the scan.
    return shielded || !whole ? `SELECT ${SHIELD} FROM (${select})` : select;
  }

  /** A hash of where the floats' signs are set. Compression takes -0 for 0 where they make a run. */
  async #signs(): Promise<number> {
    const signs = this.sources.flatMap((source, at) => {
      if (source.kind === "shape" || !["real", "double"].includes(scalarOf(source.type).kind)) return [];
      return source.type.kind === "array" ? `list_transform(c${at}, lambda x: signbit(x))` : `signbit(c${at})`;
    });
    // One hash joins its arguments by XOR, so without a second, two changed signs would cancel.
    const all = `bit_xor(hash(hash(ordinal, ${signs.join(", ")}))) >> 11`;
    return signs.length === 0 ? 0 : this.#number(all, `${this.name}.t`);
  }

  async #measure(): Promise<number> {
    const segments = `pragma_storage_info('${this.name}.t')`;
    const opensBlock = "block_offset = 0 AND compression NOT IN ('Constant', 'Empty Validity')";
    const blocks = await this.#number(`count(*) FILTER (${opensBlock})`, segments);
    // Text that is too long for a dictionary lies in blocks that no segment tells of.
    const overflows = "segment_type IN ('VARCHAR', 'BLOB') AND compression IN ('Uncompressed', 'ZSTD')";
    let text = 0;
    for (const [at, source] of this.sources.entries()) {
      if (source.kind === "shape" || !["text", "json", "jsonb", "bytea"].includes(scalarOf(source.type).kind)) continue;
      if ((await this.#number(`count(*) FILTER (column_id = ${at} AND ${overflows})`, segments)) === 0) continue;
      text += await this.#number(`coalesce(sum(strlen(CAST(c${at} AS VARCHAR))), 0)`, `${this.name}.t`);
    }
    return (blocks + 1) * BLOCK_BYTES + text + this.files.length * FILE_BYTES;
  }

  async #number(aggregate: string, from: string): Promise<number> {
    const result = await this.#query(`SELECT CAST(${aggregate} AS DOUBLE) FROM ${from}`);
    const bytes = duckdb.vector_get_data(duckdb.data_chunk_get_vector(duckdb.result_get_chunk(result, 0), 0), 8);
    return new DataView(bytes.buffer, bytes.byteOffset).getFloat64(0, true);
  }

  async #query(sql: string): Promise<duckdb.Result> {
    const lease = await this.reader.database.lease({ lane: LANE });
    return lease.connection.query(sql).finally(() => lease.release());
  }
}
