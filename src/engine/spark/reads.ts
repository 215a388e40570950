/** Lists of files for Spark to read, which go beside a query's SQL. SQL itself has no way to give a field id. */
import { join, sep } from "node:path";
import type { PhysicalType } from "../../query/ir/lowered/physical-type.js";
import { isStorePath } from "../../storage/data-paths.js";
import type { DataFile } from "../../storage/snapshot.js";
import { DaybookError } from "../../types/errors.js";
import { fieldsOf } from "../column-values.js";
import { typeSql } from "./dialect/types.js";
import { unsupported } from "./dialect/unsupported.js";

/** A relation that the SQL refers to by name. */
export interface NamedRead {
  readonly name: string;
  readonly format: "parquet" | "binaryFile";
  readonly paths: readonly string[];
  /** In Spark's JSON; empty if the format has its own. */
  readonly schema: string;
  readonly options: Record<string, string>;
  /** Its columns, as SQL over the files. Only here can `_metadata` be named. */
  readonly select: readonly string[];
}

export interface ReadField {
  readonly id: number;
  readonly name: string;
  readonly type: PhysicalType;
}

/** Every file must be there and readable, and a folder called `a=1` makes no column. */
const OPTIONS = {
  recursiveFileLookup: "true",
  ignoreMissingFiles: "false",
  ignoreCorruptFiles: "false",
};

const GLOB = /[\\*?[\]{}]/g;

/** Spark may keep a read as a view of the session, which queries share. */
let readsMade = 0;

export function parquetRead(
  root: string,
  files: readonly DataFile[],
  fields: readonly ReadField[],
  select: readonly string[],
): NamedRead {
  const schema = structJson(fields.map(({ id, name, type }) => fieldJson(name, type, { "parquet.field.id": id })));
  return { ...readOf(root, files), format: "parquet", schema: JSON.stringify(schema), select };
}

/** A row for each file, with its bytes as `content`. */
export function bytesRead(root: string, files: readonly DataFile[], select: readonly string[]): NamedRead {
  return { ...readOf(root, files), format: "binaryFile", schema: "", select };
}

function readOf(root: string, files: readonly DataFile[]): Pick<NamedRead, "name" | "paths" | "options"> {
  // Without a scheme, a path would be taken to lie in the cluster's default file system.
  const folder = `file://${join(root, sep).replaceAll(sep, "/").replace(GLOB, "\\$&")}`;
  const paths = files.map((file) => {
    requireReadable(file);
    return folder + file.path;
  });
  return { name: `files${++readsMade}`, paths, options: OPTIONS };
}

/** The refusal names no table, date or file, since an instance may not know of them. */
export function requireReadable({ path, format }: DataFile): void {
  if (!isStorePath(path)) throw new DaybookError("XX001", "the commit log names a file outside the store");
  if (format === "parquet") return;
  throw unsupported(
    "a partition stored as Arrow, until `daybook compact --storage parquet` has rewritten it",
    "The store's owner can run that command, or you can ask an instance that runs on DuckDB.",
  );
}

/** What Spark gives as `_metadata.file_name`. */
export function fileName({ path }: DataFile): string {
  return path.slice(path.lastIndexOf("/") + 1);
}

function fieldJson(name: string, type: PhysicalType, metadata = {}): object {
  return { name, type: typeJson(type), nullable: true, metadata };
}

function structJson(fields: readonly object[]): object {
  return { type: "struct", fields };
}

/** Dates and clocks are read as the integers that they are, so Spark neither rounds them nor changes their calendar. */
function typeJson(type: PhysicalType): object | string {
  if (type.kind === "list") return { type: "array", elementType: typeJson(type.element), containsNull: true };
  if (type.kind === "struct" || type.kind === "interval") {
    return structJson(fieldsOf(type).map(([name, field]) => fieldJson(name, field)));
  }
  const name = typeSql(type).toLowerCase();
  return { smallint: "short", int: "integer", bigint: "long" }[name] ?? name.replace(" ", "");
}
