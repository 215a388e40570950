import { existsSync } from "node:fs";
import { isDeepStrictEqual } from "node:util";
import type { ExportOptions, ExportSummary } from "../api/export.js";
import type { HistoryEntry, HistoryOptions } from "../api/history.js";
import type { Instance } from "../api/instance.js";
import type { LoadOptions, LoadSummary } from "../api/load.js";
import type { CompactOptions, CompactSummary } from "../api/rewrite.js";
import type { DropPartitionsOptions, DropPartitionsSummary, RestoreOptions, RestoreSummary } from "../api/rewrite.js";
import type { Store, StoreOptions } from "../api/store.js";
import type { VacuumOptions, VacuumSummary } from "../api/vacuum.js";
import type { VerifyOptions, VerifyReport } from "../api/verify.js";
import type { Engine } from "../query/engine.js";
import { Log } from "../storage/log.js";
import type { Snapshot } from "../storage/snapshot.js";
import { BYTE_SIZE_FORMS, byteSize } from "../types/byte-size.js";
import { DaybookError } from "../types/errors.js";
import { sameName } from "../types/names.js";
import { didYouMean } from "../types/suggest.js";
import type { ViewProblem } from "../views/catalog.js";
import type { Config } from "../views/config.js";
import { clusterOf, type Cluster } from "../views/cluster.js";
import { viewFingerprint } from "../views/fingerprint.js";
import type { Limits } from "../views/limits.js";
import { keyedView } from "../views/secret.js";
import { OWNER_VIEW, type View } from "../views/view.js";
import { checkCount, checkList, checkOptions, checkSignal, checkText } from "../api/arguments.js";
import { snapshotAsOf } from "./as-of.js";
import { Cache, DEFAULT_CACHE_BYTES } from "./cache/cache.js";
import { ClusterEngines } from "./cluster-engines.js";
import { LimitedInstance } from "./limits/limited-instance.js";
import { Limiter } from "./limits/limiter.js";
import { LocalInstance } from "./local-instance.js";
import { OnDemand, storeClosed } from "../types/on-demand.js";
import { compactStore, dropStorePartitions, restoreStore, type RewriteTools } from "./rewrites.js";
import { cancellation, Runner } from "./runner.js";
import { SqlWriter } from "./sql-writer.js";
import { uploadBytes } from "./upload-bytes.js";

interface Rights {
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

interface Wired {
  readonly rights: NamedRights;
  readonly instance: LimitedInstance;
  /** That of its cluster. */
  readonly engine: OnDemand<Engine> | undefined;
  onProblem?: (problem: ViewProblem) => void;
}

export function viewChanged(): DaybookError {
  return new DaybookError("40001", "the instance's config changed while this call was under way", {
    hint: "Try again.",
  });
}

const DEFAULT_CONFIG = "daybook.yaml";
const DEFAULT_STORE = "store";

/** The config in the working folder is read if the options name no store, or if `alwaysFindConfig` is set. */
export async function openLocalStore(options: StoreOptions, alwaysFindConfig = false): Promise<LocalStore> {
  checkOptions(options, ["config", "store", "cache"]);
  const cache = byteSize(options.cache);
  if (options.cache !== undefined && cache === undefined) throw new DaybookError("22023", `cache ${BYTE_SIZE_FORMS}`);
  for (const [name, path] of Object.entries<unknown>({ config: options.config, store: options.store })) {
    if (path !== undefined) checkText(path, name);
    if (path === "") throw new DaybookError("22023", `the path of the ${name} is empty`);
  }
  const find = alwaysFindConfig || options.store === undefined;
  const file = options.config ?? (find && existsSync(DEFAULT_CONFIG) ? DEFAULT_CONFIG : undefined);
  const config = file === undefined ? undefined : await (await import("../views/config.js")).readConfig(file);
  return new LocalStore(new Log(options.store ?? config?.store ?? DEFAULT_STORE), config, cache);
}

/** A store in this process. The engine and the loader are imported at first use, since each costs start-up time. */
export class LocalStore implements Store {
  readonly owner: LocalInstance;
  readonly cache: Cache;
  readonly #log: Log;
  #config: Config | undefined;
  readonly #engine: OnDemand<Engine>;
  readonly #clusters: ClusterEngines;
  readonly #runner: Runner;
  readonly #sqlWriter: SqlWriter;
  readonly #memory: number | undefined;
  readonly #workbench = new OnDemand(async () => (await import("../engine/duckdb/workbench.js")).Workbench.open());
  readonly #instances = new Map<string, Wired>();
  readonly #writes = new Map<AbortController, Promise<unknown>>();
  #closing: Promise<void> | undefined;

