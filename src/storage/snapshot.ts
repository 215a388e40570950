/** What a store holds at one version. A snapshot is an immutable value; a later one shares all that did not change. */
import type { ScalarType, SqlType } from "../types/sql-type.js";

export type StorageFormat = "parquet" | "arrow";
export type Codec = "none" | "snappy" | "zstd" | "lz4" | "gzip";
export type PartitionUnit = "day" | "month" | "year";

export interface Column {
  /** From 1, and never reused within the table. Data files know a column by this alone. */
  readonly id: number;
  readonly name: string;
  readonly type: SqlType;
  /** The loader chose the type, so a later load may widen it. */
  readonly inferred?: true;
  readonly notNull?: true;
  /** An SQL expression. */
  readonly default?: string;
  /** For SERIAL: the next number to give out, in decimal. */
  readonly nextSerial?: string;
}

export const hasDefault = (column: Column): boolean => (column.default ?? column.nextSerial) !== undefined;

export interface Partitioning {
  readonly columnId: number;
  readonly unit: PartitionUnit;
  /** An IANA name. It decides the day of a `timestamptz`. */
  readonly timezone: string;
}

export type Constraint =
  | { readonly kind: "check"; readonly name: string; readonly sql: string; readonly columnIds: readonly number[] }
  | { readonly kind: "unique" | "primary"; readonly name: string; readonly columnIds: readonly number[] };

export interface Index {
  readonly name: string;
  /** A `gin` index has files. A `btree` has none: it asks for a directory of the column's values, made in memory. */
  readonly method: "gin" | "btree";
  readonly columnId: number;
  /** The other columns of a `btree`, which are only recorded. */
  readonly otherColumnIds?: readonly number[];
}

export interface TableSchema {
  /** Never reused within the store; tables and SQL views share one sequence. */
  readonly id: number;
  readonly name: string;
  /** The table's folder in the store: its name, made safe for any file system. */
  readonly folder: string;
  readonly columns: readonly Column[];
  readonly nextColumnId: number;
  readonly partitioning: Partitioning | null;
  /** How new files are written, unless a load says otherwise. */
  readonly storage: StorageFormat;
  readonly codec: Codec;
  readonly sortBy: readonly number[];
  readonly constraints: readonly Constraint[];
  readonly indexes: readonly Index[];
}

/** One column of one data file. */
export interface FileColumn {
  readonly nulls: number;
  /** The type that the file holds, if the column has since been widened. */
  readonly type?: SqlType;
  /** Bounds on the values, in the text form of the file's type. Absent where they are not known or it has no order. */
  readonly min?: string;
  readonly max?: string;
  /** The file has this array column's `__shape` sibling. */
  readonly shaped?: true;
}

export interface FilePart {
  readonly crc32: number;
  readonly spans: readonly (readonly [offset: number, length: number])[];
}

/** Checksums that between them cover every byte of a file. */
export interface FileParts {
  /** By column id. An array's sibling counts with it. */
  readonly columns: Readonly<Record<number, FilePart>>;
  /** The CRC-32 of the bytes that lie in no column. */
  readonly rest: number;
}

export interface IndexFile {
  /** From the store's folder. */
  readonly path: string;
  readonly bytes: number;
  readonly blocks: number;
  /** The checksum of its directory, which holds the checksums of the blocks. */
  readonly crc32: number;
}

/** The postings of one array column of one data file. */
export interface FileIndex {
  /** The type that the elements had when their keys were made. */
  readonly element: ScalarType;
  /** Each for the next stretch of rows. There are none if the column has no element but NULL. */
  readonly files: readonly IndexFile[];
}

export interface DataFile {
  /** From the store's folder, with forward slashes. */
  readonly path: string;
  readonly format: StorageFormat;
  /** Absent where its writer did not say. */
  readonly codec?: Codec;
  readonly rows: number;
  readonly bytes: number;
  /** `sha256:` and the digest in hex. */
  readonly checksum: string;
  /** Only large files have them, and not those of the first release. */
  readonly parts?: FileParts;
  /** By column id. A column that is not here was added later, and is NULL in this file. */
  readonly columns: Readonly<Record<number, FileColumn>>;
  /** By column id. */
  readonly indexes?: Readonly<Record<number, FileIndex>>;
}

export interface Partition {
  /** The first date, as YYYY-MM-DD; null in an unpartitioned table. */
  readonly date: string | null;
  /** In stored order. Never empty. */
  readonly files: readonly DataFile[];
  /** The loads that it holds, each a hash of the input's content, the date given to it and the reading options. */
  readonly loads: readonly string[];
}

export interface Table extends TableSchema {
  /** By date. */
  readonly partitions: readonly Partition[];
}

/** What `CREATE VIEW` made. */
export interface SqlView {
  readonly id: number;
  readonly name: string;
  /** A SELECT statement. */
  readonly sql: string;
  /** Names for its columns. */
  readonly columns: readonly string[];
  /** What the names in `sql` mean. */
  readonly reads?: readonly ViewSource[];
}

/** A table or view, with its name and columns as they were when a SQL view that reads it was made. */
export interface ViewSource {
  readonly id: number;
  readonly name: string;
  /** The id of a view's column is its place, from 1. */
  readonly columns: readonly Pick<Column, "id" | "name" | "type">[];
}

export interface Snapshot {
  /** The number of the last commit. */
  readonly version: number;
  /** When that commit was made, in ISO 8601. */
  readonly time: string;
  /** 32 random bytes in base64, made with the store. It seals cursors. */
  readonly key: string;
  /** The id for the next table or SQL view. */
  readonly nextId: number;
  /** Both by `foldName(name)`. */
  readonly tables: ReadonlyMap<string, Table>;
  readonly views: ReadonlyMap<string, SqlView>;
}

export function tableById({ tables }: Snapshot, id: number): Table | undefined {
  return [...tables.values()].find((table) => table.id === id);
}

export const filesOf = (table: Table): DataFile[] => table.partitions.flatMap(({ files }) => files);

export function sameFiles(table: Table, other: Table | undefined): boolean {
  if (table.partitions === other?.partitions) return true;
  const paths = (each: Table): string[] => filesOf(each).map(({ path }) => path);
  return other !== undefined && paths(table).join() === paths(other).join();
}
