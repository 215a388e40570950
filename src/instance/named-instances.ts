import { isDeepStrictEqual } from "node:util";
import { checkText } from "../api/arguments.js";
import type { Engine } from "../query/engine.js";
import { DaybookError } from "../types/errors.js";
import { sameName } from "../types/names.js";
import { type OnDemand, storeClosed } from "../types/on-demand.js";
import { didYouMean } from "../types/suggest.js";
import type { ViewProblem } from "../views/catalog.js";
import { clusterOf, type Cluster } from "../views/cluster.js";
import type { Config } from "../views/config.js";
import { viewFingerprint } from "../views/fingerprint.js";
import type { Limits } from "../views/limits.js";
import { keyedView } from "../views/secret.js";
import type { View } from "../views/view.js";
import type { ClusterEngines } from "./cluster-engines.js";
import { LimitedInstance } from "./limits/limited-instance.js";
import { Limiter } from "./limits/limiter.js";
import type { LocalInstance } from "./local-instance.js";
import type { SqlWriter } from "./sql-writer.js";

export const DEFAULT_CONFIG = "daybook.yaml";

export interface Rights {
  /** The owner has none. */
  readonly name?: string;
  readonly view: View;
  readonly write: boolean;
  readonly history: boolean;
}

interface NamedRights extends Rights {
  readonly name: string;
  readonly limits: Limits;
  /** Absent for DuckDB. */
  readonly cluster: Cluster | undefined;
}

interface OpenInstance {
  readonly rights: NamedRights;
  readonly instance: LimitedInstance;
  /** That of its cluster. */
  readonly engine: OnDemand<Engine> | undefined;
  warn?: (warning: string) => void;
}

export function viewChanged(): DaybookError {
  return new DaybookError("40001", "the instance's config changed while this call was under way", {
    hint: "Try again.",
  });
}

type Wire = (rights: Rights, onProblem: (problem: ViewProblem) => void, engine?: OnDemand<Engine>) => LocalInstance;

/** The instances that a store's config names. Each is opened at first use, and kept in step with the config. */
export class NamedInstances {
  readonly #instances = new Map<string, OpenInstance>();
  #config: Config | undefined;

  constructor(
    config: Config | undefined,
    private readonly wire: Wire,
    private readonly clusters: ClusterEngines,
    private readonly sqlWriter: SqlWriter,
  ) {
    this.#config = config;
  }

  get config(): Config | undefined {
    return this.#config;
  }

  get(name: string): OpenInstance {
    checkText(name, "the instance's name");
    return this.#instances.get(name) ?? this.#add(this.#settingsOf(name));
  }

  /** An instance that warns when a table is kept from it. The warnings are for the store's owner, never its callers. */
  watched(name: string, warn: (warning: string) => void): LimitedInstance {
    return Object.assign(this.get(name), { warn }).instance;
  }

  /**
   * Puts another config's instances in force, all or none. One whose rights are the same lives on, under its new
   * limits. Any other is withdrawn, and must be asked for again.
   */
  reconfigure(config: Config): void {
    const changes = [...this.#instances].map(([name, old]) => ({
      old,
      rights: config.instances.has(name) ? this.#settingsOf(name, config) : undefined,
    }));
    this.#config = config;
    for (const { old, rights } of changes) {
      const same =
        rights?.write === old.rights.write &&
        rights.history === old.rights.history &&
        isDeepStrictEqual(rights.cluster, old.rights.cluster) &&
        viewFingerprint(rights.view) === viewFingerprint(old.rights.view);
      const { limiter } = old.instance;
      if (!same) {
        old.instance.withdraw(viewChanged());
        void this.sqlWriter.abandon(viewChanged(), old.rights.name);
        if (old.engine) void this.clusters.remove(old.engine);
      }
      if (rights) limiter.change(rights.limits);
      if (!rights) this.#instances.delete(old.rights.name);
      else if (!same) this.#add(rights, limiter);
    }
  }

  /** The config, for work that needs instances. */
  requireConfig(): Config {
    if (this.#config && this.#config.instances.size > 0) return this.#config;
    const example = "instances: { a1: { public: true, tables: all } }";
    throw this.#config
      ? new DaybookError("F0000", `${this.#config.file} names no instances`, { hint: `Add one, as in: ${example}` })
      : new DaybookError("F0000", "there is no config, and so there are no instances", {
          hint: `Name a config file, or write ${DEFAULT_CONFIG} here. The smallest is: ${example}`,
        });
  }

  /** Where the config grants a table to an instance. */
  grantPlace(instance: string, table: string): string {
    const { tables } = this.#settingsOf(instance).view;
    const key = tables === "all" ? undefined : Object.keys(tables).find((name) => sameName(name, table));
    return this.requireConfig().place(["instances", instance, "tables", key ?? table]);
  }

  withdrawAll(): void {
    for (const { instance } of this.#instances.values()) instance.withdraw(storeClosed());
  }

  #add(rights: NamedRights, limiter = new Limiter(rights.limits)): OpenInstance {
    const { name, cluster, view } = rights;
    const engine = cluster && this.clusters.add(cluster, view.tables !== "all");
    const onProblem = ({ table, message }: ViewProblem): void =>
      open.warn?.(`warning: ${this.grantPlace(name, table)}: ${message}; the table is kept from ${name}`);
    const instance = new LimitedInstance(this.wire(rights, onProblem, engine), limiter);
    const open: OpenInstance = { rights, instance, engine };
    this.#instances.set(name, open);
    return open;
  }

  #settingsOf(name: string, config = this.requireConfig()): NamedRights {
    const { file, instances } = config;
    const settings = instances.get(name);
    if (settings) {
      const view = keyedView(settings.view, settings.salt, config, process.env);
      return { ...settings, name, view, cluster: clusterOf(config, name, process.env) };
    }
    throw new DaybookError("42704", `${file} has no instance "${name}"`, {
      hint: didYouMean(name, instances.keys()) ?? `It has ${[...instances.keys()].join(", ")}.`,
    });
  }
}