  constructor(log: Log, config: Config | undefined, cacheBytes?: number) {
    this.cache = new Cache(cacheBytes ?? config?.cache ?? DEFAULT_CACHE_BYTES);
    this.#log = log;
    this.#config = config;
    this.#memory = config?.memory;
    this.#engine = new OnDemand(async () => {
      const { openDuckDb, withinMemory } = await import("../engine/duckdb/engine.js");
      const limits = this.#memory === undefined ? {} : withinMemory(this.#memory);
      return openDuckDb({ root: log.root, memory: this.cache, memoryBytes: this.#memory, ...limits });
    });
    this.#clusters = new ClusterEngines(log.root);
    this.#runner = new Runner(this.#engine);
    this.#sqlWriter = new SqlWriter({
      log,
      engine: this.#engine,
      workbench: () => this.#workbench.get(),
      writing: this.#writing.bind(this),
    });
    this.owner = this.#wire({ view: OWNER_VIEW, write: true, history: true });
  }

  get folder(): string {
    return this.#log.root;
  }

  /** Begins to open the engine, beside other work. A failure is left for the first query to meet again. */
  openEngineEarly(instance?: string): void {
    if (instance !== undefined && this.#config?.instances.get(instance)?.engine) return;
    this.#engine.get().catch(() => undefined);
  }

  instance(name: string): LimitedInstance {
    return this.#wired(name).instance;
  }

  /** An instance that tells why a table is kept from it. That is for the store's owner, never for its callers. */
  watchedInstance(name: string, onProblem: (problem: ViewProblem) => void): LimitedInstance {
    return Object.assign(this.#wired(name), { onProblem }).instance;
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
        void this.#sqlWriter.abandon(viewChanged(), old.rights.name);
        if (old.engine) void this.#clusters.remove(old.engine);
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

  warningOf(instance: string, { table, message }: ViewProblem): string {
    return `warning: ${this.grantPlace(instance, table)}: ${message}; the table is kept from ${instance}`;
  }

  /** Spares the first query the wait for the engine. */
  async startEngine(): Promise<void> {
    await this.#engine.get();
  }

  async load(table: string, files: readonly string[], options: LoadOptions = {}): Promise<LoadSummary> {
    if (this.#closing) throw storeClosed();
    checkText(table, "the table's name");
    checkList(files, "files");
    for (const file of files) checkText(file, "a file's name");
    checkSignal(options.signal);
    return this.#writing(options.signal, async (signal) =>
      (await import("../load/index.js")).load(
        this.#log,
        table,
        files,
        { ...options, signal },
        { memory: this.#memory },
      ),
    );
  }

  async history(options: HistoryOptions = {}): Promise<HistoryEntry[]> {
    checkOptions(options, ["limit", "signal"]);
    checkCount(options.limit, "limit");
    return this.#writing(options.signal, (signal) =>
      this.#log.history(options.limit, signal).catch((failure: unknown) => {
        throw signal.aborted ? cancellation(signal.reason) : failure;
      }),
    );
  }

  async export(table: string, folder: string, options: ExportOptions = {}): Promise<ExportSummary> {
    checkOptions(options, ["as", "since", "until", "arrays", "signal", "onProgress"]);
    const { rights, engine } = options.as === undefined ? {} : this.#wired(options.as);
    const source = {
      log: this.#log,
      view: rights?.view ?? OWNER_VIEW,
      mostRows: rights?.limits.rows ?? Infinity,
      runner: this.#runner.inLane(undefined, engine),
      workbench: () => this.#workbench.get(),
    };
    return this.#writing(options.signal, async (signal) =>
      (await import("./export/index.js")).exportTable(source, table, folder, { ...options, signal }),
    );
  }

  compact(options: CompactOptions = {}): Promise<CompactSummary> {
    return compactStore(this.#rewriteTools(), options);
  }

  dropPartitions(table: string, options: DropPartitionsOptions = {}): Promise<DropPartitionsSummary> {
    return dropStorePartitions(this.#rewriteTools(), table, options);
  }

  restore(version: number, options: RestoreOptions = {}): Promise<RestoreSummary> {
    return restoreStore(this.#rewriteTools(), version, options);
  }

  async vacuum(options: VacuumOptions = {}): Promise<VacuumSummary> {
    checkOptions(options, ["olderThan", "dryRun", "onProgress", "signal"]);
    return this.#writing(options.signal, async (signal) =>
      (await import("./vacuum-store.js")).vacuumStore(this.#log, { ...options, signal }),
    );
  }

  async verify(options: VerifyOptions = {}): Promise<VerifyReport> {
    checkOptions(options, ["onProgress", "signal"]);
    if (options.onProgress !== undefined && typeof options.onProgress !== "function") {
      throw new DaybookError("22023", "onProgress must be a function");
    }
    return this.#writing(options.signal, async (signal) => {
      const { verify } = await import("../write/upkeep/verify.js");
      return verify(this.#log, { ...options, signal }).catch((failure: unknown) => {
        throw signal.aborted ? cancellation(signal.reason) : failure;
      });
    });
  }

  close(): Promise<void> {
    return (this.#closing ??= this.#close());
  }

  readonly #upload: Instance["load"] = (table, file, options = {}) =>
    this.#writing(options.signal, async (signal) => {
      const { loadUpload } = await import("../load/upload.js");
      const setting = { memory: this.#memory };
      return loadUpload(this.#log, table, uploadBytes(file, signal), { ...options, signal }, setting);
    });

  #rewriteTools(): RewriteTools {
    return { log: this.#log, engine: this.#engine, config: this.#config, writing: this.#writing.bind(this) };
  }

  /** Runs a write that `close` stops and waits for. */
  async #writing<T>(signal: AbortSignal | undefined, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    if (this.#closing) throw storeClosed();
    const controller = new AbortController();
    const working = work(signal ? AbortSignal.any([signal, controller.signal]) : controller.signal);
    this.#writes.set(controller, working);
    try {
      return await working;
    } finally {
      this.#writes.delete(controller);
    }
  }

  async #close(): Promise<void> {
    for (const { instance } of this.#instances.values()) instance.withdraw(storeClosed());
    for (const controller of this.#writes.keys()) controller.abort(storeClosed());
    await Promise.all([Promise.allSettled(this.#writes.values()), this.#runner.close()]);
    await this.#sqlWriter.abandon(storeClosed());
    await Promise.all([this.#engine.close(), this.#clusters.close(), this.#workbench.close()]);
    this.cache.clear();
  }

  #wired(name: string): Wired {
    checkText(name, "the instance's name");
    return this.#instances.get(name) ?? this.#add(this.#settingsOf(name));
  }

  #add(rights: NamedRights, limiter = new Limiter(rights.limits)): Wired {
    const engine = rights.cluster && this.#clusters.add(rights.cluster, rights.view.tables !== "all");
    const instance = new LimitedInstance(
      this.#wire(rights, (problem) => wired.onProblem?.(problem), engine),
      limiter,
    );
    const wired: Wired = { rights, instance, engine };
    this.#instances.set(rights.name, wired);
    return wired;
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

  #wire(
    { name, view, write, history }: Rights,
    onProblem?: (problem: ViewProblem) => void,
    engine?: OnDemand<Engine>,
  ): LocalInstance {
    const snapshot = (version?: number): Promise<Snapshot> => {
      if (this.#closing) return Promise.reject(storeClosed());
      return version === undefined ? this.#log.latest() : this.#log.at(version);
    };
    return new LocalInstance({
      name,
      view,
      snapshot,
      snapshotAsOf: history ? (asOf) => snapshotAsOf(this.#log, asOf, view) : undefined,
      runner: this.#runner.inLane(name, engine),
      cursorRunner: engine && this.#runner.inLane(name),
      cache: this.cache,
      workbench: () => this.#workbench.get(),
      writer: write ? this.#sqlWriter.for(name) : undefined,
      load: write ? this.#upload : undefined,
      onProblem,
    });
  }
}
