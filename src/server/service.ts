/** A store served by its config, which may change meanwhile. */
import type { LimitedInstance } from "../instance/limits/limited-instance.js";
import type { LocalStore } from "../instance/local-store.js";
import { DaybookError } from "../types/errors.js";
import { clusterOf } from "../views/cluster.js";
import { readConfig, type Config } from "../views/config.js";
import { checkSecret, keyedView } from "../views/secret.js";
import { openGate, type Gate } from "../views/tokens.js";
import { watchFile } from "../views/watch-file.js";
import { appendToAudit, AuditLog } from "./audit-log.js";
import { readCertificate, type Certificate } from "./certificate.js";
import { describeFailure, type Logger } from "./failure.js";
import { listen, type HttpServer } from "./http-server.js";
import { withoutPaths } from "./log-paths.js";
import { Reception, type ServedInstances } from "./reception.js";

export interface ServiceOptions {
  readonly host: string;
  readonly port: number;
  /** With one, PostgreSQL's protocol is served too. */
  readonly pgPort?: number;
  /** The instances to serve. By default, all that the config has at the time. */
  readonly only?: readonly string[];
  /** The store was named apart from the config, whose `store` then says nothing. */
  readonly ownStore?: boolean;
  readonly log: Logger;
}

/** What a config needs from outside its file. Gathering it changes nothing, so a fault leaves the last config whole. */
interface Prepared {
  readonly gates: ReadonlyMap<string, Gate>;
  readonly certificate: Certificate | undefined;
}

export class Service {
  readonly #store: LocalStore;
  readonly #options: ServiceOptions;
  readonly #first: Config;
  readonly #reception: Reception;
  readonly #stopping = new AbortController();
  #config: Config;
  /** The file's text, or nothing while it is one that was refused. */
  #applied: string | undefined;
  #http: HttpServer | undefined;
  #postgres: HttpServer | undefined;
  #watching: Promise<unknown> | undefined;

  constructor(store: LocalStore, options: ServiceOptions) {
    this.#store = store;
    this.#options = options;
    this.#first = this.#config = store.instances.requireConfig();
    this.#applied = this.#config.text;
    this.#reception = new Reception(new Map(), new AuditLog(() => this.#config.audit, this.#log));
  }

  get names(): string[] {
    return [...this.#reception.instances.keys()];
  }

  /** Once it has started with a `pgPort`. */
  get postgresUrl(): string | undefined {
    return this.#postgres?.url;
  }

  /** Gives the URL that it listens on. */
  async start(): Promise<string> {
    const { host, port, pgPort, only = [] } = this.#options;
    for (const name of only) this.#store.instance(name);
    const { gates, certificate: tls } = await this.#prepare(this.#config);
    this.#reception.replace(this.#served(gates));
    await this.#showProblems();
    await this.#store.startEngine();
    const callers = (): Config => this.#config;
    this.#http = await listen({ host, port, instances: this.#reception, tls, callers, log: this.#log });
    try {
      if (pgPort !== undefined) {
        const { listenForPostgres } = await import("./postgres/postgres-server.js");
        const [reception, cleartext] = [this.#reception, (): boolean => this.#config.cleartextPasswords];
        this.#postgres = await listenForPostgres({ host, port: pgPort, reception, tls, cleartext, log: this.#log });
      }
    } catch (failure) {
      await this.#http.close(0);
      throw failure;
    }

    const { signal } = this.#stopping;
    const tlsFiles = tls ? (["cert", "key"] as const) : [];
    this.#watching = Promise.all([
      watchFile(() => this.#first.file, this.#reload, signal),
      ...tlsFiles.map((part) => watchFile(() => this.#config.tls?.[part], this.#renew, signal)),
    ]);
    return this.#http.url;
  }

  async close(graceMilliseconds: number): Promise<void> {
    this.#stopping.abort();
    await Promise.all([this.#watching, this.#http?.close(graceMilliseconds), this.#postgres?.close(graceMilliseconds)]);
  }

  readonly #log: Logger = (line) => {
    this.#options.log(withoutPaths(line, this.#store.folder, this.#first.file));
  };

  readonly #reload = async (bytes: Buffer | undefined): Promise<void> => {
    const { file } = this.#first;
    try {
      const config = await readConfig(file, bytes);
      if (config.text === this.#applied) return;
      // Views that were written for another store must not be laid over this one.
      if (!this.#options.ownStore && config.store !== this.#first.store) {
        throw new DaybookError("F0000", `${config.place(["store"])}: the store cannot change without a restart`);
      }
      const { gates } = await this.#prepare(config);
      this.#store.reconfigure(config);
      this.#config = config;
      this.#applied = config.text;
      this.#reception.replace(this.#served(gates));
    } catch (failure) {
      this.#applied = undefined;
      this.#reception.metrics.reloaded("refused");
      this.#log(`${file} changed and was refused, so the last good config stays in force: ${describeFailure(failure)}`);
      return;
    }
    this.#reception.metrics.reloaded("applied");
    for (const key of needingRestart(this.#first, this.#config)) {
      this.#log(`${this.#config.place([key])}: a change of "${key}" takes effect only at a restart`);
    }
    this.#log(`${file} was read again; serving ${this.names.join(", ") || "no instance"}`);
    await this.#showProblems().catch((failure: unknown) => this.#log(describeFailure(failure)));
  };

  readonly #renew = async (): Promise<void> => {
    try {
      const certificate = await readCertificate(this.#config);
      if (certificate) for (const server of [this.#http, this.#postgres]) server?.renew(certificate);
    } catch (failure) {
      this.#log(`the last good certificate stays in force: ${describeFailure(failure)}`);
    }
  };

  async #prepare(config: Config): Promise<Prepared> {
    checkSecret(config, process.env);
    const gates = new Map<string, Gate>();
    for (const [name, { view, salt }] of config.instances) {
      if (this.#options.only?.includes(name) === false) continue;
      keyedView(view, salt, config, process.env);
      clusterOf(config, name, process.env);
      gates.set(name, openGate(config, name, process.env));
    }
    const certificate = await readCertificate(config);
    checkAudit(config);
    return { gates, certificate };
  }

  #served(gates: Prepared["gates"]): ServedInstances {
    return new Map(
      [...gates].map(([name, admits]) => {
        const { view, tokens } = this.#config.instances.get(name) ?? {};
        const unrestricted = view?.tables === "all" && tokens !== "public";
        return [name, { instance: this.#instance(name), admits, unrestricted }];
      }),
    );
  }

  #instance(name: string): LimitedInstance {
    return this.#store.instances.watched(name, this.#log);
  }

  /** This reads the log and no data file. A missing store or a view's problem shows now, not at the first request. */
  async #showProblems(): Promise<void> {
    for (const name of this.names) await this.#store.instance(name).problems();
  }
}

function needingRestart(running: Config, wanted: Config): string[] {
  const changed: string[] = (["cache", "memory"] as const).filter((key) => running[key] !== wanted[key]);
  return Boolean(running.tls) === Boolean(wanted.tls) ? changed : [...changed, "tls"];
}

function checkAudit({ audit, place }: Config): void {
  try {
    if (audit !== undefined) appendToAudit(audit, "");
  } catch (cause) {
    const reason = cause instanceof Error ? cause.message : String(cause);
    throw new DaybookError("F0000", `${place(["audit"])}: the audit log cannot be written: ${reason}`, {
      hint: "Name a file in a folder that exists, and that the server may write to.",
      cause,
    });
  }
}
