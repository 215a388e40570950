import { once } from "node:events";
import { listen } from "../server/http-server.js";
import { checkSecret } from "../views/secret.js";
import { openGate } from "../views/tokens.js";
import { noisyInstance, withStore, type StoreFlags } from "./open.js";
import { interruptibly, note, print } from "./terminal.js";

export interface ServeFlags extends StoreFlags {
  readonly host: string;
  readonly port: number;
  readonly instance?: readonly string[];
}

/** How long requests under way may take after a signal. It is below the ten seconds that containers are given. */
const GRACE_MILLISECONDS = 5000;

export async function serve(flags: ServeFlags): Promise<void> {
  const { host, port } = flags;
  await withStore(flags, async (store) => {
    const config = store.requireConfig();
    checkSecret(config, process.env);
    const instances = new Map(
      (flags.instance ?? [...config.instances.keys()]).map((name) => [
        name,
        { instance: noisyInstance(store, name), admits: openGate(config, name, process.env) },
      ]),
    );
    // This reads the log and no data file. A missing store or a view's problem shows now, not at the first request.
    for (const { instance } of instances.values()) await instance.problems();
    await store.startEngine();

    await interruptibly("the server is stopping", async (signal) => {
      const stopped = once(signal, "abort");
      const server = await listen({ host, port, instances, log });
      note(`serving ${[...instances.keys()].join(", ")} from ${store.folder}`);
      print(`listening on ${server.url}`);
      await stopped;
      await server.close(GRACE_MILLISECONDS);
    });
  });
}

function log(line: string): void {
  note(`${new Date().toISOString()} ${line}`);
}
