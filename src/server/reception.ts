/** What HTTP and PostgreSQL's protocol share: checking tokens, ending revoked requests, the audit log and metrics. */
import type { Instance } from "../api/instance.js";
import type { Witness } from "../instance/limits/witness.js";
import { LimitedInstance } from "../instance/limits/limited-instance.js";
import { viewChanged } from "../instance/named-instances.js";
import type { Batch } from "../storage/batch.js";
import { DaybookError } from "../types/errors.js";
import { DEFAULT_LIMITS, type Limits } from "../views/limits.js";
import { CLOSED_GATE, type Gate } from "../views/tokens.js";
import type { AuditEntry, AuditLog } from "./audit-log.js";
import { Metrics } from "./metrics.js";

export interface ServedInstance {
  readonly instance: Instance;
  readonly admits: Gate;
  /** It sees everything and has tokens, which then open the metrics too. */
  readonly unrestricted?: boolean;
}

export type ServedInstances = ReadonlyMap<string, ServedInstance>;

/** Turned away before any work: for a wrong token, a missing right, or a full queue. */
const REFUSALS = ["28000", "28P01", "42501", "25006", "53300"];

export class Reception {
  readonly metrics = new Metrics(() =>
    [...this.#instances].flatMap(([name, { instance }]) =>
      instance instanceof LimitedInstance ? [[name, instance.limiter.load] as const] : [],
    ),
  );
  #instances: ServedInstances;
  readonly #audit: AuditLog | undefined;
  readonly #visits = new Set<Visit>();

  constructor(instances: ServedInstances, audit?: AuditLog) {
    this.#instances = instances;
    this.#audit = audit;
  }

  get instances(): ServedInstances {
    return this.#instances;
  }

  /** Serves these from now on, and breaks off each request that they would not have let in. */
  replace(instances: ServedInstances): void {
    this.#instances = instances;
    for (const visit of this.#visits) visit.recheck();
  }

  begin(address: string | undefined): Visit {
    const visit: Visit = new Visit(this, address, (entry) => {
      if (!this.#visits.delete(visit) || !entry) return;
      this.metrics.count(entry, this.#audit?.write(entry) ?? true);
    });
    this.#visits.add(visit);
    return visit;
  }
}

/** One request, from its arrival to the end of its answer. The server must `end` or `forget` it. */
export class Visit implements Witness {
  route = "unknown";
  /** The instance's, once it has been entered. */
  limits: Limits = DEFAULT_LIMITS;
  /** The size of the rows that its result holds before it is read. */
  bytesAhead = 0;
  readonly #controller = new AbortController();
  readonly #time = new Date();
  readonly #start = performance.now();
  #instance: string | null = null;
  #pass: { readonly name: string; readonly token: string | undefined; readonly instance: Instance } | undefined;
  #asked: Parameters<Witness["asked"]>[0] = {};
  #rows = 0;
  #heir: Visit | undefined;
  #code: string | undefined;

  constructor(
    private readonly reception: Reception,
    private readonly address: string | undefined,
    private readonly record: (entry: AuditEntry | undefined) => void,
  ) {}

  /** Fires when the caller leaves, or is no longer let in. */
  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  /** The instance, if the token opens it. An unknown instance and a wrong token take the same steps. */
  enter(name: string, token: string | undefined): Instance | undefined {
    const served = this.reception.instances.get(name);
    this.#instance = served ? name : null;
    if (!(served?.admits ?? CLOSED_GATE)(token) || !served) return undefined;
    const { instance } = served;
    this.#pass = { name, token, instance };
    if (!(instance instanceof LimitedInstance)) return instance;
    this.limits = instance.limiter.limits;
    return instance.witnessedBy(this);
  }

  /** Whether the token is an unrestricted instance's. All are tried, so the time does not say whose. */
  enterUnrestricted(token: string | undefined): boolean {
    const opened = [...this.reception.instances].filter(([, served]) => served.unrestricted && served.admits(token));
    this.#instance = opened[0]?.[0] ?? null;
    return opened.length > 0;
  }

  recheck(): void {
    if (!this.#pass) return;
    const served = this.reception.instances.get(this.#pass.name);
    if (!served?.admits(this.#pass.token))
      this.#controller.abort(new DaybookError("28000", "unknown instance or wrong token"));
    else if (served.instance !== this.#pass.instance) this.#controller.abort(viewChanged());
  }

  asked(what: Parameters<Witness["asked"]>[0]): void {
    this.#asked = what;
  }

  gave(rows: number): void {
    (this.#heir ?? this).#rows += rows;
  }

  readAhead(batches: readonly Batch[]): void {
    this.bytesAhead = batches.flatMap(({ columns }) => columns).reduce((sum, { values }) => sum + values.byteLength, 0);
  }

  /** Lets a later request read this one's result, and record its rows. It must have entered the same view. */
  handOver(heir: Visit): void {
    if (heir.#pass?.instance !== this.#pass?.instance) throw viewChanged();
    heir.#asked = this.#asked;
    this.#heir ??= heir;
  }

  failed(failure: unknown): void {
    this.#code ??= failure instanceof DaybookError ? failure.code : "XX000";
  }

  /** `whole` is false if the connection ended before the answer did, which stops the work. */
  end(whole: boolean, status?: number): void {
    const code = this.#code;
    if (!whole) this.#controller.abort();
    const failure = code !== undefined && REFUSALS.includes(code) ? "refused" : "error";
    this.record({
      time: this.#time.toISOString(),
      instance: this.#instance,
      address: this.address ?? null,
      route: this.route,
      ...this.#asked,
      rows: this.#rows,
      milliseconds: Math.round((performance.now() - this.#start) * 10) / 10,
      outcome: code !== undefined ? failure : whole ? "ok" : "cancelled",
      code,
      status,
    });
  }

  /** Ends it with no record. */
  forget(): void {
    this.record(undefined);
  }
}
