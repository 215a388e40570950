import { readFile } from "node:fs/promises";
import { extname } from "node:path";
import { buffer } from "node:stream/consumers";
import type { Outcome, ResultFormat, ResultOptions } from "../api/result.js";
import type { InProcessInstance } from "../instance/local-instance.js";
import { DaybookError } from "../types/errors.js";
import { withInstance, type StoreFlags } from "./open.js";
import { fileFailure, isBinary, refuseBinaryOnTerminal, writeToFile, writeToStdout } from "./output.js";
import { PlacedError, UsageError } from "./report-failure.js";
import { counted, interruptibly, note } from "./terminal.js";

export interface QueryFlags extends StoreFlags, ResultOptions {
  readonly file?: string;
  readonly param?: readonly string[];
  readonly format?: ResultFormat;
  readonly out?: string;
  readonly asOf?: string;
}

const FORMAT_BY_EXTENSION: Readonly<Record<string, ResultFormat>> = {
  ".csv": "csv",
  ".json": "json",
  ".jsonl": "ndjson",
  ".ndjson": "ndjson",
  ".arrow": "arrow-file",
  ".feather": "arrow-file",
  ".ipc": "arrow-file",
  ".arrows": "arrow",
  ".parquet": "parquet",
};

export async function query(argument: string | undefined, flags: QueryFlags): Promise<void> {
  const { file, param: params = [], numbers, arrays, asOf } = flags;
  const out = flags.out === "-" ? undefined : flags.out;
  const format = flags.format ?? FORMAT_BY_EXTENSION[extname(out ?? "").toLowerCase()] ?? "table";
  if (out === undefined) refuseBinaryOnTerminal(format);
  const sql = await readSql(argument, file);

  const run = async (instance: InProcessInstance, signal: AbortSignal): Promise<void> => {
    const statements = await instance.prepare(sql);
    if (statements.filter(({ givesRows }) => givesRows).length > 1 && isBinary(format)) {
      throw new UsageError(`${format} holds one result, and there are several statements`, "Run them one at a time.");
    }
    const waiting = [...statements];
    async function* results(): AsyncIterable<Uint8Array> {
      let printed = 0;
      for (let statement; (statement = waiting.shift());) {
        const result = await statement(params, { signal, asOf });
        if (result.version !== undefined) note(writeNote(result));
        if (!statement.givesRows) continue;
        if (printed++ > 0 && format === "table") yield Buffer.from("\n");
        yield* result.bytes(format, { numbers, arrays });
      }
    }
    if (out === undefined) await writeToStdout(results());
    else await writeToFile(out, results());
    if (waiting.some(({ writes }) => writes)) {
      throw new DaybookError(
        "57014",
        `the output was closed, so the last ${counted(waiting.length, "statement")} did not run`,
      );
    }
  };
  // Around the store's closing too, which is what removes the engine's temporary folder.
  const message = out === undefined ? "interrupted" : `interrupted; ${out} was not written`;
  await interruptibly(message, (signal) =>
    withInstance(flags, (instance) => run(instance, signal), { needsEngine: true }),
  ).catch(async (failure: unknown) => {
    if (!(failure instanceof DaybookError && failure.position)) throw failure;
    const { pointAt } = await import("./sql-place.js");
    throw new PlacedError(failure, pointAt(sql, failure.position, file === "-" ? undefined : file));
  });
}

/** As in `INSERT: 2 rows (version 7)`. */
function writeNote({ command = "", rowCount = 0, version = 0 }: Outcome): string {
  const counts = ["INSERT", "UPDATE", "DELETE", "CREATE TABLE AS"].includes(command);
  return `${command}${counts ? `: ${counted(rowCount, "row")}` : ""} (version ${version})`;
}

async function readSql(argument: string | undefined, file: string | undefined): Promise<string> {
  if (file === undefined) {
    if (argument !== undefined) return argument;
    throw new UsageError(
      "there is no SQL to run",
      'Give it in quotes, as in daybook query "select 1", or pass -f FILE.',
    );
  }
  if (argument !== undefined) throw new UsageError("SQL is given both as an argument and with -f", "Keep one of them.");
  const bytes = await (file === "-" ? buffer(process.stdin) : readFile(file)).catch((failure: unknown) => {
    throw fileFailure(`read ${file}`, failure);
  });
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch (cause) {
    throw new DaybookError("22021", `${file} is not valid UTF-8`, { hint: "Save it as UTF-8.", cause });
  }
}
