/** Replays a Delta table's log, from its last complete checkpoint, to find the files of its latest version. */
import { createHash } from "node:crypto";
import { readdir, readFile } from "node:fs/promises";
import { basename, isAbsolute, join, relative, resolve, sep } from "node:path";
import { unescape } from "node:querystring";
import { z } from "zod";
import { inputFault } from "../formats/source.js";
import { quotePath } from "../../engine/duckdb/spelling.js";
import type { Workbench, WorkOptions } from "../../engine/duckdb/workbench.js";
import { DaybookError, notSupported } from "../../types/errors.js";
import type { DeltaFile, DeltaTable } from "./delta-files.js";
import { DELTA_LOG, rewriteHint } from "./table-folders.js";

/** A map is an object in a commit, and a list of entries in a checkpoint. */
const TextMap = z.union([
  z.record(z.string(), z.string().nullable()).transform((map) => new Map(Object.entries(map))),
  z
    .array(z.object({ key: z.string(), value: z.string().nullable() }))
    .transform((entries) => new Map(entries.map(({ key, value }) => [key, value]))),
]);
const FileAction = z.object({
  path: z.string(),
  partitionValues: TextMap.nullish(),
  modificationTime: z.coerce.number().default(0),
  deletionVector: z.object({ pathOrInlineDv: z.string().nullable(), offset: z.number().nullish() }).nullish(),
});
const Action = z.object({
  add: FileAction.nullish(),
  remove: FileAction.nullish(),
  sidecar: z.object({ path: z.string() }).nullish(),
  protocol: z.object({ minReaderVersion: z.number(), readerFeatures: z.array(z.string()).nullish() }).nullish(),
  metaData: z
    .object({
      id: z.string(),
      schemaString: z.string(),
      partitionColumns: z.array(z.string()),
      configuration: TextMap.nullish(),
    })
    .nullish(),
});
const Schema = z.object({ fields: z.array(z.object({ name: z.string(), type: z.unknown() })) });
type Action = z.infer<typeof Action>;
type FileAction = z.infer<typeof FileAction>;

const LATEST_READER = 3;
/** The first two are refused where the table makes use of them, and not where it only allows them. */
const KNOWN_FEATURES = [
  ...["deletionVectors", "columnMapping"],
  ...["timestampNtz", "typeWidening", "typeWidening-preview", "v2Checkpoint", "vacuumProtocolCheck"],
];

/** The live files, oldest first. Their paths start with `folder`. */
export async function readDeltaLog(
  bench: Workbench,
  folder: string,
  work: WorkOptions,
): Promise<{ path: string; delta: DeltaFile }[]> {
  const refusal = (what: string): DaybookError =>
    notSupported(`${folder}: a Delta table with ${what}`, { hint: rewriteHint("Spark") });
  const log = join(folder, DELTA_LOG);
  const { names, version } = filesToReplay(folder, await readdir(log));
  const live = new Map<string, FileAction>();
  const removed = new Set<string>();
  let { protocol, metaData }: Action = {};
  // One commit may remove a file and add it again with a deletion vector, in either order.
  const keyOf = ({ path, deletionVector }: FileAction): string =>
    JSON.stringify([unescape(path), deletionVector?.pathOrInlineDv, deletionVector?.offset]);
  for (const name of names) {
    for (const action of await readActions(bench, folder, join(log, name), work)) {
      if (action.add) live.set(keyOf(action.add), action.add);
      if (action.remove) {
        live.delete(keyOf(action.remove));
        removed.add(unescape(action.remove.path));
      }
      protocol = action.protocol ?? protocol;
      metaData = action.metaData ?? metaData;
    }
  }
  if (!protocol || !metaData) throw broken(folder, "it states no protocol or no schema");

  if (protocol.minReaderVersion > LATEST_READER) throw refusal(`reader version ${protocol.minReaderVersion}`);
  const unknown = protocol.readerFeatures?.find((feature) => !KNOWN_FEATURES.includes(feature));
  if (unknown !== undefined) throw refusal(`the reader feature ${unknown}`);
  if ((metaData.configuration?.get("delta.columnMapping.mode") ?? "none") !== "none") throw refusal("column mapping");
  const files = [...live.values()].sort((a, b) => a.modificationTime - b.modificationTime);
  if (files.some(({ deletionVector }) => deletionVector?.pathOrInlineDv)) throw refusal("deletion vectors");

  const { id, schemaString, partitionColumns } = metaData;
  const { fields } = await parsed(folder, "its schema", () => Schema.parse(JSON.parse(schemaString)));
  const identityOf = (path: string): string =>
    createHash("sha256")
      .update(JSON.stringify(["delta", id, path]))
      .digest("hex")
      .slice(0, 32);
  // RESTORE adds a removed file again.
  for (const { path } of files) removed.delete(unescape(path));
  const table: DeltaTable = {
    ...{ folder, version, partitionColumns },
    fields: fields.map(({ name, type }) => ({ name, type: typeof type === "string" ? type : undefined })),
    removed: new Set([...removed].map(identityOf)),
  };
  return files.map(({ path, partitionValues }) => {
    const inside = relative(folder, resolve(folder, unescape(path.replace(/^file:(\/\/)?/, ""))));
    if (/^(?!file:)[a-z][a-z\d+.-]*:\//i.test(path) || isAbsolute(inside) || inside.split(sep)[0] === "..") {
      throw refusal("files outside its folder, as a shallow clone has,");
    }
    const delta = { table, identity: identityOf(unescape(path)), partitionValues: partitionValues ?? new Map() };
    return { path: join(folder, inside), delta };
  });
}

