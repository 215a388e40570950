/** The built product, driven as its users do: by the command line and over HTTP on loopback. */
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { Agent, type IncomingMessage, request } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import type { FastPath } from "../src/types/fast-paths.js";
import type { Rows } from "./measure.js";
import { notePeak } from "./peaks.js";

const MAIN = fileURLToPath(new URL("../dist/cli/daybook.cjs", import.meta.url));
const PEAK_MEMORY = new URL("peak-memory.js", import.meta.url).href;

export async function daybook(...args: string[]): Promise<void> {
  await promisify(execFile)(process.execPath, [MAIN, ...args]);
}

/** Runs a command, and gives the most memory that it held, in megabytes. */
export async function peakOfDaybook(peakFile: string, ...args: string[]): Promise<number> {
  const env = { ...process.env, PEAK_MEMORY_FILE: peakFile };
  await promisify(execFile)(process.execPath, ["--import", PEAK_MEMORY, MAIN, ...args], { env });
  return Number(await readFile(peakFile, "utf8")) / 1024;
}

/** Without these, every query scans its files. */
export const SHORT_CUTS: readonly FastPath[] = ["direct", "reuse", "log", "index", "hot-columns"];

export interface Server {
  /** The environment in which psql reaches it, if it was asked to serve that protocol. */
  readonly postgresEnv: NodeJS.ProcessEnv;
  /** The body of the answer, unread. */
  stream(sql: string, format: string): Promise<IncomingMessage>;
  rows(sql: string): Promise<Rows>;
  /** The memory that the process holds now, in megabytes. */
  memory(): Promise<number>;
  /** Gives the most memory that the process held, in megabytes. */
  stop(): Promise<number>;
}

/**
 * Serves the store to one instance, which sees these tables. Unless told otherwise it reuses no aggregates, so that a
 * query that is asked in every round is also run in every round.
 */
export async function serve(
  store: string,
  tables: unknown,
  without: readonly FastPath[] = ["reuse"],
  postgres = false,
  engine?: { spark: string },
): Promise<Server> {
  const folder = await mkdtemp(join(tmpdir(), "daybook-bench-"));
  const [config, peakFile] = [join(folder, "daybook.yaml"), join(folder, "peak")];
  const tokens = ["env:BENCH_TOKEN"];
  await writeFile(
    config,
    JSON.stringify({ store, instances: { bench: { tokens, tables, engine }, watch: { tokens, tables: "all" } } }),
  );
  const token = crypto.randomUUID();
  const ports = ["--port", "0", ...(postgres ? ["--pg-port", "0"] : [])];
  const child = spawn(process.execPath, ["--import", PEAK_MEMORY, MAIN, "serve", "--config", config, ...ports], {
    // The command sizes the thread pool so itself, but not once --import has started it.
    env: {
      ...process.env,
      UV_THREADPOOL_SIZE: "64",
      DAYBOOK_WITHOUT: without.join(),
      BENCH_TOKEN: token,
      PEAK_MEMORY_FILE: peakFile,
    },
  });
  const [ended, errors] = [once(child, "close"), text(child.stderr)];
  let printed = "";
  const url = await new Promise<string>((resolve, reject) => {
    child.stdout.on("data", (line) => {
      printed += line;
      if (!postgres || printed.includes("postgres:")) resolve(/http:\S+/.exec(printed)[0]);
    });
    void errors.then((message) => reject(new Error(`daybook serve ended: ${message}`)));
  });
  const agent = new Agent({ keepAlive: true });

  async function stream(sql: string, format: string): Promise<IncomingMessage> {
    const headers = { authorization: `Bearer ${token}`, "content-type": "application/json" };
    const sent = request(`${url}/v1/bench/query?format=${format}`, { method: "POST", headers, agent });
    const [response] = await once(sent.end(JSON.stringify({ sql })), "response");
    if (response.statusCode !== 200) throw new Error(await text(response));
    return response;
  }

  const [, PGPORT] = /postgres:\S+:(\d+)/.exec(printed) ?? [];
  return {
    postgresEnv: { PGHOST: "127.0.0.1", PGPORT, PGUSER: "bench", PGDATABASE: "bench", PGPASSWORD: token },
    stream,
    rows: async (sql) => JSON.parse(await text(await stream(sql, "json"))).rows,
    async memory() {
      const response = await fetch(`${url}/metrics`, { headers: { authorization: `Bearer ${token}` } });
      return Number(/^process_resident_memory_bytes (\d+)/m.exec(await response.text())[1]) / 2 ** 20;
    },
    async stop() {
      agent.destroy();
      child.kill();
      await ended;
      const kilobytes = Number(await readFile(peakFile, "utf8"));
      await rm(folder, { recursive: true });
      return notePeak("Daybook's server", kilobytes / 1024);
    },
  };
}
