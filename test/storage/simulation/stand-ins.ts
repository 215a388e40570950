/** What the engine does for a write, done on data files that are lists of rows in JSON. */
import { ok } from "node:assert/strict";
import { createHash } from "node:crypto";
import { lower } from "../../../src/query/lower/index.js";
import { onDisk } from "../../../src/storage/disk-errors.js";
import { DaybookError } from "../../../src/types/errors.js";
import { repeats } from "./model.js";

export const ROOT = "/data/store";

const parsed = new WeakMap();

export function rowsIn(file, bytes) {
  if (parsed.get(bytes)?.checksum !== file.checksum) {
    const checksum = `sha256:${createHash("sha256").update(bytes).digest("hex")}`;
    ok(checksum === file.checksum, `the data file ${file.path} is not whole`);
    parsed.set(bytes, { checksum, rows: JSON.parse(bytes) });
  }
  return parsed.get(bytes).rows;
}

export async function readRows({ process }, files) {
  const rows = [];
  for (const file of files) {
    rows.push(...rowsIn(file, await onDisk("read rows", () => process.files.read(`${ROOT}/${file.path}`))));
  }
  return rows;
}

/** One file for each date, by either of the ways that `writePartitions` has. */
export async function writeRows({ process, dice }, write, schema, rows) {
  const columns = Object.fromEntries(schema.columns.map(({ id }) => [id, { nulls: 0 }]));
  const whole = [...new Set(rows.map(({ date }) => date))].sort().map((date) => {
    const own = rows.filter((row) => row.date === date);
    return { date, bytes: Buffer.from(JSON.stringify(own)), content: { rows: own.length, columns } };
  });
  if (dice.chance(50)) return write.addFiles(schema.folder, "parquet", whole);
  const written = [];
  for (const { date, bytes, content } of whole) {
    const file = await write.newFile(schema.folder, date, "parquet");
    await onDisk("write rows", () => process.files.overwrite(file.absolutePath, bytes));
    written.push({ date, file: await write.finishFile(file, content) });
  }
  return written;
}

/** The only plans that these writes run look for a repeated key, so this does that in the files that a plan scans. */
export function keyChecker(task) {
  const scanned = (relation) => (relation.kind === "scan" ? relation.files : scanned(relation.input));
  return async function* (query) {
    const files = scanned(lower(query).relation).map(({ file }) => file);
    if (repeats(await readRows(task, files), "key")) throw new DaybookError("23505", "duplicate key");
    yield* [];
  };
}

/** A snapshot in the model's terms. */
export function tablesOf(snapshot, rowsOfFile) {
  const tables = {};
  for (const { name, columns, constraints, partitions } of snapshot.tables.values()) {
    tables[name] = {
      columns: columns.map((column) => column.name),
      unique: constraints.length > 0,
      partitions: Object.fromEntries(
        partitions.map(({ date, files, loads }) => [date, { rows: files.flatMap(rowsOfFile), loads }]),
      ),
    };
  }
  return tables;
}

export const filesOf = (tables) => [...tables].flatMap(({ partitions }) => partitions.flatMap(({ files }) => files));
