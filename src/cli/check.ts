import type { TableDescription } from "../api/instance.js";
import { DaybookError } from "../types/errors.js";
import { sameName } from "../types/names.js";
import type { InstanceConfig } from "../views/config.js";
import { checkSecret } from "../views/secret.js";
import { openGate } from "../views/tokens.js";
import type { View } from "../views/view.js";
import { withStore, type StoreFlags } from "./open.js";
import { counted, note, print } from "./terminal.js";

export async function check(flags: StoreFlags): Promise<void> {
  await withStore(flags, async (store) => {
    const config = store.requireConfig();
    const whole = await store.owner.tables();
    const faults: string[] = [];
    warnOf(() => {
      checkSecret(config, process.env);
    });
    if (flags.as !== undefined) store.instance(flags.as);

    for (const [name, settings] of config.instances) {
      if (flags.as !== undefined && flags.as !== name) continue;
      const instance = store.instance(name);
      const tables = await instance.tables();
      print(`${name} (${access(settings)}) sees ${counted(tables.length, "table")}`);
      for (const table of tables) print(describeGrant(table, whole, settings.view));
      print("");
      for (const { table, message } of await instance.problems()) {
        faults.push(`${store.grantPlace(name, table)}: ${message}`);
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

/** The environment here need not be the server's, so what is wrong with it does not fail the check. */
function warnOf(resolve: () => unknown): void {
  try {
    resolve();
  } catch (failure) {
    if (!(failure instanceof DaybookError)) throw failure;
    note(`warning: ${failure.message}, so serve would not start here`);
  }
}

function access({ tokens, write }: InstanceConfig): string {
  return (tokens === "public" ? "public" : counted(tokens.length, "token")) + (write ? ", may write" : "");
}

function describeGrant(table: TableDescription, whole: readonly TableDescription[], view: View): string {
  const all = whole.find(({ name }) => name === table.name)?.columns.length ?? table.columns.length;
  const grants = view.tables === "all" ? [] : Object.entries(view.tables);
  const rows = grants.find(([name]) => sameName(name, table.name))?.[1].rows;
  const columns = table.columns.length === all ? "all columns" : `${table.columns.length} of ${counted(all, "column")}`;
  const split = table.partitionBy === null ? "unpartitioned" : `partitioned by ${table.partitionBy}`;
  return [
    `  ${table.name}: ${columns}, ${rows === undefined ? "all rows" : `rows where ${rows.trim()}`}, ${split}`,
    `    ${table.columns.map(({ name, type }) => `${name} ${type}`).join(", ")}`,
  ].join("\n");
}
