/** The host calls of one query: what is known of them, and how more is learned after a miss. */
import type { LoweredQuery, ResultRelation } from "../../../query/ir/lowered/query.js";
import type { HostFunction } from "../../../query/ir/lowered/host-function.js";
import type { PhysicalType } from "../../../query/ir/lowered/physical-type.js";
import { subterms, type Term } from "../../../query/ir/lowered/term.js";
import { DaybookError } from "../../../types/errors.js";
import { TEXT } from "../../../types/sql-type.js";
import type { Sources } from "../dialect/typed.js";
import { rowsOf } from "../results.js";
import { grantRefusal, MOST_CALLS, MOST_PROBED, MOST_SQL, onHost, refusal, SPARE_MISSES } from "./bounds.js";
import type { Excess } from "./bounds.js";
import { askedSql, reachOf } from "./forms.js";
import { LookUp, missIn, type Miss } from "./look-up.js";
import { drawsAtRandom } from "./uses.js";
import { placesIn, type Place } from "./places.js";
import { alwaysCalled, prepared, usuallyCalled } from "./prepare.js";
import { probeOf, probeSql, UNKNOWN } from "./probe.js";

/** Prints and runs one query. */
export type RunPrinted = (
  query: ResultRelation,
  host: Sources["host"],
) => {
  readonly columns: readonly { readonly name: string; readonly type: PhysicalType }[];
  readonly ipc: AsyncIterable<Uint8Array>;
};

/** The grants have one and the caller another, or a caller could count hidden values by filling what is left. */
interface Budget {
  calls: number;
  sql: number;
  misses: number;
}

interface Site {
  readonly lookUp: LookUp;
  readonly granted: boolean;
}

interface Probed extends Place {
  readonly functions: ReadonlySet<HostFunction>;
  /** What the next probe reads; or that all is known, that there is too much, or that a probe fails. */
  state: keyof typeof PROBES | "known" | "too many" | "failed";
}

/** The second finds out cheaply that there are too many values. The distinct lines include "" and UNKNOWN. */
const PROBES = {
  "first rows": { most: MOST_CALLS / 5, distinct: false },
  "more rows": { most: MOST_CALLS * 2, distinct: false },
  "all rows": { most: MOST_CALLS + 3, distinct: true },
} as const;

/** Cancelling, a cluster that is down and running out of something end the query, whichever run meets them. */
const ABOUT_THE_RUN = /^(57|53|08)/;

const functionsIn = (term: Term): HostFunction[] => [
  ...subterms(term).flatMap(functionsIn),
  ...(term.kind === "host" ? [term.fn] : []),
];

export class HostCalls {
  readonly query: LoweredQuery;
  private readonly places: readonly Probed[];
  private readonly granted: ReadonlySet<HostFunction>;
  private readonly sites: Site[] = [];
  private readonly siteOf = new Map<HostFunction, Site>();
  private readonly budgets: Readonly<Record<"grants" | "caller", Budget>>;

  constructor(
    given: LoweredQuery,
    private readonly runPrinted: RunPrinted,
    private readonly moment: number,
  ) {
    ({ query: this.query, granted: this.granted } = prepared(given, moment));
    this.places = placesIn(this.query.relation).flatMap((place) => {
      const functions = new Set(place.terms.flatMap(functionsIn).filter((fn) => reachOf(fn) !== "never"));
      return functions.size > 0 ? [{ ...place, functions, state: "first rows" }] : [];
    });
    for (const fn of this.places.flatMap(({ functions }) => [...functions])) this.site(fn);
    const budget = (granted: boolean): Budget => {
      const own = this.places.filter(({ functions }) => [...functions].some((fn) => this.granted.has(fn) === granted));
      return { calls: MOST_CALLS, sql: MOST_SQL, misses: SPARE_MISSES + own.length };
    };
    this.budgets = { grants: budget(true), caller: budget(false) };
    // To pass the bound would tell how many hidden values there are. So such a grant is refused whatever the data is.
    const usual = this.places.flatMap(({ terms }) => terms.flatMap(usuallyCalled));
    if (usual.some((fn) => this.granted.has(fn))) throw grantRefusal();
  }

  /** Whether any call in the query can come to the host. */
  get canMiss(): boolean {
    return this.sites.length > 0;
  }

  /** Whether a run is sure to miss if there are rows. */
  get willMiss(): boolean {
    return this.places.some((place) => certainIn(place).length > 0);
  }

  run(query: ResultRelation = this.query): AsyncIterable<Uint8Array> {
    const host: Sources["host"] = (fn, args) =>
      probeSql(fn, args) ?? askedSql(fn, args, (asked) => this.site(fn).lookUp.call(asked));
    return this.runPrinted(query, host).ipc;
  }

  /** Learns the calls that are sure to be made, which spares a failed run for each place. */
  async learnAhead(): Promise<void> {
    for (const place of this.places) {
      if (certainIn(place).some((fn) => !this.isVolatile(fn))) await this.probe(place);
    }
  }

  /** Makes the next run get further than the one that missed, or throws what the query must fail with. */
  async learnAfter(miss: Miss, rowsSent: boolean): Promise<void> {
    const site = this.siteIn(miss);
    const { lookUp } = site;
    const fail = (): void => {
      const failure = lookUp.failureOf(miss);
      if (failure) throw failure;
    };
    if (lookUp.fn.volatile) throw refuse(site, "volatile");
    const carried = this.learn(site, miss.args);
    fail();
    if (rowsSent) throw refuse(site, "late");
    const excess = this.excessOf(site);
    if (excess) throw refuse(site, excess);
    const probed = await this.learnAround(site);
    fail();
    if (!carried && !probed) throw refuse(site, "stepwise");
  }

