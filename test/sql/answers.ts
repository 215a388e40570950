/** One statement's answer from Daybook and from PostgreSQL, in one form, and how two answers compare. */
import { Decimal } from "decimal.js";
import { DaybookError, type Instance } from "../../src/index.js";

export interface Answer {
  /** An SQLSTATE. */
  error?: string;
  message?: string;
  position?: number;
  names?: string[];
  types?: string[];
  /** Cells in PostgreSQL's text form, with NULL, (empty), true and false. */
  rows: string[][];
}

function cell(text: string | null): string {
  if (text === null) return "NULL";
  return text === "" ? "(empty)" : text.replaceAll("\n", "\\n").replaceAll("\t", "\\t");
}

function csvRows(text: string): string[][] {
  const rows: string[][] = [[]];
  for (const [, quoted, bare, end] of text.matchAll(/(?:"((?:[^"]|"")*)"|([^,\n]*))(,|\n)/g)) {
    rows.at(-1)!.push(cell(quoted?.replaceAll('""', '"') ?? (bare || null)));
    if (end === "\n") rows.push([]);
  }
  return rows.slice(1, -1);
}

export async function askDaybook(instance: Instance, sql: string, params: unknown[] = []): Promise<Answer> {
  try {
    const result = await instance.query(sql, params);
    const chunks = [];
    for await (const chunk of result.bytes("csv-exact")) chunks.push(chunk);
    return {
      names: result.columns.map(({ name }) => name),
      types: result.columns.map(({ type }) => type.replace(/\([\d,]+\)/, "")),
      rows: csvRows(Buffer.concat(chunks).toString()),
    };
  } catch (error) {
    if (!(error instanceof DaybookError)) throw error;
    const isOurFault = error.code === "XX000" || (error.code === "0A000" && error.cause !== undefined);
    const cause = isOurFault ? `: ${String(error.cause).split("\n")[0]}` : "";
    return { error: error.code, message: error.message + cause, position: error.position, rows: [] };
  }
}

/** Arguments and answers are plain JSON, so that they can be recorded. */
export interface Postgres {
  ask(sql: string): Promise<Answer>;
  /** Gives rows as objects, and throws on an error. */
  query(sql: string, params?: unknown[]): Promise<Record<string, unknown>[]>;
  /** The type of each parameter, and the name and type of each column. */
  describe(sql: string): Promise<[string[], string[][]]>;
  /** Sends messages of the wire protocol, and gives the reply. Both are bytes, read as Latin-1. */
  exchange(messages: string): Promise<string>;
  close(): Promise<void>;
}

export async function openPostgres(): Promise<Postgres> {
  const { PGlite } = await import("@electric-sql/pglite");
  const db = await PGlite.create({
    initDbStartParams: ["--locale=C", "--encoding=UTF8", "--locale-provider=builtin", "--builtin-locale=C.UTF-8"],
  });
  await db.exec("SET timezone = 'UTC'");
  const known = await db.query<{ oid: number; name: string }>(
    "SELECT oid, format_type(oid, NULL) AS name FROM pg_type",
  );
  const typeNames = new Map(
    known.rows.map(({ oid, name }) => [
      oid,
      name.replace(/^(character( varying)?|name|regtype|regclass|regnamespace)/, "text"),
    ]),
  );
  const parsers = Object.fromEntries(known.rows.map(({ oid }) => [oid, (text: string) => text]));
  parsers[16] = (text) => String(text === "t");
  return {
    close: () => db.close(),
    query: async (sql, params) => (await db.query<Record<string, unknown>>(sql, params)).rows,
    async describe(sql) {
      const { queryParams, resultFields } = await db.describeQuery(sql);
      const typeOf = ({ dataTypeID }) => known.rows.find(({ oid }) => oid === dataTypeID)!.name;
      return [queryParams.map(typeOf), resultFields.map((field) => [field.name, typeOf(field)])];
    },
    exchange: async (messages) =>
      Buffer.from(await db.execProtocolRaw(Buffer.from(messages, "latin1"))).toString("latin1"),
    async ask(sql) {
      try {
        const { fields, rows } = (await db.exec(sql, { rowMode: "array", parsers })).at(-1)!;
        return {
          names: fields.map(({ name }) => name),
          types: fields.map(({ dataTypeID }) => typeNames.get(dataTypeID)!),
          rows: (rows as unknown as (string | null)[][]).map((row) => row.map(cell)),
        };
      } catch (error) {
        const { code, message, position } = error as { code?: string; message: string; position?: string };
        if (code === undefined) throw error;
        return { error: code, message, position: position === undefined ? undefined : Number(position), rows: [] };
      }
    },
  };
}

