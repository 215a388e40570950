/** Sends the same requests to two twins, and notes each answer in which they differ. */
import { createHmac } from "node:crypto";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { Dice } from "../sql/random/dice.js";
import { WAYS } from "./postgres-door.js";
import { randomRequest, type TwinRequest } from "./requests.js";
import { type Answer, SECRET, serveStore } from "./served-store.js";
import { buildTwin } from "./stores.js";

export const REQUESTS_PER_SEED = 1000;
/** A race excuses a difference, so more than one in this many requests is a failure. */
const REQUESTS_PER_RACE = 5000;
const RACE_ROUNDS = 40;

const HASH_KEY = createHmac("sha256", SECRET).update("sealed").digest("hex");
/** The text of the big table's hidden rows. It is searched for, since a body that was cut off cannot be compared. */
const HIDDEN_VALUE = /secret \d|@secret\.org/;

export const newTally = () => ({
  requests: 0,
  /** By kind of request, how many were answered and how many refused. */
  kinds: {} as Record<string, { answered: number; refused: number }>,
  differences: [] as string[],
  /** Requests for which each twin gives two errors by turns. */
  races: [] as string[],
  /** Refused with 0A000 by both. */
  unsupported: 0,
});

/** All that fails a run. */
export function failuresOf({ differences, races, requests }: ReturnType<typeof newTally>): string[] {
  const most = Math.round(requests / REQUESTS_PER_RACE);
  if (races.length <= most) return differences;
  return [...differences, `${races.length} races in ${requests} requests, where at most ${most} may be`];
}

/** With the address of a cluster, both twins run on Spark, and so hold only Parquet. */
export async function openTwins(seed: number, root: string, spark?: string) {
  const folder = join(root, String(seed));
  const twins = [buildTwin(seed, 0), buildTwin(seed, 1)];
  const stores = await Promise.all(
    twins.map(({ statements }, side) => {
      const stored = spark
        ? statements.map((sql) => sql.replace("storage = 'arrow'", "storage = 'parquet'"))
        : statements;
      return serveStore(join(folder, String(side)), stored, twins[0].grants, spark);
    }),
  );
  /** Those of the request that is being compared, from each time that it is asked. */
  const faults = new Set<string>();

  async function ask(instance: string, request: TwinRequest) {
    const answers = await Promise.all(
      stores.map((store, side) => {
        const { path, moment } = request;
        const asOf = moment === undefined ? "" : `&asOf=${store.versions[twins[side].moments[moment]]}`;
        return store.ask(instance, { ...request, path: path + asOf });
      }),
    );
    const logged = stores.flatMap(({ log }) => log.splice(0));
    for (const text of [...answers.flatMap(({ bytes, cutOff = "" }) => [bytes, cutOff]), ...logged]) {
      if (text.includes("XX000")) faults.add(`an internal error for ${instance}`);
      if (text.includes(root)) faults.add("a path");
      if (text.includes(SECRET) || text.includes(HASH_KEY)) faults.add("the secret");
      if (instance === "sealed" && HIDDEN_VALUE.test(text)) faults.add("a hidden value");
    }
    return answers;
  }

  /** Whether each twin, asked again and again, gives both of these errors: then threads decide, and no hidden data. */
  async function isRace(request: TwinRequest, ...errors: Answer[]) {
    const awaited = stores.map(() => new Set(errors.map(({ bytes }) => bytes)));
    for (let round = 0; round < RACE_ROUNDS; round++) {
      (await ask("sealed", request)).forEach(({ bytes }, side) => awaited[side].delete(bytes));
      if (awaited.every(({ size }) => size === 0)) return true;
    }
    return false;
  }

  /** The requests of a seed are always the same. `only` passes over those of other kinds. */
  async function compare(count: number, tally = newTally(), only?: RegExp) {
    const [dice, past] = [new Dice(-1 - seed), new Dice(7_000_003 + seed)];
    for (let index = 0, left = count; left > 0; index++) {
      const request = randomRequest(dice, twins[0].tables);
      if (request.path.startsWith("/query?format") && past.chance(25))
        request.moment = past.below(twins[0].moments.length);
      request.held = index % 4 === 0 && request.body !== undefined && request.path.includes("?format");
      // An instance that sees everything asks first, often enough for what it read to be cached.
      const warm = /locate|segments/.test(request.kind) && dice.chance(25);
      if (request.body?.sql && request.moment === undefined && (only ? only.test("postgres") : index % 3 === 1)) {
        request.way = Object.keys(WAYS)[index % Object.keys(WAYS).length];
      }
      if (only && !only.test(request.way ? "postgres" : request.kind)) continue;
      left--;
      for (let i = 0; warm && i < 2; i++) await ask("open", request);
      const [a, b] = await ask("sealed", request);
      tally.requests++;
      const kind = request.way ? "postgres" : request.moment === undefined ? request.kind : "asOf";
      (tally.kinds[kind] ??= { answered: 0, refused: 0 })[a.status === 200 ? "answered" : "refused"]++;
      if (a.status !== 200 && a.bytes.includes("0A000")) tally.unsupported++;
      // A trap can spring alike in both twins, if both have hidden rows.
      if (request.kind === "trap" && a.status !== 200) faults.add("a failure on a hidden row");
      const raced = a.bytes !== b.bytes && a.status === 400 && b.status === 400 && (await isRace(request, a, b));
      if (a.bytes !== b.bytes && !raced) faults.add("different answers");
      const report = (what: string) =>
        `${what}: seed ${seed}, request ${index}: ${JSON.stringify(request)}\n${contrast(a.bytes, b.bytes)}`;
      if (raced) tally.races.push(report("a race"));
      if (faults.size > 0) tally.differences.push(report([...faults].join(", ")));
      faults.clear();
    }
    return tally;
  }

  async function close() {
    await Promise.all(stores.map((store) => store.close()));
    rmSync(folder, { recursive: true });
  }
  return { compare, close };
}

function contrast(a: string, b: string): string {
  let same = 0;
  while (same < a.length && a[same] === b[same]) same++;
  const start = Math.max(0, same - 80);
  return [a, b].map((bytes) => `  ${JSON.stringify(bytes.slice(start, start + 220))}`).join("\n");
}
