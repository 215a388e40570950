/** A plan's scans as Spark's SQL over lists of Parquet files. Their rows come in no order. */
import { type PhysicalType, SHAPE, storedType } from "../../query/ir/lowered/physical-type.js";
import type { Scan, ScanFile, ScanSource } from "../../query/ir/lowered/scan.js";
import { SHAPE_SUFFIX, shapeFieldId, valuesFieldId } from "../../storage/arrow-schema.js";
import type { DataFile } from "../../storage/snapshot.js";
import { BOOLEAN, type SqlType } from "../../types/sql-type.js";
import { ORDINALS_A_FILE, partitionDay, sourceType } from "../scan-columns.js";
import { byFile } from "./by-file.js";
import { castTo } from "./dialect/casts.js";
import { quoteName, typeSql } from "./dialect/types.js";
import { fileName, type NamedRead, parquetRead, type ReadField } from "./reads.js";

/** What a column is called in a file's own footer, if that is known. */
export type NameOf = (file: DataFile, columnId: number) => string | undefined;

/** Files that hold the scan's columns under the same names and types, each with its place in the scan. */
type Group = readonly (readonly [ScanFile, number])[];

/** No column has this field id. It stands in when none is wanted, since a schema cannot be empty. */
const NO_FIELD = 0;

/** Parquet's reader tells 0 from -0, and takes no filter on a date or a clock that is read as an integer. */
const FILTERED_KINDS = new Set<SqlType["kind"]>(["boolean", "smallint", "integer", "bigint", "numeric", "text"]);

/** Spark's own columns begin with an underscore, and it takes a dot for a step into a struct. */
const PLAIN_NAME = /^\p{L}[\p{L}\p{N}_ ]*$/u;

const PLACE = ["_metadata.file_name AS file_name", "_metadata.row_index AS row_index"];

/** The scans of one query. */
export class SparkScans {
  private readonly made: NamedRead[] = [];

  constructor(
    private readonly root: string,
    private readonly nameOf: NameOf = () => undefined,
  ) {}

  /** What the SQL given so far refers to. */
  get reads(): readonly NamedRead[] {
    return this.made;
  }

  /** A SELECT of the scan's columns, and of the row's ordinal if a name is given for it. */
  scan(scan: Scan, ordinal?: string): string {
    const wanted = ordinal !== undefined && !scan.columns.some(({ name }) => name === ordinal);
    const columns: Scan["columns"] = wanted
      ? [...scan.columns, { name: ordinal, source: { kind: "ordinal" } }]
      : scan.columns;
    // Spark drops the other side of a join with what it knows to be empty, and with it any failure there.
    const hidesFiles = scan.assumedRows !== undefined;
    if (scan.files.length === 0 && !hidesFiles) return `SELECT ${selectList(columns, nullOf)} WHERE false`;
    const groups = scan.files.length === 0 ? [[]] : this.groupsOf(scan);
    return groups.map((group) => this.select(group, columns, hidesFiles)).join("\nUNION ALL ");
  }

  /** There is one for each schema that the table has had, however its files alternate. */
  private groupsOf({ files, columns }: Scan): Group[] {
    const values = columns.flatMap(({ source }) => (source.kind === "values" ? [source] : []));
    const groups = new Map<string, [ScanFile, number][]>();
    const namesakes = new Map<string, number>();
    files.forEach((scanned, place) => {
      const { file } = scanned;
      // Files are told apart by name, so two of one name, in different folders, are never read together.
      const earlier = namesakes.get(fileName(file)) ?? 0;
      namesakes.set(fileName(file), earlier + 1);
      const key = JSON.stringify([earlier, values.map(({ columnId, type }) => this.heldIn(file, columnId, type))]);
      const group = groups.get(key);
      if (group) group.push([scanned, place]);
      else groups.set(key, [[scanned, place]]);
    });
    return [...groups.values()];
  }

  /**
   * Spark reads a column by its id, but gives a filter on it to the column of the same name, which may be another. So a
   * column goes by the name that it has in the file, or else by one that no file has.
   */
  private heldIn(file: DataFile, columnId: number, now: SqlType): { name?: string; type?: SqlType } {
    const held = file.columns[columnId];
    if (!held) return {};
    const name = FILTERED_KINDS.has((held.type ?? now).kind) ? this.nameOf(file, columnId) : undefined;
    return { name: name !== undefined && PLAIN_NAME.test(name) ? name : undefined, type: held.type };
  }

  /** If `hidesFiles`, no column is a constant, since hidden rows decide whether it could be. */
  private select(group: Group, columns: Scan["columns"], hidesFiles: boolean): string {
    const files = group.map(([{ file }]) => file);
    const fields = new Map<number, ReadField>();
    const field = (id: number, type: PhysicalType, name = `f${id}${SHAPE_SUFFIX}${SHAPE_SUFFIX}`): string => {
      fields.set(id, { id, name, type });
      return `f${id}`;
    };
    const ofFile = (number: (file: ScanFile, place: number) => number | null): string => {
      const numbers = group.map(([scanned, place]) => [fileName(scanned.file), number(scanned, place)] as const);
      const first = numbers[0]?.[1] ?? null;
      const isConstant = !hidesFiles && numbers.every(([, each]) => each === first);
      return isConstant ? `CAST(${first ?? "NULL"} AS BIGINT)` : byFile("file_name", numbers);
    };
    const select = selectList(columns, (source) => {
      switch (source.kind) {
        case "values": {
          const held = files[0] && this.heldIn(files[0], source.columnId, source.type);
          const type = storedType(held?.type ?? source.type);
          const sql = field(valuesFieldId(source.columnId), type, held?.name);
          return held?.type ? castTo({ sql, type }, storedType(source.type)).sql : sql;
        }
        case "shape":
          return field(shapeFieldId(source.columnId), SHAPE);
        case "partition":
          return `CAST(${ofFile(({ partition }) => partitionDay(partition))} AS INT)`;
        case "row":
          return `${ofFile(({ rowsBefore }) => rowsBefore + 1)} + row_index`;
        case "file":
          return ofFile((_, place) => place);
        case "ordinal":
          return `${ofFile((_, place) => place)} * ${ORDINALS_A_FILE}L + row_index`;
      }
    });
    if (fields.size === 0) field(NO_FIELD, BOOLEAN);
    const read = parquetRead(
      this.root,
      files,
      [...fields.values()],
      [
        ...[...fields.values()].map(({ id, name }) => `${quoteName(name)} AS f${id}`),
        // Spark makes these for every row once they are named, used or not.
        ...(columns.some(({ source }) => !("columnId" in source)) ? PLACE : []),
      ],
    );
    this.made.push(read);
    return `SELECT ${select} FROM ${read.name}`;
  }
}

const nullOf = (source: ScanSource): string => `CAST(NULL AS ${typeSql(sourceType(source))})`;

function selectList(columns: Scan["columns"], read: (source: ScanSource) => string): string {
  return columns.map(({ name, source }) => `${read(source)} AS ${quoteName(name)}`).join(", ") || "true AS present";
}
