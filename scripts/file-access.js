import ts from "typescript";

/**
 * The files and folders of src that may import node:fs, each with what it reaches. A store's own files are opened,
 * listed and removed only by storage/objects, so that a store need not be a folder.
 */
const MAY_USE_FILES = {
  "storage/objects/": "a store's files",
  "storage/arrow-file-writer.ts": "the local path that a write was given to fill, as DuckDB does for Parquet",
  "storage/lease.ts": "this process's namespace, in /proc",
  "engine/duckdb/database.ts": "DuckDB's scratch folder",
  "engine/duckdb/data-files/small-files.ts": "scratch files",
  "formats/parquet.ts": "scratch files",
  "load/files/": "input files, and scratch copies of them",
  "load/formats/": "input files, and scratch copies of them",
  "load/stage/rejects-file.ts": "the file of rejected rows",
  "views/config.ts": "the config file",
  "views/watch-file.ts": "the config file",
  "views/cluster.ts": "files that the config names for a cluster",
  "instance/local-store.ts": "whether there is a config file",
  "instance/export/": "the folder of an export",
  "server/audit-log.ts": "the audit log",
  "server/certificate.ts": "the TLS certificate and its key",
  "server/console-routes.ts": "the console's bundle",
  "cli/bundle-loader.cts": "the command's bundle",
  "cli/output.ts": "the file of a result",
  "cli/query.ts": "a file of SQL",
};

/** A fault if the file, whose path is from src, imports node:fs and is not on the list. */
export function fileAccessFaults(path, text) {
  const isListed = Object.keys(MAY_USE_FILES).some((name) =>
    name.endsWith("/") ? path.startsWith(name) : path === name,
  );
  const usesFiles = ts.preProcessFile(text).importedFiles.some(({ fileName }) => /^(node:)?fs(\/|$)/.test(fileName));
  if (isListed || !usesFiles) return [];
  return [
    `src/${path} imports node:fs; reach a store through storage/objects, or give the reason in scripts/file-access.js`,
  ];
}
