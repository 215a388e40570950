/** A table function that gives DuckDB the picked rows of held pieces, a chunk at a time. */
import duckdb from "@duckdb/node-bindings";
import type { Data } from "apache-arrow";
import type { Scan, ScanFile, ScanSource } from "../../../query/ir/lowered/scan.js";
import { DaybookError } from "../../../types/errors.js";
import { BIGINT } from "../../../types/sql-type.js";
import { ORDINALS_A_FILE, partitionDay, sourceType } from "../../scan-columns.js";
import { CHUNK_ROWS } from "../bridge/batches.js";
import { columnWriter, writeVector } from "../bridge/column-writer.js";
import { columnOf } from "../bridge/values.js";
import { carriedError } from "../engine-errors.js";
import type { HeldPiece } from "./held-pieces.js";
import { take, type Taken } from "./take.js";

const FUNCTION = "daybook_picked_rows";

/** Some rows of one piece. */
export interface Picked {
  readonly from: ScanFile;
  /** The file's place in the scan. */
  readonly fileNumber: number;
  readonly piece: HeldPiece;
  /** The piece's first row and the picked ones, all counted in the file. */
  readonly start: number;
  readonly rows: Uint32Array;
}

interface Offer {
  readonly columns: Scan["columns"];
  readonly picked: readonly Picked[];
}

interface Progress {
  readonly columns: Scan["columns"];
  readonly chunks: Iterator<Picked[], void>;
}

export class PickedRows {
  readonly #offers = new Map<number, Offer>();
  #nextId = 0;

  constructor(registry: duckdb.Connection) {
    const table = duckdb.create_table_function();
    duckdb.table_function_set_name(table, FUNCTION);
    duckdb.table_function_add_parameter(table, columnWriter(BIGINT).logicalType());
    duckdb.table_function_set_bind(table, (info) => {
      const id = Number(duckdb.get_int64(duckdb.bind_get_parameter(info, 0)));
      const { columns, picked } = this.#offer(id);
      for (const { name, source } of columns) {
        duckdb.bind_add_result_column(info, name, columnWriter(sourceType(source)).logicalType());
      }
      duckdb.bind_set_cardinality(info, countOf(picked), true);
      duckdb.bind_set_bind_data(info, { id });
    });
    duckdb.table_function_set_init(table, (info) => {
      const { columns, picked } = this.#offer((duckdb.init_get_bind_data(info) as { id: number }).id);
      duckdb.init_set_init_data(info, { columns, chunks: inChunks(picked) } satisfies Progress);
    });
    duckdb.table_function_set_function(table, (info, output) => {
      try {
        writeChunk(duckdb.function_get_init_data(info) as Progress, output);
      } catch (error) {
        duckdb.function_set_error(info, carriedError(error));
      }
    });
    duckdb.register_table_function(registry, table);
    duckdb.destroy_table_function_sync(table);
  }

  /** Gives the SQL that stands for the rows until `withdraw` is called. */
  offer(offer: Offer): { readonly table: string; readonly withdraw: () => void } {
    const id = this.#nextId++;
    this.#offers.set(id, offer);
    return { table: `${FUNCTION}(${id})`, withdraw: () => this.#offers.delete(id) };
  }

  #offer(id: number): Offer {
    const offer = this.#offers.get(id);
    if (!offer) throw new DaybookError("XX000", "internal error: picked rows outlived their query");
    return offer;
  }
}

export const countOf = (picked: readonly Picked[]): number => picked.reduce((sum, { rows }) => sum + rows.length, 0);

function* inChunks(picked: readonly Picked[]): Generator<Picked[], void> {
  let [chunk, room]: [Picked[], number] = [[], CHUNK_ROWS];
  for (const each of picked) {
    for (let at = 0; at < each.rows.length;) {
      const rows = each.rows.subarray(at, at + room);
      chunk.push({ ...each, rows });
      at += rows.length;
      if ((room -= rows.length) > 0) continue;
      yield chunk;
      [chunk, room] = [[], CHUNK_ROWS];
    }
  }
  yield chunk;
}

function writeChunk({ columns, chunks }: Progress, output: duckdb.DataChunk): void {
  const chunk = chunks.next().value ?? [];
  const count = countOf(chunk);
  for (const [index, { source }] of count > 0 ? columns.entries() : []) {
    const vector = duckdb.data_chunk_get_vector(output, index);
    writeVector(columnWriter(sourceType(source)), vector, dataOf(source, chunk), 0, count);
  }
  duckdb.data_chunk_set_size(output, count);
}

function dataOf(source: ScanSource, chunk: readonly Picked[]): Data {
  const type = sourceType(source);
  const computed = (value: (picked: Picked, row: number) => number | bigint | null): Data =>
    columnOf(
      chunk.flatMap((picked) => Array.from(picked.rows, (row) => value(picked, row))),
      type,
    );
  switch (source.kind) {
    case "values":
    case "shape":
      return take(
        type,
        chunk.flatMap((picked) => inBatches(picked, source.columnId, source.kind)),
      );
    case "partition": {
      const days = chunk.map(({ from, rows }) =>
        new Array<number | null>(rows.length).fill(partitionDay(from.partition)),
      );
      return columnOf(days.flat(), type);
    }
    case "row":
      return computed(({ from }, row) => BigInt(from.rowsBefore + row + 1));
    case "file":
      return computed(({ fileNumber }) => BigInt(fileNumber));
    case "ordinal":
      return computed(({ fileNumber }, row) => BigInt(fileNumber) * ORDINALS_A_FILE + BigInt(row));
  }
}

function inBatches({ piece, start, rows }: Picked, columnId: number, part: "values" | "shape"): Taken[] {
  const taken: Taken[] = [];
  let [at, first] = [0, start];
  for (const batch of piece.get(columnId)?.batches ?? []) {
    const end = first + batch.values.length;
    const own: number[] = [];
    for (; at < rows.length && (rows[at] ?? 0) < end; at++) own.push((rows[at] ?? 0) - first);
    if (own.length > 0) taken.push({ data: batch[part], rows: own });
    first = end;
  }
  return taken;
}
