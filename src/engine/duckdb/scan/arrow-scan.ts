/**
 * Arrow files reach DuckDB through a table function. Each call of it is a trip to the main thread, so it gives a whole
 * record batch as one row of lists, which the SQL unnests. When no batch is ready, the lists are empty.
 */
import { availableParallelism } from "node:os";
import duckdb from "@duckdb/node-bindings";
import type { Data } from "apache-arrow";
import { type PhysicalType, SHAPE, storedType } from "../../../query/ir/lowered/physical-type.js";
import type { Scan, ScanSource } from "../../../query/ir/lowered/scan.js";
import type { StoredColumn } from "../../../storage/arrow-schema.js";
import { DaybookError } from "../../../types/errors.js";
import { BIGINT } from "../../../types/sql-type.js";
import { malformed } from "../../column-values.js";
import { ORDINALS_A_FILE, partitionDay } from "../../scan-columns.js";
import { type ColumnWriter, columnWriter, writeEntries, writeList } from "../bridge/column-writer.js";
import { carriedError } from "../engine-errors.js";
import { ArrowCursor, type PlacedBatch } from "./arrow-cursor.js";
import { type Run, selectList } from "./scan-sql.js";

const FUNCTION = "daybook_arrow_batches";

/** The function's first columns, all BIGINT, which say where a batch lies. The lists follow. */
const PLACE = ["length", "day", "first_row", "first_ordinal"];

interface Wanted {
  readonly name: string;
  readonly writer: ColumnWriter;
  /** Among `columnIds`. */
  readonly column: number;
  readonly part: "values" | "shape";
}

interface OpenScan {
  readonly run: Run;
  readonly columnIds: readonly number[];
  readonly wanted: readonly Wanted[];
  /** DuckDB may read a run more than once. */
  readonly cursors: ArrowCursor[];
}

export interface ArrowScan {
  readonly sql: string;
  /** Call it once the query has ended. */
  readonly close: () => Promise<void>;
}

export class ArrowScans {
  private readonly scans = new Map<number, OpenScan>();
  private nextId = 0;
  private registered = false;

  constructor(
    private readonly root: string,
    private readonly registry: duckdb.Connection,
  ) {}

  /** `held` is the columns of each file in the run, which must agree on those that the scan reads. */
  open(run: Run, held: readonly StoredColumn[], columns: Scan["columns"]): ArrowScan {
    if (!this.registered) this.register();
    const columnIds: number[] = [];
    const wanted: Wanted[] = [];
    const unnest = (id: number, part: Wanted["part"], type: PhysicalType): string => {
      if (!columnIds.includes(id)) columnIds.push(id);
      const name = `${part}_${id}`;
      if (!wanted.some((other) => other.name === name)) {
        wanted.push({ name, writer: columnWriter(type), column: columnIds.indexOf(id), part });
      }
      return name;
    };
    const read = (source: ScanSource): string | undefined => {
      if (source.kind === "partition") {
        return run.files[0]?.partition === null ? undefined : "make_date(CAST(day AS INTEGER))";
      }
      if (source.kind === "file") return `first_ordinal // ${ORDINALS_A_FILE}`;
      if (source.kind === "row" || source.kind === "ordinal") return `first_${source.kind} + place`;
      const column = held.find(({ id }) => id === source.columnId);
      if (column === undefined) return undefined;
      if (source.kind === "values") return unnest(column.id, "values", storedType(column.type));
      return column.shaped ? unnest(column.id, "shape", SHAPE) : undefined;
    };
    const select = selectList(columns, read);
    const lists = wanted.map(({ name }) => `unnest(${name}) AS ${name}`);
    if (lists.length === 0 || columns.some(({ source }) => source.kind === "row" || source.kind === "ordinal")) {
      lists.push("unnest(range(length)) AS place");
    }

    const id = this.nextId++;
    const cursors: ArrowCursor[] = [];
    this.scans.set(id, { run, columnIds, wanted, cursors });
    return {
      sql: `SELECT ${select} FROM (SELECT ${[...PLACE, ...lists].join(", ")} FROM ${FUNCTION}(${id}))`,
      close: async () => {
        this.scans.delete(id);
        await Promise.all(cursors.map((cursor) => cursor.close()));
      },
    };
  }

  private register(): void {
    const table = duckdb.create_table_function();
    duckdb.table_function_set_name(table, FUNCTION);
    duckdb.table_function_add_parameter(table, columnWriter(BIGINT).logicalType());
    duckdb.table_function_set_bind(table, (info) => {
      const id = Number(duckdb.get_int64(duckdb.bind_get_parameter(info, 0)));
      const { run, wanted } = this.scan(id);
      for (const name of PLACE) duckdb.bind_add_result_column(info, name, columnWriter(BIGINT).logicalType());
      for (const { name, writer } of wanted) {
        duckdb.bind_add_result_column(info, name, duckdb.create_list_type(writer.logicalType()));
      }
      // The planner takes this for the number of rows after unnesting too.
      const rows = run.assumedRows ?? run.files.reduce((sum, { file }) => sum + file.rows, 0);
      duckdb.bind_set_cardinality(info, rows, false);
      duckdb.bind_set_bind_data(info, { id });
    });
    duckdb.table_function_set_init(table, (info) => {
      const { run, columnIds, wanted, cursors } = this.scan((duckdb.init_get_bind_data(info) as { id: number }).id);
      const cursor = new ArrowCursor(this.root, run, columnIds);
      cursors.push(cursor);
      duckdb.init_set_init_data(info, { cursor, wanted });
      // DuckDB takes only one thread wherever the order of the rows could show.
      duckdb.init_set_max_threads(info, availableParallelism());
    });
    duckdb.table_function_set_function(table, (info, output) => {
      const { cursor, wanted } = duckdb.function_get_init_data(info) as { cursor: ArrowCursor; wanted: Wanted[] };
      try {
        const next = cursor.poll();
        if (next !== "end") writeBatch(output, wanted, next === "wait" ? undefined : next);
        duckdb.data_chunk_set_size(output, next === "end" ? 0 : 1);
      } catch (error) {
        duckdb.function_set_error(info, carriedError(error));
      }
    });
    duckdb.register_table_function(this.registry, table);
    duckdb.destroy_table_function_sync(table);
    this.registered = true;
  }

  private scan(id: number): OpenScan {
    const scan = this.scans.get(id);
    if (scan === undefined) throw new DaybookError("XX000", "internal error: a scan outlived its query");
    return scan;
  }
}

function writeBatch(output: duckdb.DataChunk, wanted: readonly Wanted[], placed: PlacedBatch | undefined): void {
  const vector = (index: number): duckdb.Vector => duckdb.data_chunk_get_vector(output, index);
  const place = placed ? placeOf(placed) : new BigInt64Array(PLACE.length);
  PLACE.forEach((_, index) => writeEntries(vector(index), place.subarray(index, index + 1)));
  wanted.forEach(({ writer, column, part }, index) => {
    const items: Data | undefined = placed?.batch.columns[column]?.[part];
    if (placed && items?.length !== placed.batch.length) throw malformed();
    writeList(writer, vector(PLACE.length + index), items);
  });
}

function placeOf({ batch, from, fileNumber, offset }: PlacedBatch): BigInt64Array {
  return BigInt64Array.of(
    BigInt(batch.length),
    BigInt(partitionDay(from.partition) ?? 0),
    BigInt(from.rowsBefore + offset + 1),
    BigInt(fileNumber) * ORDINALS_A_FILE + BigInt(offset),
  );
}