  /** Why the query may not start again for this site's sake, if it may not. */
  private excessOf(site: Site): Excess | undefined {
    const { fn } = site.lookUp;
    const { sql, misses } = this.budgetOf(site);
    if (this.isVolatile(fn)) return "volatile";
    if (sql < 0 || this.placesOf(fn).some(({ state }) => state === "too many")) return "many";
    return misses > 0 ? undefined : "stepwise";
  }

  private async learnAround(site: Site): Promise<boolean> {
    this.budgetOf(site).misses--;
    let learned = false;
    for (const place of this.placesOf(site.lookUp.fn)) learned = (await this.probe(place)) || learned;
    return learned;
  }

  /** Asks again while there are calls whose arguments wait for the results of others. Tells whether it learned any. */
  private async probe(place: Probed): Promise<boolean> {
    let learnedAny = false;
    for (let again = true; again;) {
      const { state } = place;
      if (state === "known" || state === "too many" || state === "failed") break;
      const { most, distinct } = PROBES[state];
      const found = await this.fetch(place, most, distinct);
      if (found === "retry") continue;
      if (!found) {
        place.state = "failed";
        break;
      }
      const { learned, full } = this.learnLines(found.lines);
      learnedAny ||= learned;
      again = learned && !full && found.lines.has(UNKNOWN);
      if (again) continue;
      // The first rows may be all that a LIMIT needs, so the query gets a run before every row is read.
      if (full || (distinct && !found.whole)) place.state = "too many";
      else if (found.whole) place.state = "known";
      else place.state = state === "first rows" && found.lines.size > most / 2 ? "more rows" : "all rows";
    }
    return learnedAny;
  }

  private async fetch(
    place: Probed,
    most: number,
    distinct: boolean,
  ): Promise<{ lines: ReadonlySet<string>; whole: boolean } | "retry" | undefined> {
    // Random arguments are new in each probe, so there would be no end to learning them.
    const repeatable = new Set([...place.functions].filter((fn) => !this.isVolatile(fn)));
    const idOf = (fn: HostFunction): number | undefined => (repeatable.has(fn) ? this.site(fn).lookUp.id : undefined);
    const query = probeOf(place, { idOf, most, distinct });
    if (!query) return undefined;
    let bytes = 0;
    async function* bounded(ipc: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array> {
      for await (const chunk of ipc) {
        yield chunk;
        if ((bytes += chunk.length) > MOST_PROBED) return;
      }
    }
    try {
      const rows = await rowsOf(bounded(this.run(query)), [TEXT]);
      const lines = new Set(rows.flatMap(([text]) => (typeof text === "string" ? text.split("\n") : [])));
      return { lines, whole: rows.length < most && bytes <= MOST_PROBED };
    } catch (failure) {
      if (!(failure instanceof DaybookError) || ABOUT_THE_RUN.test(failure.code)) throw failure;
      // The place's rows depend on another call. Whether any other failure is the query's too, only the query can tell.
      const miss = missIn(failure);
      if (!miss) return undefined;
      const site = this.siteIn(miss);
      if (this.isVolatile(site.lookUp.fn) || place.functions.has(site.lookUp.fn)) return undefined;
      const carried = this.learn(site, miss.args);
      if (site.lookUp.failureOf(miss)) return undefined;
      // A refusal waits for the real query, which may need fewer rows.
      if (this.excessOf(site)) return undefined;
      return (await this.learnAround(site)) || carried ? "retry" : undefined;
    }
  }

  private learnLines(lines: Iterable<string>): { learned: boolean; full: boolean } {
    const outcome = { learned: false, full: false };
    onHost(this.moment, () => {
      for (const line of lines) {
        const colon = line.indexOf(":");
        const site = colon < 0 ? undefined : this.sites[Number(line.slice(0, colon))];
        const args = line.slice(colon + 1);
        if (!site || site.lookUp.knows(args)) continue;
        const { calls, sql } = this.budgetOf(site);
        if (calls <= 0 || sql <= 0) outcome.full = true;
        else if (this.learn(site, args)) outcome.learned = true;
      }
    });
    return outcome;
  }

  private learn(site: Site, args: string): boolean {
    const added = onHost(this.moment, () => site.lookUp.learn(args));
    if (added === undefined) return false;
    const budget = this.budgetOf(site);
    budget.calls--;
    budget.sql -= added;
    return true;
  }

  /** To run again until no call misses would favour the random values that are known. */
  private isVolatile(fn: HostFunction): boolean {
    const places = this.placesOf(fn);
    const draws = ({ input, terms, surround }: Place): boolean => {
      const columns = terms.filter((term) => functionsIn(term).includes(fn)).map((term) => ({ name: "", term }));
      return drawsAtRandom(surround({ kind: "extend", input, columns }));
    };
    return fn.volatile === true || places.some(draws);
  }

  private placesOf(fn: HostFunction): Probed[] {
    return this.places.filter(({ functions }) => functions.has(fn));
  }

  private site(fn: HostFunction): Site {
    let site = this.siteOf.get(fn);
    if (!site) {
      site = { lookUp: new LookUp(this.sites.length, fn), granted: this.granted.has(fn) };
      this.sites.push(site);
      this.siteOf.set(fn, site);
    }
    return site;
  }

  private siteIn({ id }: Miss): Site {
    const site = this.sites[id];
    if (!site) throw new DaybookError("XX000", "internal error: Spark asked for a function that the query lacks");
    return site;
  }

  private budgetOf({ granted }: Site): Budget {
    return granted ? this.budgets.grants : this.budgets.caller;
  }
}

const certainIn = ({ terms }: Place): HostFunction[] => terms.flatMap(alwaysCalled);

const refuse = ({ lookUp, granted }: Site, excess: Excess): DaybookError =>
  granted ? grantRefusal() : refusal(lookUp.fn, excess);
