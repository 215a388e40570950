import { resolve } from "node:path";
import type { Engine, RunOptions } from "../../query/engine.js";
import type { LoweredQuery, ResultRelation } from "../../query/ir/lowered/query.js";
import { grantRefusal, Refusal } from "../../query/secrecy/refusal.js";
import { lowering } from "../../query/lower/index.js";
import type { Batch } from "../../storage/batch.js";
import { throwIfCancelled, unlessCancelled } from "../../types/cancellation.js";
import { DaybookError } from "../../types/errors.js";
import { isSwitchedOff } from "../../types/fast-paths.js";
import { fromFewestFiles } from "../early-stop/index.js";
import { parseAddress } from "./address.js";
import { SparkClient } from "./connect/client.js";
import type { Patience } from "./connect/link.js";
import type { SparkStatement } from "./connect/plan.js";
import { SETTINGS_WITHOUT_STATISTICS, SETTINGS, type Settings } from "./connect/settings.js";
import { printQuery } from "./dialect/query.js";
import type { Sources } from "./dialect/typed.js";
import { translateError } from "./errors.js";
import { SparkFiles } from "./files.js";
import { withHosts } from "./hosts/index.js";
import { batchesOf } from "./results.js";
import { SparkScans } from "./scans.js";

export interface SparkOptions {
  /** A connection string, as in `sc://host:15002`. */
  readonly url: string;
  /** The store's folder, which every machine of the cluster has at this same path. */
  readonly root: string;
  /** For a token that is not in the string. */
  readonly token?: string;
  /** The authorities to trust, in PEM. */
  readonly ca?: Buffer;
  readonly patience?: Partial<Patience>;
}

/** The engine that runs plans on a Spark cluster. It connects at its first query. */
export async function openSpark(options: SparkOptions): Promise<Engine> {
  return lowering(await openLoweredSpark(options));
}

export function openLoweredSpark({
  url,
  root: given,
  token,
  ca,
  patience,
}: SparkOptions): Promise<Engine<LoweredQuery>> {
  const root = resolve(given);
  const client = new SparkClient({ address: parseAddress(url, token), ca, patience });
  const files = new SparkFiles(root);
  let closed = false;

  async function* send(
    statement: SparkStatement,
    settings: Settings,
    signal?: AbortSignal,
  ): AsyncGenerator<Uint8Array> {
    try {
      yield* client.run(statement, settings, signal);
    } catch (failure) {
      throwIfCancelled(signal);
      throw closed ? new DaybookError("57P01", "the store has been closed") : translateError(failure);
    }
  }

  async function* run(query: LoweredQuery, { signal, trace }: RunOptions = {}): AsyncGenerator<Batch> {
    try {
      const checked = await files
        .check(query.relation, (sql, reads) => send({ sql, reads }, SETTINGS, signal), signal)
        .catch((failure: unknown) => {
          throw asRefusal(failure);
        });
      let printed = 0;
      const ipc = withHosts(query, (part, host) => {
        const scans = new SparkScans(root, checked.nameOf);
        const scan: Sources["scan"] = (scanned, ...rest) => {
          for (const { file } of scanned.files) trace?.read.add(file.path);
          return scans.scan(scanned, ...rest);
        };
        const sources: Sources = { scan, host };
        // What is printed later holds values from the rows, so its refusal may tell of them.
        const { sql, columns } = printed++ === 0 ? printFirst(query, part, sources) : printQuery(part, sources);
        return {
          columns,
          ipc: send(
            { sql, reads: scans.reads },
            query.withoutStatistics ? SETTINGS_WITHOUT_STATISTICS : SETTINGS,
            signal,
          ),
        };
      });
      for await (const batch of batchesOf(checked.watching(ipc), query.columns)) {
        signal?.throwIfAborted();
        yield batch;
      }
    } catch (failure) {
      throw unlessCancelled(failure, signal);
    }
  }

  return Promise.resolve({
    run(query, options = {}) {
      if (options.trace) options.trace.engine = "Spark";
      if (query.withoutStatistics || isSwitchedOff("early-stop")) return run(query, options);
      return fromFewestFiles(query.relation, (relation) => run({ ...query, relation }, options), options.signal);
    },
    close: () => {
      closed = true;
      return client.close();
    },
  });
}

function asRefusal(failure: unknown): unknown {
  const isUnsupported = failure instanceof DaybookError && failure.code === "0A000";
  return isUnsupported ? new Refusal(failure.message, { hint: failure.hint }) : failure;
}

/** A reason may quote the SQL at fault. So it is kept from the caller if a grant's own SQL is refused too. */
function printFirst({ reruns }: LoweredQuery, part: ResultRelation, sources: Sources): ReturnType<typeof printQuery> {
  try {
    return printQuery(part, sources);
  } catch (failure) {
    const refusal = asRefusal(failure);
    if (!(refusal instanceof Refusal)) throw failure;
    try {
      for (const check of reruns?.grantChecks() ?? []) printQuery(check, { ...sources, scan: () => "SELECT 1" });
    } catch {
      throw grantRefusal();
    }
    throw refusal;
  }
}
