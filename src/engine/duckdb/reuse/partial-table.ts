import duckdb from "@duckdb/node-bindings";
import type { RunOptions } from "../../../query/engine.js";
import type { Relation } from "../../../query/ir/lowered/relation.js";
import { Pieces } from "../../reuse/pieces.js";
import type { Cut, SplitAggregate } from "../../reuse/split-aggregate.js";
import { CHUNK_ROWS } from "../bridge/batches.js";
import type { CheckedReader } from "../checked-reader.js";

/** No value of a fixed size takes more. */
const VALUE_BYTES = 16;
/** DuckDB's first allocation for a column, and each later one. */
const FIRST_BLOCK_BYTES = 2 * CHUNK_ROWS * VALUE_BYTES;
const BLOCK_BYTES = 256 * 1024;
const FILE_NAME_BYTES = 200;
const FIXED_SIZE = -1;

let tables = 0;

/** A table in DuckDB's memory with the partials of one aggregate. It is dropped when its last holder lets go. */
export class PartialTable {
  readonly name = `partials${tables++}`;
  readonly pieces = new Pieces();
  rows = 0;
  /** One query adds to it at a time. Others do without what is missing, and so never wait. */
  filling = false;
  #valueBytes = 0;
  #files = 0;
  #columns = 0;
  #holders = 0;
  /** The places of the columns whose values have no fixed size. The first fill finds them, and later ones measure only those. */
  #unsized: readonly number[] | undefined;

  constructor(private readonly reader: CheckedReader) {}

  get bytes(): number {
    const blocks = this.#columns * (this.rows > CHUNK_ROWS ? BLOCK_BYTES : FIRST_BLOCK_BYTES);
    return this.#valueBytes + blocks + this.#files * FILE_NAME_BYTES;
  }

  /** Gives the function that lets go, to be called once. */
  hold(): () => void {
    this.#holders++;
    return () => {
      // It fails only when the database has closed, and the table with it.
      if (--this.#holders === 0) this.#drop().catch(() => undefined);
    };
  }

  /** Gives the number of rows added. Rows that a failure leaves behind belong to no piece, and are never read. */
  async add(split: SplitAggregate, cuts: readonly Cut[], options: RunOptions): Promise<number> {
    const { columns } = split;
    const inputs = cuts.map((cut) => split.partials(cut));
    const relation: Relation = { kind: "combine", operator: "union", all: true, columns, inputs };
    const store = this.#columns === 0 ? `CREATE TABLE ${this.name} AS` : `INSERT INTO ${this.name}`;
    const candidates = this.#unsized ?? columns.map((_, index) => index);
    const sizes = candidates.map((index) => (this.#unsized ? textBytes : textBytesIfUnsized)(`k${index}`));
    const measure = `SELECT ${["count(*)", ...sizes].map((size) => `CAST(${size} AS DOUBLE)`).join(", ")}
      FROM ${this.name} t(${columns.map((_, index) => `k${index}`).join(", ")}) WHERE k0 >= ${cuts[0]?.piece}`;
    this.filling = true;
    try {
      const result = await this.reader.execute(
        { relation, columns },
        (select) => `${store} ${select};\n${measure}`,
        options,
      );
      const [rows = 0, ...measured] = firstRow(result);
      this.#unsized = candidates.filter((_, at) => measured[at] !== FIXED_SIZE);
      this.pieces.keep(cuts, split);
      this.rows += rows;
      this.#columns = columns.length;
      this.#valueBytes += rows * columns.length * VALUE_BYTES + measured.reduce((sum, n) => sum + Math.max(n, 0), 0);
      this.#files += cuts.reduce((sum, { files }) => sum + files.length, 0);
      return rows;
    } finally {
      this.filling = false;
    }
  }

  async #drop(): Promise<void> {
    if (this.pieces.count === 0) return;
    const lease = await this.reader.database.lease({});
    await lease.connection.query(`DROP TABLE IF EXISTS ${this.name}`).finally(() => lease.release());
  }
}

function textBytes(value: string): string {
  return `coalesce(sum(strlen(CAST(${value} AS VARCHAR))), 0)`;
}

function textBytesIfUnsized(column: string): string {
  const isUnsized = (value: string): string => `regexp_matches(typeof(${value}), 'VARCHAR|BLOB|\\[|STRUCT')`;
  const bytes = textBytes(`CASE WHEN ${isUnsized(column)} THEN ${column} END`);
  return `CASE WHEN ${isUnsized(`first(${column})`)} THEN ${bytes} ELSE ${FIXED_SIZE} END`;
}

function firstRow(result: duckdb.Result): number[] {
  const chunk = duckdb.result_get_chunk(result, 0);
  return Array.from({ length: duckdb.column_count(result) }, (_, index) => {
    const bytes = duckdb.vector_get_data(duckdb.data_chunk_get_vector(chunk, index), 8);
    return new DataView(bytes.buffer, bytes.byteOffset).getFloat64(0, true);
  });
}
