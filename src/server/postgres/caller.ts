import type { PreparedStatement } from "../../instance/local-instance.js";
import type { Session } from "../../instance/session.js";
import { NANOSECONDS } from "../../instance/session/settings.js";
import { parseStatements, type Statement } from "../../query/parse.js";
import type { TypedParameter } from "../../query/typed-parameter.js";
import { DaybookError } from "../../types/errors.js";
import type { Reception } from "../reception.js";
import { answerOf, finished, type Answer } from "./answer.js";
import { errorResponse } from "./backend.js";
import { startCopy } from "./copy-out.js";
import { MOST_PORTALS, MOST_STATEMENTS, Shelf, type Kept, type Parsed, type Portal } from "./portal.js";
import { Call, type Pass } from "./statement-call.js";
import { Hangup, type Wire } from "./wire.js";

/** A caller who stops reading is out of time by then, and cannot be told. */
const STALLED_SECONDS = 60;

/** These concern the connection, so no instance runs them. */
const OWN_COMMANDS = ["COPY", "DEALLOCATE", "DISCARD", "DECLARE CURSOR", "FETCH", "CLOSE PORTAL"];

/** A statement as a connection runs it. */
export interface Step {
  readonly command: string;
  readonly describe: PreparedStatement["describe"];
  start(params: readonly TypedParameter[], binary: readonly boolean[]): Promise<Answer>;
}

/** What one connection holds between messages, and its way to the instance. */
export class Caller {
  readonly statements: Shelf<Parsed>;
  readonly portals: Shelf<Portal>;
  #working: Call | undefined;
  #implicit = false;

