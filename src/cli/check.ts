import type { Instance, TableDescription } from "../api/instance.js";
import { parseAddress } from "../engine/spark/address.js";
import type { LocalStore } from "../instance/local-store.js";
import { Log } from "../storage/log.js";
import { CLUSTER_DOWN } from "../types/error-status.js";
import { DaybookError } from "../types/errors.js";
import { sameName } from "../types/names.js";
import { clusterOf } from "../views/cluster.js";
import type { Config, InstanceConfig } from "../views/config.js";
import { exposures, type Exposure } from "../views/exposures.js";
import { checkSecret, keyedView } from "../views/secret.js";
import { makeToken, openGate } from "../views/tokens.js";
import { usesHash, type View } from "../views/view.js";
import { withStore, type StoreFlags } from "./open.js";
import { counted, note, print } from "./terminal.js";

export async function check(flags: StoreFlags): Promise<void> {
  await withStore(flags, async (store) => {
    const config = store.instances.requireConfig();
    const whole = await store.owner.tables();
    const snapshot = await new Log(store.folder).latest();
    const faults: string[] = [];
    standInForSecret(config);
    const clusters = standInForClusters(store, config, flags.as);
    if (flags.as !== undefined) store.instance(flags.as);

    for (const [name, settings] of config.instances) {
      if (flags.as !== undefined && flags.as !== name) continue;
      const instance = store.instance(name);
      const tables = await instance.tables();
      const endpoint = clusters.get(name);
      const engine = settings.engine ? `, on Spark${endpoint === undefined ? "" : ` at ${endpoint}`}` : "";
      print(`${name} (${access(settings)}${engine}) sees ${counted(tables.length, "table")}`);
      let canRun = !settings.engine || endpoint !== undefined;
      for (const table of tables) {
        print(describeGrant(table, whole, settings.view));
        try {
          print(`    ${canRun ? await sampleRow(instance, table.name) : NO_SAMPLE}`);
        } catch (failure) {
          if (!(failure instanceof DaybookError)) throw failure;
          if (failure.code === CLUSTER_DOWN) {
            note(`warning: ${config.place(["instances", name, "engine"])}: ${failure.message}`);
            print(`    ${NO_SAMPLE}`);
            canRun = false;
          } else faults.push(`${store.instances.grantPlace(name, table.name)}: ${failure.message}`);
        }
      }
      print("");
      for (const { table, message } of await instance.problems()) {
        faults.push(`${store.instances.grantPlace(name, table)}: ${message}`);
      }
      for (const exposure of exposures(snapshot, keyedView(settings.view, settings.salt, config, process.env))) {
        note(`warning: ${store.instances.grantPlace(name, exposure.sqlView)}: ${describeExposure(exposure, name)}`);
      }
      warnOf(() => openGate(config, name, process.env));
    }

    if (faults.length > 0) {
      throw new DaybookError("F0000", faults.join("\n"), {
        hint: "Correct the config, or load what is missing. Until then, such a table is kept from its instance.",
      });
    }
    print(`${config.file} is valid for the store ${store.folder}`);
  });
}

/** Checking needs no secret, as it needs no token. This process alone gets one that is made up. */
function standInForSecret(config: Config): void {
  if (warnOf(() => checkSecret(config, process.env)) !== undefined || !config.secret?.startsWith("env:")) return;
  const name = config.secret.slice("env:".length);
  if (![...config.instances.values()].some(({ view }) => usesHash(view))) return;
  note(`warning: ${name} holds no secret, so serve would not start here, and the hashes below are not the real ones`);
  process.env[name] = makeToken().token;
}

/**
 * The `host:port` of each instance's cluster. An instance for which that cannot be had here is opened without its
 * engine, to be described but not queried.
 */
function standInForClusters(store: LocalStore, config: Config, only: string | undefined): Map<string, string> {
  const endpoints = new Map<string, string>();
  const instances = new Map(config.instances);
  for (const [name, settings] of config.instances) {
    if (!settings.engine || (only ?? name) !== name) continue;
    const cluster = warnOf(() => clusterOf(config, name, process.env));
    if (cluster) endpoints.set(name, parseAddress(cluster.url).endpoint);
    else instances.set(name, { ...settings, engine: undefined });
  }
  store.reconfigure({ ...config, instances });
  return endpoints;
}

const NO_SAMPLE = "no sample, for want of the cluster";
const SAMPLE_CELL_LENGTH = 40;

async function sampleRow(instance: Instance, table: string): Promise<string> {
  const [row] = await (await instance.query(`SELECT * FROM "${table.replaceAll('"', '""')}" LIMIT 1`)).rows();
  if (!row) return "no rows";
  const cells = Object.entries(row).map(([name, value]) => {
    const text = Array.from(JSON.stringify(value));
    return `${name} ${text.slice(0, SAMPLE_CELL_LENGTH).join("")}${text.length > SAMPLE_CELL_LENGTH ? "…" : ""}`;
  });
  return `sample: ${cells.join(", ")}`;
}

/** The environment here need not be the server's, so what is wrong with it does not fail the check. */
function warnOf<T>(resolve: () => T): T | undefined {
  try {
    return resolve();
  } catch (failure) {
    if (!(failure instanceof DaybookError)) throw failure;
    note(`warning: ${failure.message}, so serve would not start here`);
    return undefined;
  }
}

function describeExposure({ sqlView, column, source }: Exposure, instance: string): string {
  return (
    `${sqlView}.${column} comes from ${source.relation}.${source.column}, which ${instance}'s grant of ${source.relation} ${source.how}. ` +
    `An SQL view reads the real values; unless that is meant, hide or mask ${column} in the grant of ${sqlView}`
  );
}

function access({ tokens, write, history }: InstanceConfig): string {
  return (
    (tokens === "public" ? "public" : counted(tokens.length, "token")) +
    (write ? ", may write" : "") +
    (history ? ", may read older versions" : "")
  );
}

function describeGrant(table: TableDescription, whole: readonly TableDescription[], view: View): string {
  const all = whole.find(({ name }) => name === table.name)?.columns.length ?? table.columns.length;
  const grants = view.tables === "all" ? [] : Object.entries(view.tables);
  const { rows, mask = {} } = grants.find(([name]) => sameName(name, table.name))?.[1] ?? {};
  const maskOf = (column: string): string => {
    const [, own] = Object.entries(mask).find(([name]) => sameName(name, column)) ?? [];
    return own ? ` (masked: ${own.kind}${own.unless === undefined ? "" : `, unless ${own.unless.trim()}`})` : "";
  };
  const columns = table.columns.length === all ? "all columns" : `${table.columns.length} of ${counted(all, "column")}`;
  const split = table.partitionBy === null ? "unpartitioned" : `partitioned by ${table.partitionBy}`;
  return [
    `  ${table.name}: ${columns}, ${rows === undefined ? "all rows" : `rows where ${rows.trim()}`}, ${split}`,
    `    ${table.columns.map(({ name, type }) => `${name} ${type}${maskOf(name)}`).join(", ")}`,
  ].join("\n");
}
