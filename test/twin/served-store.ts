/** A store made by some statements, served on loopback to the instance under test and to one that sees everything. */
import { mkdirSync, writeFileSync } from "node:fs";
import { Agent, request, type IncomingMessage } from "node:http";
import { join } from "node:path";
import { finished } from "node:stream/promises";
import { openLocalStore } from "../../src/instance/local-store.js";
import { listen } from "../../src/server/http-server.js";
import { postgresDoor } from "./postgres-door.js";
import type { TwinRequest } from "./requests.js";

export const SECRET = "a secret that no answer may ever hold";

const CURSOR = /"cursor":"([\w-]+)"/;

export interface Answer {
  status: number;
  /** The status, headers and body, a character for each byte. */
  bytes: string;
  /** What arrived of a body that was cut off. How much that is depends on timing, so `bytes` leaves it out. */
  cutOff?: string;
}

export async function serveStore(folder: string, statements: string[], grants: unknown, spark?: string) {
  mkdirSync(folder, { recursive: true });
  const config = join(folder, "daybook.json");
  // Time is outside the promise, and a cluster may be busy.
  const engine = spark && { engine: { spark }, limits: { seconds: 600 } };
  const instances = {
    sealed: { public: true, history: true, tables: grants, ...engine },
    open: { public: true, history: true, tables: "all" },
  };
  writeFileSync(config, JSON.stringify({ store: "store", secret: SECRET, instances }));
  const store = await openLocalStore({ config });
  /** After each statement. */
  const versions: number[] = [];
  for (const sql of statements) versions.push((await store.owner.query(sql)).version!);

  const log: string[] = [];
  const served = new Map(
    Object.keys(instances).map((name) => [name, { instance: store.instance(name), admits: () => true }]),
  );
  const server = await listen({ host: "127.0.0.1", port: 0, instances: served, log: (line) => log.push(line) });
  const postgres = await postgresDoor(served, (line) => log.push(line));
  const agent = new Agent({ keepAlive: true });
  const cursors = new Map<string, string>();

  async function ask(instance: string, asked: TwinRequest): Promise<Answer> {
    const { path, body, withCursor, unordered, held } = asked;
    if (asked.way) return postgres.ask(instance, String(body.sql), asked.way, unordered);
    if (held) return askHeld(instance, { ...asked, held: false });
    const sent = withCursor ? { ...body, cursor: cursors.get(instance) ?? "none" } : body;
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      request(`${server.url}/v1/${instance}${path}`, { agent, method: sent ? "POST" : "GET" }, resolve)
        .on("error", reject)
        .end(sent && JSON.stringify(sent));
    });
    let text = "";
    let cutOff: string | undefined;
    response.setEncoding("latin1").on("data", (chunk) => (text += chunk));
    await finished(response).catch(() => ([cutOff, text] = [text, "(cut off)"]));
    const headers = { ...response.headers, date: undefined };
    const [, cursor] = CURSOR.exec(text) ?? [];
    if (cursor) {
      cursors.set(instance, cursor);
      text = text.replace(cursor, "…");
      headers["content-length"] = undefined;
    }
    if (unordered) text = text.split("\n").sort().join("\n");
    const status = response.statusCode!;
    return { status, bytes: `${status} ${text}\n${JSON.stringify(headers)}`, cutOff };
  }

  async function askHeld(instance: string, asked: TwinRequest): Promise<Answer> {
    const [shape] = /format=[\w-]+(&(arrays|numbers)=\w+)*/.exec(asked.path)!;
    const head = await ask(instance, { ...asked, path: asked.path.replace(shape, "hold=true"), unordered: false });
    const [, result] = /"result":"([\w-]+)"/.exec(head.bytes) ?? [];
    if (!result) return head;
    const read = await ask(instance, { ...asked, path: `/read?${shape}`, body: { result } });
    return { ...read, bytes: `${head.bytes.replace(result, "…")}\n${read.bytes}` };
  }

  async function close() {
    agent.destroy();
    await Promise.all([server.close(0), postgres.close()]);
    await store.close();
  }
  return { ask, close, log, store, versions };
}
