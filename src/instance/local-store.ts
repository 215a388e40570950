import { existsSync } from "node:fs";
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
import { OnDemand, storeClosed } from "../types/on-demand.js";
import type { ViewProblem } from "../views/catalog.js";
import type { Config } from "../views/config.js";
import { OWNER_VIEW } from "../views/view.js";
import { checkList, checkOptions, checkSignal, checkText } from "../api/arguments.js";
import { snapshotAsOf } from "./as-of.js";
import { Cache, DEFAULT_CACHE_BYTES } from "./cache/cache.js";
import { ClusterEngines } from "./cluster-engines.js";
import type { LimitedInstance } from "./limits/limited-instance.js";
import { LocalInstance } from "./local-instance.js";
import { DEFAULT_CONFIG, NamedInstances, type Rights } from "./named-instances.js";
import { Runner } from "./runner.js";
import { SqlWriter } from "./sql-writer.js";
import { type StoreParts, StoreWork } from "./store-work.js";
import * as upkeep from "./upkeep.js";
import { uploadBytes } from "./upload-bytes.js";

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

/**
 * A store in this process: it wires the parts together, and closes them in order. The engine and the loader are
 * imported at first use, since each costs start-up time.
 */
export class LocalStore implements Store {
  readonly owner: LocalInstance;
  readonly cache: Cache;
  readonly instances: NamedInstances;
  readonly #log: Log;
  readonly #engine: OnDemand<Engine>;
  readonly #parts: StoreParts;
  readonly #clusters: ClusterEngines;
  readonly #runner: Runner;
  readonly #sqlWriter: SqlWriter;
  readonly #memory: number | undefined;
  readonly #workbench = new OnDemand(async () => (await import("../engine/duckdb/workbench.js")).Workbench.open());
  readonly #work = new StoreWork();
  #closing: Promise<void> | undefined;

  constructor(log: Log, config: Config | undefined, cacheBytes?: number) {
    this.cache = new Cache(cacheBytes ?? config?.cache ?? DEFAULT_CACHE_BYTES);
    this.#log = log;
    this.#memory = config?.memory;
    this.#engine = new OnDemand(async () => {
      const { openDuckDb, withinMemory } = await import("../engine/duckdb/engine.js");
      const { withDirectEngine } = await import("../engine/direct/index.js");
      const limits = this.#memory === undefined ? {} : withinMemory(this.#memory);
      const duckDb = await openDuckDb({ root: log.root, memory: this.cache, memoryBytes: this.#memory, ...limits });
      return withDirectEngine(duckDb, this.cache);
    });
    this.#clusters = new ClusterEngines(log.root);
    this.#runner = new Runner(this.#engine);
    this.#parts = { log, engine: this.#engine, workbench: () => this.#workbench.get(), work: this.#work };
    this.#sqlWriter = new SqlWriter(this.#parts);
    this.instances = new NamedInstances(config, this.#wire.bind(this), this.#clusters, this.#sqlWriter);
    this.owner = this.#wire({ view: OWNER_VIEW, write: true, history: true });
  }

  get folder(): string {
    return this.#log.root;
  }

  /** Begins to open the engine, beside other work. A failure is left for the first query to meet again. */
  openEngineEarly(instance?: string): void {
    if (instance !== undefined && this.instances.config?.instances.get(instance)?.engine) return;
    this.#engine.get().catch(() => undefined);
  }

  instance(name: string): LimitedInstance {
    return this.instances.get(name).instance;
  }

  reconfigure(config: Config): void {
    this.instances.reconfigure(config);
  }

  /** Spares the first query the wait for the engine. */
  async startEngine(): Promise<void> {
    await this.#engine.get();
  }

  async load(table: string, files: readonly string[], options: LoadOptions = {}): Promise<LoadSummary> {
    this.#work.throwIfClosed();
    checkText(table, "the table's name");
    checkList(files, "files");
    for (const file of files) checkText(file, "a file's name");
    checkSignal(options.signal);
    return this.#work.track(options.signal, async (signal) =>
      (await import("../load/index.js")).load(
        this.#log,
        table,
        files,
        { ...options, signal },
        { memory: this.#memory },
      ),
    );
  }

  history(options: HistoryOptions = {}): Promise<HistoryEntry[]> {
    return upkeep.history(this.#parts, options);
  }

  async export(table: string, folder: string, options: ExportOptions = {}): Promise<ExportSummary> {
    checkOptions(options, ["as", "since", "until", "arrays", "signal", "onProgress"]);
    const { rights, engine } = options.as === undefined ? {} : this.instances.get(options.as);
    const source = {
      log: this.#log,
      view: rights?.view ?? OWNER_VIEW,
      mostRows: rights?.limits.rows ?? Infinity,
      runner: this.#runner.inLane(undefined, engine),
      workbench: this.#parts.workbench,
    };
    return this.#work.track(options.signal, async (signal) =>
      (await import("./export/index.js")).exportTable(source, table, folder, { ...options, signal }),
    );
  }

  compact(options: CompactOptions = {}): Promise<CompactSummary> {
    return upkeep.compact(this.#parts, options, this.instances.config);
  }

  dropPartitions(table: string, options: DropPartitionsOptions = {}): Promise<DropPartitionsSummary> {
    return upkeep.dropPartitions(this.#parts, table, options);
  }

  restore(version: number, options: RestoreOptions = {}): Promise<RestoreSummary> {
    return upkeep.restore(this.#parts, version, options, this.instances.config);
  }

  vacuum(options: VacuumOptions = {}): Promise<VacuumSummary> {
    return upkeep.vacuum(this.#parts, options);
  }

  verify(options: VerifyOptions = {}): Promise<VerifyReport> {
    return upkeep.verify(this.#parts, options);
  }

  close(): Promise<void> {
    return (this.#closing ??= this.#close());
  }

  readonly #upload: Instance["load"] = (table, file, options = {}) =>
    this.#work.track(options.signal, async (signal) => {
      const { loadUpload } = await import("../load/upload.js");
      const setting = { memory: this.#memory };
      return loadUpload(this.#log, table, uploadBytes(file, signal), { ...options, signal }, setting);
    });

  async #close(): Promise<void> {
    this.instances.withdrawAll();
    await Promise.all([this.#work.close(), this.#runner.close()]);
    await this.#sqlWriter.abandon(storeClosed());
    await Promise.all([this.#engine.close(), this.#clusters.close(), this.#workbench.close()]);
    this.cache.clear();
  }

  #wire(
    { name, view, write, history }: Rights,
    onProblem?: (problem: ViewProblem) => void,
    engine?: OnDemand<Engine>,
  ): LocalInstance {
    const snapshot = async (version?: number): Promise<Snapshot> => {
      this.#work.throwIfClosed();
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
      workbench: this.#parts.workbench,
      writer: write ? this.#sqlWriter.for(name) : undefined,
      load: write ? this.#upload : undefined,
      onProblem,
    });
  }
}
