/** Puts one row of the function table to Daybook and to PostgreSQL. */
import type { Instance } from "../../../src/index.js";
import type { AggregateRoutine, Routine } from "../../../src/query/ir/routine.js";
import { askDaybook, spelledAs, type Answer, type Postgres } from "../answers.js";
import { callSql, columnsOf, valuesSql } from "./calls.js";
import { isKnownDifference, isOutOfRange } from "./exceptions.js";

interface Case {
  args: string[];
  expected: Answer;
}

const show = ({ error, message, rows, types }: Answer) =>
  error ? `${error} ${message}` : JSON.stringify([rows, types]);

function agree(ours: Answer, theirs: Answer): boolean {
  if (ours.error ?? theirs.error) return ours.error === theirs.error;
  return show({ ...ours, rows: spelledAs(ours, theirs.rows) }) === show(theirs);
}

export class Trial {
  readonly differences: string[] = [];
  /** PostgreSQL gave a value for some call, so the row was tried on more than errors and NULLs. */
  answered = false;

  constructor(
    private readonly routine: Routine,
    private readonly daybook: Instance,
    private readonly postgres: Postgres,
    /** How many failing calls to try. Each takes a statement of its own. */
    private readonly mostErrors: number,
  ) {}

  async run(lists: string[][]): Promise<void> {
    const { routine } = this;
    if (routine.kind === "aggregate") return this.runAggregate(routine, lists);
    const cases: Case[] = [];
    for (const args of lists) cases.push({ args, expected: await this.expect(this.constantsSql(args)) });
    const bad = cases.filter(({ expected }) => expected.error ?? isOutOfRange(expected));
    const good = cases.filter((one) => !bad.includes(one));
    const varied = new Set([...new Map(bad.map((one) => [one.expected.message, one])).values(), ...bad]);

    for (const { args, expected } of [...varied].slice(0, this.mostErrors)) {
      await this.check(this.constantsSql(args), expected);
      await this.check(this.columnsSql([args]), expected);
    }
    await this.inBatch(good, (some) => [
      this.columnsSql(some.map(({ args }) => args)),
      { ...some[0]!.expected, rows: some.flatMap(({ expected }) => expected.rows) },
    ]);
    if (routine.kind === "set") {
      for (const { args, expected } of good) await this.check(this.constantsSql(args), expected);
      return;
    }
    await this.sideBySide(good, () => -1);
    // `lower` takes other ways where some arguments are constants, as most are in real queries.
    if (routine.lower && lists[0]!.length > 1)
      await this.sideBySide(good, (one) => good.indexOf(one) % one.args.length);
  }

  private async expect(sql: string): Promise<Answer> {
    const answer = await this.postgres.ask(sql);
    this.answered ||= answer.rows.some((row) => row.at(-1) !== "NULL");
    return answer;
  }

  private async check(sql: string, expected: Answer): Promise<void> {
    const ours = await askDaybook(this.daybook, sql);
    if (agree(ours, expected) || isKnownDifference(sql, ours, expected)) return;
    this.differences.push(`${sql}\n  postgres: ${show(expected)}\n  daybook:  ${show(ours)}`);
  }

  /** Asks for all the cases in one statement, and splits them only if that answer is wrong. */
  private async inBatch(cases: Case[], statement: (some: Case[]) => [string, Answer]): Promise<void> {
    if (cases.length === 0) return;
    const [sql, expected] = statement(cases);
    if (cases.length === 1) return this.check(sql, expected);
    if (agree(await askDaybook(this.daybook, sql), expected)) return;
    const half = cases.length >> 1;
    await this.inBatch(cases.slice(0, half), statement);
    await this.inBatch(cases.slice(half), statement);
  }

  /** One call in each column of the result. The argument at `place` is read from a column, and the rest are constants. */
  private sideBySide(cases: Case[], place: (one: Case) => number): Promise<void> {
    return this.inBatch(cases, (some) => {
      const calls = some.map((one, n) =>
        callSql(
          this.routine,
          one.args.map((arg, i) => (i === place(one) ? `a${n}` : arg)),
        ),
      );
      const from = place(some[0]!) < 0 ? "" : ` FROM ${valuesSql([some.map((one) => one.args[place(one)]!)])}`;
      const rows = [some.map(({ expected }) => expected.rows[0]![0]!)];
      return [`SELECT ${calls.join(", ")}${from}`, { rows, types: some.map(({ expected }) => expected.types![0]!) }];
    });
  }

  private rowsSql(args: string[]): string {
    const defined = this.routine.kind === "set" && this.routine.columns === "defined";
    return `${callSql(this.routine, args)} r${defined ? "(a int, b text)" : ""}`;
  }

  private constantsSql(args: string[]): string {
    return this.routine.kind === "set"
      ? `SELECT * FROM ${this.rowsSql(args)}`
      : `SELECT ${callSql(this.routine, args)}`;
  }

  private columnsSql(lists: string[][]): string {
    const [values, columns] = [valuesSql(lists), columnsOf(lists[0]!)];
    if (this.routine.kind === "set") return `SELECT r.* FROM ${values}, ${this.rowsSql(columns)} ORDER BY i`;
    return `SELECT ${callSql(this.routine, columns)} FROM ${values} ORDER BY i`;
  }

  private async runAggregate(routine: AggregateRoutine, lists: string[][]): Promise<void> {
    const [plain = []] = lists;
    const columns = columnsOf(plain);
    const ofRows = (args: string[]) => callSql(routine, args.length > 0 || routine.usage ? args : ["*"]);
    const statements = new Set<string>();
    for (let start = 0; start < lists.length; start += 6) {
      const some = plain.length > 0 ? lists.slice(start, start + 6) : [[], [], [], [], []];
      const from = `FROM ${valuesSql(some)}`;
      if (routine.usage === "within-group") {
        const sorted = Math.max(1, columns.length >> 1);
        const fold = `${ofRows(some[0]!.slice(0, -sorted))} WITHIN GROUP (ORDER BY ${columns.slice(-sorted).join(", ")}`;
        statements.add(`SELECT ${fold}) FILTER (WHERE i < 0), ${fold} DESC), ${fold}) ${from}`);
        continue;
      }
      const call = ofRows(columns);
      if (routine.usage === "window") {
        // PostgreSQL reads the argument of ntile once, from the first row.
        const moving = routine.name === "ntile" ? ofRows(some[0]!) : call;
        const order = columns.length > 0 ? "i" : routine.name === "row_number" ? "i DESC" : "i / 2";
        statements.add(
          `SELECT ${ofRows(plain)} OVER w, ${moving} OVER w ${from} WINDOW w AS (ORDER BY ${order}) ORDER BY i`,
        );
      } else {
        statements.add(
          `SELECT ${ofRows(plain)}, ${call} FILTER (WHERE i < 0), ${call} ${from} GROUP BY i / 4 ORDER BY i / 4`,
        );
        if (start === 0) statements.add(`SELECT ${ofRows(plain)} ${from}`);
        if (start === 6) statements.add(`SELECT ${call} OVER (ORDER BY i ROWS 1 PRECEDING) ${from} ORDER BY i`);
      }
    }
    for (const sql of statements) await this.check(sql, await this.expect(sql));
  }
}
