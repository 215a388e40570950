export type InputFormat = "csv" | "json" | "ndjson" | "xlsx" | "parquet" | "arrow";

/** How far a load has come. Files are first read, then written out as partitions. */
export interface LoadProgress {
  readonly phase: "reading" | "writing";
  /** Of `total`: bytes of input while reading, rows while writing. */
  readonly done: number;
  readonly total: number;
}

/** The options of `daybook load`. Those that shape a table are set by its first load; a later one may only repeat them. */
export interface LoadOptions {
  /** The date or timestamp column that decides a row's partition. By default, the first such column. */
  readonly partitionBy?: string;
  /** Adds a `date` column to files that have none: a date as YYYY-MM-DD, or `from-name` for the one in each file's name. */
  readonly date?: string;
  /** Keeps the table in one partition. */
  readonly noPartition?: boolean;
  /** The span of a partition. By default, a day. */
  readonly unit?: "day" | "month" | "year";
  /** The IANA zone that decides the day of a timestamp with a zone. By default, UTC. */
  readonly timezone?: string;
  /** The format of this load's data files. By default the table's, which its first load sets, else Parquet. */
  readonly storage?: "parquet" | "arrow";
  /** The compression of this load's data files. */
  readonly codec?: "none" | "snappy" | "zstd" | "lz4" | "gzip";
  /** Columns by which each load's rows are sorted within a partition. Ties keep the input's order. */
  readonly sortBy?: readonly string[];
  /** Replaces the partitions that these files touch. */
  readonly replace?: boolean;
  /** Appends a file that is already loaded. */
  readonly again?: boolean;
  /** PostgreSQL types by column name, as in `{ px: "numeric(12, 4)" }`. Other columns' types are inferred. */
  readonly types?: Readonly<Record<string, string>>;
  /** The format of the files. By default, each is known by its content. */
  readonly input?: InputFormat;
  /** The sheet of a workbook, by its name or by its number from 1. By default, the only one that holds anything. */
  readonly sheet?: string;
  /** The character between cells, `tab`, or `spaces` for runs of them. By default, the first rows show which. */
  readonly delimiter?: string;
  /** The encoding of text that has no byte order mark. By default UTF-8, or else Windows-1252. */
  readonly encoding?: string;
  /** The number of lines above the header, or above the first row. By default, a title is left out. */
  readonly skip?: number;
  /** The number of rows to pass over below the header, empty ones too. By default, units are left out unless `skip` is given. */
  readonly skipAfter?: number;
  /** The first line is a row. The columns are `column1`, `column2` and so on, unless `columns` names them. */
  readonly noHeader?: boolean;
  /** The columns' names, in order, for files that have none or in place of their own. */
  readonly columns?: readonly string[];
  /** Cells that mean NULL, in every column. */
  readonly null?: string | readonly string[];
  /** The decimal mark of numbers in text. The other mark then separates thousands. By default, the cells settle it. */
  readonly decimal?: "." | ",";
  /** Whether the day or the month comes first in a date such as 01/02/2024. By default, its column settles it. */
  readonly dateOrder?: "dmy" | "mdy";
  /** How dates are written: as `%d.%m.%y %H:%M`, or `excel`, `epoch`, `epoch-days`, `epoch-s`, `-ms`, `-us` or `-ns`. */
  readonly dateFormat?: string;
  /** Adds the files' new columns to the table. They are NULL in the rows that it has. */
  readonly addColumns?: boolean;
  /** The path of a CSV file to which bad rows go, with their reasons, while the rest loads. */
  readonly rejects?: string;
  /** Reads and checks the files, and gives the summary with the table's columns, but writes nothing. */
  readonly dryRun?: boolean;
  /** What the file name `-` reads. By default, the process's standard input. */
  readonly stdin?: AsyncIterable<Uint8Array>;
  readonly onProgress?: (progress: LoadProgress) => void;
  /** Stops the load, which then fails with 57014 and leaves the store as it was. */
  readonly signal?: AbortSignal;
}

/** The options that name a path or a part of this process. Only the store's own load takes them. */
export const LOCAL_OPTIONS = ["rejects", "stdin", "onProgress"] as const;

/** The bytes of one file, in any format that loads. */
export type Upload = Uint8Array | AsyncIterable<Uint8Array>;

export interface UploadOptions extends Omit<LoadOptions, (typeof LOCAL_OPTIONS)[number]> {
  /** The file's name, for messages and for `date: "from-name"`. It is never opened. */
  readonly name?: string;
}

export interface LoadSummary {
  /** The table's name, as it is spelled in the store. */
  readonly table: string;
  /** Rows added. */
  readonly rows: number;
  /** Partitions that received rows. */
  readonly partitions: number;
  /** The store's version after the load. It is unchanged if there was nothing to add. */
  readonly version: number;
  /** Sentences for the user: each choice that the loader made, and each file that it skipped. */
  readonly notes: readonly string[];
  /** Present if the load makes very many tiny partitions. */
  readonly warning?: string;
  /** After a dry run only: the columns that the table would have, with PostgreSQL's names for their types. */
  readonly columns?: readonly { readonly name: string; readonly type: string }[];
}
