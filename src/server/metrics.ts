import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from "prom-client";
import type { AuditEntry } from "./audit-log.js";

export type Loads = () => Iterable<readonly [instance: string, load: { running: number; queued: number }]>;

/** Prometheus metrics. Every label's values are the server's own, so no caller can add a series. */
export class Metrics {
  readonly #registry = new Registry();
  readonly #requests = this.#counter("requests", "Requests answered.", ["instance", "route", "outcome"]);
  readonly #rows = this.#counter("rows", "Rows given, or changed by writes.", ["instance"]);
  readonly #reloads = this.#counter("config_reloads", "Changes of the config file.", ["outcome"]);
  readonly #lost = this.#counter("audit_lines_lost", "Lines that the audit log could not take.", []);
  readonly #seconds = new Histogram({
    name: "daybook_request_seconds",
    help: "From a request to the end of its answer.",
    labelNames: ["instance"],
    buckets: [0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10, 60, 300],
    registers: [this.#registry],
  });
  #watchingProcess = false;

  constructor(loads: Loads) {
    for (const state of ["running", "queued"] as const) {
      const gauge = new Gauge({
        name: `daybook_queries_${state}`,
        help: `Queries ${state} now.`,
        labelNames: ["instance"],
        registers: [this.#registry],
        collect() {
          gauge.reset();
          for (const [instance, load] of loads()) gauge.set({ instance }, load[state]);
        },
      });
    }
  }

  get contentType(): string {
    return this.#registry.contentType;
  }

  count({ instance: name, route, outcome, rows, milliseconds }: AuditEntry, audited: boolean): void {
    const instance = name ?? "";
    this.#requests.inc({ instance, route, outcome });
    this.#rows.inc({ instance }, rows);
    this.#seconds.observe({ instance }, milliseconds / 1000);
    if (!audited) this.#lost.inc();
  }

  reloaded(outcome: "applied" | "refused"): void {
    this.#reloads.inc({ outcome });
  }

  text(): Promise<string> {
    // Watching the event loop costs a timer, so it starts only once someone looks.
    if (!this.#watchingProcess) collectDefaultMetrics({ register: this.#registry });
    this.#watchingProcess = true;
    return this.#registry.metrics();
  }

  #counter(name: string, help: string, labelNames: readonly string[]): Counter {
    return new Counter({ name: `daybook_${name}_total`, help, labelNames, registers: [this.#registry] });
  }
}