  constructor(
    readonly wire: Wire,
    readonly session: Session,
    private readonly reception: Reception,
    private readonly pass: Pass,
    /** The instance's limit, as of the latest statement. */
    public mostBytes: number,
    readonly kept: Kept,
    /** Runs DECLARE and FETCH, which in turn prepare and run statements through this caller. */
    private readonly cursorStep: (caller: Caller, call: Call, own: Statement) => Omit<Step, "command"> | undefined,
  ) {
    this.statements = new Shelf("prepared statement", MOST_STATEMENTS, { missing: "26000", taken: "42P05" }, kept);
    this.portals = new Shelf("portal", MOST_PORTALS, { missing: "34000", taken: "42P03" }, kept);
    wire.left.addEventListener("abort", () => this.#working?.cancel(new Hangup()));
  }

  begin(route: string): Call {
    const call = new Call(this.reception, this.wire.address, this.pass, route);
    this.mostBytes = call.visit.limits.request;
    this.wire.patienceSeconds = call.visit.limits.seconds + STALLED_SECONDS;
    return call;
  }

  /** Does work that a cancel request can stop. A failure ends the call; success leaves that to the work. */
  async within<T>(call: Call, work: () => Promise<T>): Promise<T> {
    const outer = this.#working;
    this.#working = call;
    try {
      if (this.wire.left.aborted) throw new Hangup();
      return await work();
    } catch (failure) {
      call.fail(failure);
      throw failure;
    } finally {
      this.#working = outer;
    }
  }

  cancel(): void {
    this.#working?.cancel(new DaybookError("57014", "canceling statement due to user request"));
  }

  async prepare(call: Call, sql: string): Promise<Step[]> {
    const prepared = await call.instance.prepare(sql, this.session);
    const parsed = prepared.some(({ command }) => OWN_COMMANDS.includes(command)) ? await parseStatements(sql) : [];
    return prepared.map((statement, index): Step => {
      const [{ command }, own] = [statement, parsed[index]];
      if (own && OWN_COMMANDS.includes(command)) {
        const describe: Step["describe"] = () => Promise.resolve({ parameters: [], fields: undefined });
        return {
          command,
          ...(this.cursorStep(this, call, own) ?? { describe, start: () => this.#startOwn(own, call) }),
        };
      }
      const start: Step["start"] = async (params, binary) => {
        if (command === "COMMIT" || command === "ROLLBACK") await this.closePortals();
        const result = await statement(params, { signal: call.signal });
        this.sendWarnings();
        return answerOf(statement, result, binary, this.session.settings.get(NANOSECONDS) === "on" ? 9 : 6);
      };
      return { command, describe: (declared) => statement.describe(declared), start };
    });
  }

  get implicit(): boolean {
    return this.#implicit;
  }

  beginImplicit(): void {
    this.#implicit = true;
    this.session.beginImplicit();
  }

  /** Commits what ran since `beginImplicit`, unless BEGIN has made it part of a longer transaction. */
  async endImplicit(call: Call): Promise<void> {
    if (!this.#implicit) return;
    this.#implicit = false;
    await (await call.instance.endImplicit(this.session, { signal: call.signal })).drain();
  }

  /** Ends the messages up to a Sync. That is recorded only if it has writes to commit. */
  async settle(): Promise<void> {
    if (!this.#implicit) return;
    const [call, writes] = [this.begin("commit"), this.session.hasImplicitWrites];
    await this.within(call, () => this.endImplicit(call));
    if (writes) call.visit.end(true);
    else call.visit.forget();
  }

  sendWarnings(): void {
    for (const warning of this.session.takeWarnings()) this.wire.put(errorResponse(warning, "WARNING"));
  }

  refuseIfFailed(): void {
    if (this.session.status !== "failed") return;
    throw new DaybookError("25P02", "current transaction is aborted, commands ignored until end of transaction block");
  }

  async closePortal(name: string): Promise<void> {
    const portal = this.portals.remove(name);
    const running = portal?.running;
    if (!running) return;
    portal.running = undefined;
    running.call.visit.end(!this.wire.left.aborted);
    await running.answer.close();
  }

  async closePortals(): Promise<void> {
    for (const name of this.portals.names()) await this.closePortal(name);
  }

  /** Lets go of all that the connection held, and undoes what it had not committed. */
  async close(): Promise<void> {
    for (const name of this.statements.names()) this.statements.remove(name);
    await this.closePortals().finally(() => this.session.close());
  }

  async #startOwn(statement: Statement, call: Call): Promise<Answer> {
    this.refuseIfFailed();
    const { syntax } = statement;
    if ("CopyStmt" in syntax) return startCopy(syntax.CopyStmt, statement, call, this.session);
    if ("ClosePortalStmt" in syntax) {
      const { portalname: name } = syntax.ClosePortalStmt;
      if (name !== undefined && !this.portals.names().includes(name)) throw this.portals.missing(name);
      await (name === undefined ? this.closePortals() : this.closePortal(name));
      return finished(name === undefined ? "CLOSE CURSOR ALL" : "CLOSE CURSOR");
    }
    if ("DeallocateStmt" in syntax) {
      const { name } = syntax.DeallocateStmt;
      if (name === undefined) this.#deallocateAll();
      else if (!this.statements.remove(name)) throw this.statements.missing(name);
      return finished(name === undefined ? "DEALLOCATE ALL" : "DEALLOCATE");
    }
    const what = "DiscardStmt" in syntax ? (syntax.DiscardStmt.target ?? "").replace("DISCARD_", "") : "";
    // There are no kept plans, sequences or temporary tables to discard.
    if (what !== "ALL") return finished(`DISCARD ${what}`);
    if (this.session.status !== "idle") {
      throw new DaybookError("25001", "DISCARD ALL cannot run inside a transaction block");
    }
    await this.closePortals();
    this.#deallocateAll();
    for (const reset of await this.prepare(call, "RESET ALL")) await reset.start([], []);
    call.visit.asked({ statement: statement.source.sql });
    return finished("DISCARD ALL");
  }

  #deallocateAll(): void {
    for (const name of this.statements.names()) if (name !== "") this.statements.remove(name);
  }
}
