/** Makes one Parquet file of several with the same schema. Pages are sent as they are; only the footer is made anew. */
import { sourceOfBytes } from "../storage/objects/objects.js";
import {
  COLUMN,
  COLUMN_METADATA,
  ELEMENT,
  encodeFooter,
  FILE,
  LOGICAL_TYPE,
  MAGIC,
  readFooter,
  ROW_GROUP,
  TIME,
  topFields,
} from "../storage/parquet/footer.js";
import {
  integerAt,
  listAt,
  structAt,
  structsAt,
  ThriftList,
  type ThriftStruct,
  TRUE_FIELD,
  writeThrift,
} from "../storage/parquet/thrift.js";

export class ParquetJoiner {
  private footer: ThriftStruct | undefined;
  private readonly rowGroups: Uint8Array[] = [];
  private rows = 0n;
  private sent = 0;

  /** `instants` says of each column whether its timestamps are in UTC. DuckDB cannot write that of nanoseconds. */
  constructor(private readonly instants: readonly boolean[]) {}

  /** The bytes to send for this file. */
  async add(file: Buffer): Promise<Uint8Array> {
    const { footer, start: end } = await readFooter(sourceOfBytes(file));
    const start = this.footer ? MAGIC.length : 0;
    for (const group of structsAt(footer, FILE.rowGroups)) {
      this.rowGroups.push(writeThrift(moveRowGroup(group, BigInt(this.sent - start))));
    }
    this.rows += BigInt(integerAt(footer, FILE.rows) ?? unexpected());
    this.footer ??= footer;
    this.sent += end - start;
    return file.subarray(start, end);
  }

  /** The last bytes to send, after at least one file. */
  finish(): Uint8Array {
    const rows = this.footer?.get(FILE.rows);
    const groups = this.footer?.get(FILE.rowGroups);
    if (!this.footer || !rows || !groups) return unexpected();
    for (const leaf of topFields(this.footer).flatMap(({ leaves }, column) => (this.instants[column] ? leaves : []))) {
      (structAt(leaf, ELEMENT.logicalType, LOGICAL_TYPE.timestamp) ?? unexpected()).set(
        TIME.isAdjustedToUtc,
        TRUE_FIELD,
      );
    }
    rows.value = this.rows;
    groups.value = new ThriftList(listAt(this.footer, FILE.rowGroups).type, this.rowGroups);
    return encodeFooter(this.footer);
  }
}

/** Ordinals and page indexes are optional, and would be wrong in the joined file. */
function moveRowGroup(group: ThriftStruct, distance: bigint): ThriftStruct {
  move(group, ROW_GROUP.positions, distance);
  group.delete(ROW_GROUP.ordinal);
  for (const column of structsAt(group, ROW_GROUP.columns)) {
    move(column, COLUMN.positions, distance);
    for (const id of COLUMN.pageIndexes) column.delete(id);
    move(structAt(column, COLUMN.metadata) ?? unexpected(), COLUMN_METADATA.positions, distance);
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

function unexpected(): never {
  throw new Error("a Parquet footer is not laid out as the format says");
}