const NUMBER = /(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)/;

/** Daybook rounds a quotient, a root or a logarithm to at least this many places. */
const LEAST_PLACES = 12;
/** A quotient too small for those has a large divisor, and so takes this many. */
const SMALL_PLACES = 18;
/** PostgreSQL aims at 16 significant digits for such a result, by an estimate that can fall one short. */
const LEAST_DIGITS = 15;

/** Floats are added in another order, and by another mathematical library. */
const sameFloat = (ours: string, theirs: string) =>
  Math.abs(Number(ours) - Number(theirs)) <= 1e-9 * Math.abs(Number(theirs)) && /[.e]/.test(ours + theirs);

const sameValue = (ours: string, theirs: string) => new Decimal(ours).eq(theirs);

/** Every digit must be right. Where both systems had to round, the longer result must round to the shorter one. */
function sameNumeric(ours: string, theirs: string): boolean {
  const [, fraction = ""] = theirs.split(".");
  const isRounded = theirs.replace(/\D/g, "").replace(/^0+/, "").length >= LEAST_DIGITS;
  if (!isRounded) return sameValue(ours, theirs);
  const least = new Decimal(theirs).toDecimalPlaces(LEAST_PLACES).isZero() ? SMALL_PLACES : LEAST_PLACES;
  const places = Math.min(fraction.length, Math.max(least, new Decimal(ours).decimalPlaces()));
  return new Decimal(ours).toDecimalPlaces(places).eq(new Decimal(theirs).toDecimalPlaces(places));
}

/** Numbers compare as values, in arrays and JSON too. Only floats have a tolerance, of nine digits. */
export function sameCell(ours: string, theirs: string, type: string): boolean {
  if (ours === theirs) return true;
  const isJson = type.startsWith("json");
  if (!isJson && !/^(numeric|real|double)/.test(type)) return false;
  const same = isJson ? sameValue : type.startsWith("numeric") ? sameNumeric : sameFloat;
  const parts = (text: string) => (isJson ? text.replace(/("(?:[^"\\]|\\.)*")|\s+/g, "$1") : text).split(NUMBER);
  const [left, right] = [parts(ours), parts(theirs)];
  return (
    left.length === right.length && left.every((part, i) => part === right[i] || (i % 2 === 1 && same(part, right[i]!)))
  );
}

/** Daybook's rows, with each cell that is as good as the expected one spelled like it, so that a diff shows only faults. */
export function spelledAs(answer: Answer, expected: string[][]): string[][] {
  return answer.rows.map((row, r) =>
    row.map((text, c) => {
      const wanted = expected[r]?.[c];
      return wanted !== undefined && sameCell(text, wanted, answer.types?.[c] ?? "") ? wanted : text;
    }),
  );
}

const byText = (rows: string[][]) => rows.toSorted((a, b) => (a.join("\t") < b.join("\t") ? -1 : 1));

/** What differs between two answers, under the names of their sources; or nothing. An internal error matches nothing. */
export function difference(ours: Answer, theirs: Answer, ordered: boolean, sources = ["daybook", "postgres"]) {
  const both = (got: string, wanted: string) => `${sources[1]}: ${wanted}\n${sources[0]}: ${got}`;
  const show = (answer: Answer) => (answer.error ? `${answer.error} ${answer.message}` : JSON.stringify(answer.rows));
  if (ours.error ?? theirs.error) {
    return ours.error === theirs.error && ours.error !== "XX000" ? undefined : both(show(ours), show(theirs));
  }
  const expected = { ...theirs, rows: ordered ? theirs.rows : byText(theirs.rows) };
  const rows = spelledAs({ ...ours, rows: ordered ? ours.rows : byText(ours.rows) }, expected.rows);
  if (JSON.stringify(rows) !== JSON.stringify(expected.rows)) return both(JSON.stringify(rows), show(expected));
  const heading = ({ names, types }: Answer) => JSON.stringify([names, types]);
  return heading(ours) === heading(theirs) ? undefined : both(heading(ours), heading(theirs));
}
