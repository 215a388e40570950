import type { Engine } from "../query/engine.js";
import { DaybookError } from "../types/errors.js";
import type { Cluster } from "../views/cluster.js";
import { OnDemand } from "../types/on-demand.js";

/** The Spark engines of a store. Each instance has its own, and so its own connection and sessions. */
export class ClusterEngines {
  readonly #root: string;
  readonly #open = new Set<OnDemand<Engine>>();

  constructor(root: string) {
    this.#root = root;
  }

  add(cluster: Cluster, restricted: boolean): OnDemand<Engine> {
    const engine = new OnDemand(async () => {
      const { openSpark } = await import("../engine/spark/engine.js");
      const opened = await openSpark({ ...cluster, root: this.#root });
      return restricted ? withoutCauses(opened) : opened;
    });
    this.#open.add(engine);
    return engine;
  }

  async remove(engine: OnDemand<Engine>): Promise<void> {
    await engine.close();
    this.#open.delete(engine);
  }

  async close(): Promise<void> {
    await Promise.all([...this.#open].map((engine) => this.remove(engine)));
  }
}

/** A `cause` has Spark's own words, even for a query that reads no grant, whose errors `withSafeErrors` lets pass. */
function withoutCauses(engine: Engine): Engine {
  return {
    async *run(query, options) {
      try {
        yield* engine.run(query, options);
      } catch (failure) {
        if (failure instanceof DaybookError) delete failure.cause;
        throw failure;
      }
    },
    close: () => engine.close(),
  };
}
