/** Reads JSON Lines: one object a line. The columns are all the keys in the file, in the order of their first use. */
import type { HostFunction } from "../../../query/ir/lowered/host-function.js";
import { listOf } from "../../../query/ir/lowered/physical-type.js";
import { DaybookError } from "../../../types/errors.js";
import { TEXT } from "../../../types/sql-type.js";
import { quotePath, quoteText } from "../../../engine/duckdb/spelling.js";
import { scratchTable, type Workbench, type WorkOptions } from "../../../engine/duckdb/workbench.js";
import { isJson, membersOf } from "./json-text.js";
import { type InputFile, inputFault, MAX_COLUMNS, type Source } from "../source.js";
import { jsonLines } from "./json-values.js";
import { REJECTS_ADVICE } from "../../options/option-text.js";

/** DuckDB reads a fraction as a double and prints it anew. A line where that could change a number goes to JavaScript. */
const FRAGILE_NUMBER = String.raw`[:,\[]\s*(-?[\d.]{17}|-?[\d.]+[eE]|-?\d+\.\d+0\b|-?0\.0000)`;

const MEMBERS: HostFunction = {
  id: { kind: "internal" },
  key: "load:json-members",
  parameters: [TEXT, listOf(TEXT)],
  returns: listOf(TEXT),
  run: ([line, keys]) => {
    if (typeof line !== "string" || !Array.isArray(keys)) return null;
    const members = new Map<unknown, string>(membersOf(line));
    return keys.map((key) => members.get(key) ?? null);
  },
};

/** `file` has an object on every line. `placeOf` says where each stands in the file that the user gave. */
export async function ndjsonSource(
  bench: Workbench,
  file: InputFile,
  placeOf: (row: number) => string,
  work: WorkOptions,
): Promise<Source> {
  const [lines, cells] = [scratchTable(), scratchTable()];
  try {
    await bench.run(
      `CREATE TABLE ${lines} AS SELECT CAST(json AS VARCHAR) AS line, json_keys(json) AS keys
       FROM read_ndjson_objects(${quotePath(file.path)}, compression = 'uncompressed', hive_partitioning = false)`,
      work,
    );
  } catch (error) {
    if (inputFault(error) === undefined) throw error;
    const row = await firstInvalidLine(file, work);
    throw notJsonRows(`${file.label}${row ? ` ${placeOf(row)}` : ""} is not valid JSON`);
  }

  const [bad] = await bench.rows(
    `SELECT min(rowid) + 1 AS row FROM ${lines} WHERE list_unique(keys) < len(keys)`,
    work,
  );
  if (bad?.row) throw notJsonRows(`${file.label} ${placeOf(Number(bad.row))} has the same key twice`);

  const found = await bench.rows(
    `SELECT key FROM (SELECT first, unnest(keys) AS key, generate_subscripts(keys, 1) AS place
       FROM (SELECT keys, min(rowid) AS first FROM ${lines} GROUP BY keys))
     GROUP BY key ORDER BY min([first, place]) LIMIT ${MAX_COLUMNS + 1}`,
    work,
  );
  const keys = found.flatMap(({ key }) => (typeof key === "string" ? [key] : []));
  // With too many keys the caller refuses the file, and so reads no cell.
  if (keys.length > 0 && keys.length <= MAX_COLUMNS) {
    const pointers = keys.map((key) => quoteText(`/${key.replaceAll("~", "~0").replaceAll("/", "~1")}`));
    await bench.run(
      `CREATE TABLE ${cells} AS SELECT ${keys.map((_, i) => `nullif(members[${i + 1}], 'null') AS i${i}`).join(", ")}
       FROM (SELECT CASE WHEN regexp_matches(line, ${quoteText(FRAGILE_NUMBER)})
           THEN ${bench.host(MEMBERS)}(line, [${keys.map(quoteText).join(", ")}])
           ELSE CAST(json_extract(line, [${pointers.join(", ")}]) AS VARCHAR[]) END AS members FROM ${lines});
       DROP TABLE ${lines}`,
      work,
    );
  }
  return {
    label: file.label,
    relation: cells,
    columns: keys.map((name, i) => ({ name, form: "json", sql: `i${i}` })),
    locate: (row) => Promise.resolve(placeOf(row)),
  };
}

function notJsonRows(message: string): DaybookError {
  return new DaybookError("22P04", message, {
    hint: `Correct it. Each row is one whole object, with each key once. ${REJECTS_ADVICE}`,
  });
}

/** From 1, or 0 if there is none. */
async function firstInvalidLine(file: InputFile, { signal }: WorkOptions): Promise<number> {
  for await (const values of jsonLines(file, signal)) {
    const invalid = values.find(({ text }) => !isJson(text));
    if (invalid) return invalid.line;
  }
  return 0;
}
