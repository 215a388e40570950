/** Reads JSON Lines: one object a line. The columns are all the keys in the file, in the order of their first use. */
import { createReadStream } from "node:fs";
import { createInterface } from "node:readline";
import type { HostFunction } from "../../../query/lowered/host-function.js";
import { listOf } from "../../../query/lowered/physical-type.js";
import { DaybookError } from "../../../types/errors.js";
import { TEXT } from "../../../types/sql-type.js";
import { quotePath, quoteText } from "../spelling.js";
import type { Workbench, WorkOptions } from "../workbench.js";
import { isJson, jsonChildren, unquoteJson } from "./json-text.js";
import { type InputFile, inputFault, MAX_COLUMNS, scratchTable, type Source } from "./source.js";

/** DuckDB reads a fraction as a double and prints it anew. A line where that could change a number goes to JavaScript. */
const FRAGILE_NUMBER = String.raw`[:,\[]\s*(-?[\d.]{17}|-?[\d.]+[eE]|-?\d+\.\d+0\b|-?0\.0000)`;

const MEMBERS: HostFunction = {
  key: "load:json-members",
  parameters: [TEXT, listOf(TEXT)],
  returns: listOf(TEXT),
  run: ([line, keys]) => {
    if (typeof line !== "string" || !Array.isArray(keys)) return null;
    const children = jsonChildren(line);
    const members = new Map<unknown, string | undefined>();
    for (let at = 0; at < children.length; at += 2) members.set(unquoteJson(children[at] ?? ""), children[at + 1]);
    return keys.map((key) => members.get(key) ?? null);
  },
};

export async function ndjsonSource(bench: Workbench, file: InputFile, work: WorkOptions): Promise<Source> {
  const [lines, cells] = [scratchTable(), scratchTable()];
  const locate = async (row: number): Promise<string> => `line ${await findLine(file.path, (_, n) => n === row)}`;
  try {
    await bench.run(
      `CREATE TABLE ${lines} AS SELECT CAST(json AS VARCHAR) AS line, json_keys(json) AS keys
       FROM read_ndjson_objects(${quotePath(file.path)}, compression = 'uncompressed', hive_partitioning = false)`,
      work,
    );
  } catch (error) {
    if (inputFault(error) === undefined) throw error;
    const line = await findLine(file.path, (text) => !isJson(text));
    throw notJsonLines(line ? `${file.label} line ${line} is not valid JSON` : `${file.label} is not valid JSON Lines`);
  }

  const [bad] = await bench.rows(
    `SELECT rowid + 1 AS row, starts_with(line, '{') AS is_object FROM ${lines}
     WHERE NOT starts_with(line, '{') OR list_unique(keys) < len(keys) ORDER BY rowid LIMIT 1`,
    work,
  );
  if (bad) {
    const fault = bad.is_object ? "has the same key twice" : "is not a JSON object";
    throw notJsonLines(`${file.label} ${await locate(Number(bad.row))} ${fault}`);
  }

  const found = await bench.rows(
    `SELECT key FROM (SELECT first, unnest(keys) AS key, generate_subscripts(keys, 1) AS place
       FROM (SELECT keys, min(rowid) AS first FROM ${lines} GROUP BY keys))
     GROUP BY key ORDER BY min([first, place]) LIMIT ${MAX_COLUMNS + 1}`,
    work,
  );
  const keys = found.flatMap(({ key }) => (typeof key === "string" ? [key] : []));
  if (keys.length > 0) {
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
    locate,
    explain: (error) => Promise.resolve(error),
  };
}

function notJsonLines(message: string): DaybookError {
  return new DaybookError("22P04", message, {
    hint: "JSON Lines is UTF-8 without a byte order mark, with one whole object of at most 16 MB on each line.",
  });
}

/** The number of the first line that passes, or 0. `row` counts the lines that are not blank. */
async function findLine(path: string, test: (text: string, row: number) => boolean): Promise<number> {
  const input = createReadStream(path);
  let [line, row] = [0, 0];
  try {
    for await (const text of createInterface({ input, crlfDelay: Infinity })) {
      line++;
      if (text.trim() !== "" && test(text, ++row)) return line;
    }
    return 0;
  } finally {
    input.destroy();
  }
}