/** The parts of the last complete checkpoint, and then every later commit. */
function filesToReplay(folder: string, listing: readonly string[]): { names: string[]; version: number } {
  const checkpoints = new Map<string, string[]>();
  let [names, start, version]: [string[], number, number] = [[], -1, -1];
  for (const name of [...listing].sort()) {
    if (/^\d{20}\.json$/.test(name)) version = Number(name.slice(0, 20));
    const [, at, parts] =
      /^(\d{20})\.checkpoint(?:\.\d{10}\.(\d{10})|\.[\da-f-]{36})?\.(?:parquet|json)$/.exec(name) ?? [];
    if (at === undefined) continue;
    const key = parts === undefined ? name : `${at} ${parts}`;
    const found = [...(checkpoints.get(key) ?? []), name];
    checkpoints.set(key, found);
    if (found.length === Number(parts ?? 1)) [names, start] = [found, Number(at)];
  }
  const present = new Set(listing);
  for (let at = start + 1; at <= version; at++) {
    const name = `${String(at).padStart(20, "0")}.json`;
    if (!present.has(name)) throw broken(folder, `${name} is missing`);
    names.push(name);
  }
  return { names, version: Math.max(start, version) };
}

/** With those of a checkpoint's sidecar files. */
async function readActions(bench: Workbench, folder: string, path: string, work: WorkOptions): Promise<Action[]> {
  const read = (file: string): Promise<Action[]> =>
    parsed(folder, basename(file), async () => {
      work.signal?.throwIfAborted();
      const wanted = `COLUMNS('^(${Object.keys(Action.shape).join("|")})$')`;
      const rows: unknown[] = file.endsWith(".json")
        ? (await readFile(file, "utf8")).split("\n").flatMap((line): unknown => (line.trim() ? JSON.parse(line) : []))
        : await bench.rows(`SELECT ${wanted} FROM read_parquet(${quotePath(file)}, hive_partitioning = false)`, work);
      if (rows.length === 0) throw new SyntaxError("it is empty");
      return rows.map((row) => Action.parse(row));
    });
  let actions = await read(path);
  for (const { sidecar } of actions) {
    if (!sidecar) continue;
    actions = actions.concat(await read(join(folder, DELTA_LOG, "_sidecars", basename(unescape(sidecar.path)))));
  }
  return actions;
}

async function parsed<T>(folder: string, what: string, parse: () => T | Promise<T>): Promise<T> {
  try {
    return await parse();
  } catch (error) {
    const isInvalid = error instanceof SyntaxError || error instanceof z.ZodError || inputFault(error) !== undefined;
    throw isInvalid ? broken(folder, `${what} is not valid`, error) : error;
  }
}

function broken(folder: string, why: string, cause?: unknown): DaybookError {
  return new DaybookError("22P04", `the log of the Delta table ${folder} cannot be read: ${why}`, {
    hint: `Copy the table again, with all of ${DELTA_LOG}.`,
    cause,
  });
}
