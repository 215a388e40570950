/** Makes one Parquet file of several with the same schema. Pages are sent as they are; only the footer is made anew. */
import { readThrift, ThriftList, type ThriftStruct, type ThriftValue, TRUE_FIELD, writeThrift } from "./thrift.js";

const MAGIC = Buffer.from("PAR1");
/** The footer's length, and the magic again. */
const TRAILER_BYTES = 8;

/** Field numbers from parquet.thrift. `positions` are those that count bytes from the start of the file. */
const FILE = { schema: 2, rows: 3, rowGroups: 4 };
const ROW_GROUP = { columns: 1, ordinal: 7, positions: [5] };
const COLUMN = { metadata: 3, pageIndexes: [4, 5, 6, 7], positions: [2] };
const COLUMN_METADATA = { positions: [9, 10, 11, 14] };

const SCHEMA_ELEMENT = { children: 5, logicalType: 10 };
const LOGICAL_TYPE = { timestamp: 8 };
const TIMESTAMP = { isAdjustedToUtc: 1 };

export class ParquetJoiner {
  private footer: ThriftStruct | undefined;
  private readonly rowGroups: Uint8Array[] = [];
  private rows = 0n;
  private sent = 0;

  /** `instants` says of each column whether its timestamps are in UTC. DuckDB cannot write that of nanoseconds. */
  constructor(private readonly instants: readonly boolean[]) {}

  /** The bytes to send for this file. */
  add(file: Buffer): Uint8Array {
    const end = file.length - TRAILER_BYTES - file.readUInt32LE(file.length - TRAILER_BYTES);
    const start = this.footer ? MAGIC.length : 0;
    const footer = readThrift(file.subarray(end));
    for (const group of listAt(footer, FILE.rowGroups).items) {
      this.rowGroups.push(writeThrift(moveRowGroup(asStruct(group), BigInt(this.sent - start))));
    }
    const rows = footer.get(FILE.rows)?.value;
    if (typeof rows !== "bigint") throw unexpected();
    this.rows += rows;
    this.footer ??= footer;
    this.sent += end - start;
    return file.subarray(start, end);
  }

  /** The last bytes to send, after at least one file. */
  finish(): Uint8Array {
    const rows = this.footer?.get(FILE.rows);
    const groups = this.footer?.get(FILE.rowGroups);
    if (!this.footer || !rows || !groups) throw unexpected();
    markInstants(listAt(this.footer, FILE.schema).items.map(asStruct), this.instants);
    rows.value = this.rows;
    groups.value = new ThriftList(listAt(this.footer, FILE.rowGroups).type, this.rowGroups);
    const footer = writeThrift(this.footer);
    const length = Buffer.alloc(4);
    length.writeUInt32LE(footer.length);
    return Buffer.concat([footer, length, MAGIC]);
  }
}

/** A schema lists its tree depth first, from the root. */
function markInstants(schema: readonly ThriftStruct[], instants: readonly boolean[]): void {
  let [column, pending] = [-1, 0];
  for (const element of schema.slice(1)) {
    if (pending === 0) column++;
    else pending--;
    const children = Number(element.get(SCHEMA_ELEMENT.children)?.value ?? 0);
    pending += children;
    if (children > 0 || !instants[column]) continue;
    const logicalType = asStruct(element.get(SCHEMA_ELEMENT.logicalType)?.value);
    asStruct(logicalType.get(LOGICAL_TYPE.timestamp)?.value).set(TIMESTAMP.isAdjustedToUtc, TRUE_FIELD);
  }
}

/** Ordinals and page indexes are optional, and would be wrong in the joined file. */
function moveRowGroup(group: ThriftStruct, distance: bigint): ThriftStruct {
  move(group, ROW_GROUP.positions, distance);
  group.delete(ROW_GROUP.ordinal);
  for (const column of listAt(group, ROW_GROUP.columns).items.map(asStruct)) {
    move(column, COLUMN.positions, distance);
    for (const id of COLUMN.pageIndexes) column.delete(id);
    move(asStruct(column.get(COLUMN.metadata)?.value), COLUMN_METADATA.positions, distance);
  }
  return group;
}

/** A position of 0 means that there is none. */
function move(struct: ThriftStruct, ids: readonly number[], distance: bigint): void {
  for (const id of ids) {
    const field = struct.get(id);
    if (typeof field?.value === "bigint" && field.value > 0n) field.value += distance;
  }
}

function listAt(struct: ThriftStruct, id: number): ThriftList {
  const value = struct.get(id)?.value;
  if (value instanceof ThriftList) return value;
  throw unexpected();
}

function asStruct(value: ThriftValue | undefined): ThriftStruct {
  if (value instanceof Map) return value;
  throw unexpected();
}

function unexpected(): Error {
  return new Error("a Parquet footer is not laid out as the format says");
}
