/** Expressions that take shortcuts, on a table's rows, against `evaluate`. */
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { openStore } from "../../../src/index.js";
import { bindExpr } from "../../../src/query/bind/expr.js";
import { childScope } from "../../../src/query/bind/scope.js";
import { castValue } from "../../../src/query/casts/evaluate.js";
import { evaluateCall, typesOf } from "../../../src/query/functions/call.js";
import { columnRef } from "../../../src/query/ir/expr.js";
import { parseExpression } from "../../../src/query/parse.js";
import { newScope } from "../../../src/query/statement.js";
import { STANDARD_ROUTINES } from "../../../src/query/system/routines.js";
import { DaybookError } from "../../../src/types/errors.js";
import { TEXT } from "../../../src/types/sql-type.js";
import { parseTypeName } from "../../../src/types/type-names.js";
import { scratchFolder } from "../../instance/scratch.js";
import { shortOrLong } from "../../length.js";
import { Dice } from "../random/dice.js";

const ROWS = shortOrLong(100, 1500);

const store = await openStore({ store: scratchFolder().path });
afterAll(() => store.close());

const dice = new Dice(1);
const digits = (least, most) => dice.times(least, most, () => dice.pick([..."0123456789", "0", "9"])).join("");
const sign = () => dice.pick(["", "", "-"]);
const twoDigits = (limit) => String(dice.below(limit)).padStart(2, "0");
const words = (parts) => dice.times(0, 6, () => dice.pick(parts)).join("");

const decimal = (whole, places) => () =>
  sign() +
  (dice.chance(10)
    ? dice.pick(["0", "1", "2", "8", `${"9".repeat(1 + dice.below(whole))}.${"9".repeat(places)}`])
    : `0${digits(0, whole)}.${digits(0, places)}`);

/** Mostly halves, and floats a little to either side of one. */
const float = (epsilon) => () => {
  if (dice.chance(8)) return dice.pick(["0", "-0", "NaN", "Infinity", "1e30", "-1e-30", "1e15", "999.995", "1e-4"]);
  const half = Number(
    `${sign()}0${digits(0, dice.pick([2, 5, 15]))}.${digits(0, 4)}${dice.pick(["5", digits(1, 15)])}`,
  );
  const off = dice.pick([0, 0, 1, 2, 3, 5, 10, 20, 30, 50, 200, 2000]) * dice.pick([1, -1, -1]);
  return String(half * (1 + off * epsilon));
};

const day = () => `${dice.pick(["2024", "2023", "1969", "1700", "2199"])}-${twoDigits(14)}-${twoDigits(33)}`;
const clock = () => `${twoDigits(25)}:${twoDigits(61)}:${twoDigits(61)}`;
const timestampText = () =>
  dice.chance(10)
    ? dice.pick(["infinity", "epoch", "0000-01-01", "9999-12-31 23:59:59-14", "1000-01-01", "1582-10-10 01:02:03", ""])
    : dice.pick([
        day(),
        `${day()} ${clock()}`,
        `${day()} ${clock().slice(0, 5)}`,
        day() +
          dice.pick([" ", "T"]) +
          clock() +
          dice.pick(["", `.${digits(1, 10)}`]) +
          dice.pick(["", "Z", "+00", "+00:00", "-03", "+05:30", "-00:30", "+14:59", "+16"]),
      ]);
const timestamp = () =>
  dice.chance(10)
    ? dice.pick(["infinity", "-infinity", "0044-03-15 BC", "0001-01-01", "9999-12-31 23:59:59.5", "12000-01-01"])
    : `${1900 + dice.below(200)}-${1 + dice.below(12)}-${1 + dice.below(28)} ${dice.below(24)}:00:01.${digits(1, 6)}`;

const LETTERS = ["a", "Zz", "mc", "9", " ", " "];
const text = () =>
  words(dice.pick([LETTERS, [...LETTERS, ..."-_'\"\\\n\t\x7f"], [...LETTERS, ..."éßǆ😀/\u2028\b\f\x1f\x0b"]]));

const SCALARS = ['"x"', '"x"', '"y"', "1", "1.0", "10", "1.00000000000000000001", "-0.0", "true", "null", '"1"'];
const LOOKALIKES = ['"\\"a\\": \\"x"', '",\\"x"', '"["', '"true"', "1e400"];
function document(depth = 2) {
  if (depth === 0 || dice.chance(depth === 2 ? 5 : 50)) return dice.pick(dice.chance(85) ? SCALARS : LOOKALIKES);
  if (dice.chance(30)) return `[${dice.times(0, 3, () => document(depth - 1)).join()}]`;
  return `{${dice.times(0, 4, () => `"${dice.pick(["a", "a", "b", "0", '\\"a'])}": ${document(depth - 1)}`).join()}}`;
}

const WANTED = ['{"a":"x"}', '{"a":1}', '{"a":0}', '{"b":null}', '{"a":"x","b":true}', '{"a":{"a":"x"}}', '{"0":"x"}'];

/** Each group has columns, as a type and a maker of values, and expressions over them. */
const GROUPS = {
  floats: [
    { x: ["double precision", float(2 ** -53)], r: ["real", float(2 ** -24)] },
    ...["x", "r"].flatMap((x) => [
      `round(${x}::numeric, 2)`,
      `round(${x}::numeric)`,
      `${x}::numeric`,
      `${x}::numeric(5,2)`,
      `round(${x}::numeric(8,4), 3)`,
    ]),
    "round(x::numeric, 11)",
    "x::text",
    "round((x / 10)::numeric, 4)",
  ],
  numerics: [
    {
      a: ["numeric(12,2)", decimal(10, 2)],
      b: ["numeric(18,4)", decimal(14, 4)],
      c: ["numeric(8,8)", () => `${sign()}0.${digits(1, 8)}`],
      w: ["numeric", () => `${sign()}${1 + dice.below(9)}${digits(0, 8)}.${digits(0, 12)}`],
      n: ["bigint", () => sign() + digits(1, dice.pick([2, 10, 18]))],
    },
    ...[
      "a / n",
      "n / a",
      "a / 3",
      "b / -0.7",
      "w / 3",
      "c / 7",
      "n / 8192.0",
      "a / b",
      "b / a",
      "w / n",
      "1 / a",
      "w / c",
    ],
    ...["round(w, 2)", "trunc(w, 1)", "floor(w)", "ceil(w)", "round(a / 3, 2)", "w::text", "c::text", "a::text"],
  ],
  reading: [
    { s: ["text", timestampText] },
    ...["timestamp", "timestamptz", "timestamp(0)", "timestamp(9)", "timestamptz(9)"].map((type) => `s::${type}`),
    ...["to_date", "to_timestamp"].flatMap((name) => [
      `${name}(s, 'YYYY-MM-DD')`,
      `${name}(s, 'YYYY-MM-DD HH24:MI:SS')`,
    ]),
  ],
  writing: [
    {
      t: ["timestamp", timestamp],
      z: ["timestamptz", timestamp],
      s: ["text", text],
      x: ["double precision", float(2 ** -53)],
      a: ["numeric(12,2)", decimal(10, 2)],
      j: ["jsonb", document],
    },
    "to_char(t, 'Day')",
    "to_char(z, 'FMMonth')",
    "to_char(t, 'DAY day FMDAY DY dy D, DD Month MONTH month MON mon RM FMrm YYYY')",
    "to_jsonb(s)",
    "initcap(s)",
    "jsonb_build_object('s', s, 'a', 1, 'a', a)",
    ...["json", "jsonb"].flatMap((kind) => [
      `${kind}_build_object('text', s, 't', t, 'é', z, 'x"', x, 'a', a, '', j, 'day', t::date, 'less', x < 0)`,
      `${kind}_build_array(s, ${kind}_build_object('x', x), null)`,
    ]),
  ],
  documents: [
    { j: ["jsonb", document] },
    ...[...WANTED, '{"a":["x"]}', '["x","y"]', '{"a":{}}'].map((want) => `j @> '${want}'`),
    `'{"b":"x"}' <@ j`,
    "j ? 'a'",
    "j ? 'x'",
  ],
};

function valueOf(expr, row) {
  if (expr.kind === "column") return row[expr.id];
  if (expr.kind !== "call") return expr.value ?? null;
  const args = expr.args.map((arg) => valueOf(arg, row));
  return evaluateCall(expr.routine, args, typesOf(expr));
}

function outcome(expr, row) {
  try {
    const value = valueOf(expr, row);
    return { text: castValue(value, expr.type, TEXT) };
  } catch (error) {
    if (error instanceof DaybookError) return { code: error.code };
    throw error;
  }
}

async function textsOf(sql, params) {
  const chunks = [];
  for await (const chunk of (await store.owner.query(sql, params)).bytes("csv-exact")) chunks.push(chunk);
  const cells = Buffer.concat(chunks)
    .toString()
    .matchAll(/(?:"((?:[^"]|"")*)"|([^\n]*))\n/g);
  return [...cells].slice(1).map(([, quoted, bare]) => quoted?.replaceAll('""', '"') ?? (bare || null));
}

describe.each(Object.entries(GROUPS))("%s", (table, [makers, ...expressions]) => {
  const columns = Object.entries(makers).map(([name, [declared, make]], id) => ({
    name,
    declared,
    expr: columnRef({ id, type: parseTypeName(declared) }),
    texts: Array.from({ length: ROWS }, () => (dice.chance(3) ? null : make())),
  }));
  const rows = Array.from({ length: ROWS }, (_, i) =>
    columns.map(({ texts, expr }) => castValue(texts[i], TEXT, expr.type)),
  );
  const shown = (i, answer) => JSON.stringify([columns.map(({ texts }) => texts[i]), answer]);

  beforeAll(async () => {
    const lists = columns.map((_, place) => `$${place + 1}::text[]`);
    const values = columns.map(({ name, declared }) => `${name}::${declared}`);
    await store.owner.query(
      `CREATE TABLE ${table} AS SELECT ${values}, i - 1 AS i
       FROM unnest(${lists}) WITH ORDINALITY given(${Object.keys(makers)}, i)`,
      columns.map(({ texts }) => texts),
    );
  });

  const tried = expressions.filter((_, i) => i % shortOrLong(2, 1) === 0);
  test.for(tried)("%s gives what evaluate gives", async (sql) => {
    const scope = childScope(newScope({ routines: STANDARD_ROUTINES }), [{ columns }]);
    const expr = bindExpr(parseExpression(sql).syntax, scope);
    const expected = rows.map((row, i) => ({ i, ...outcome(expr, row) }));
    const [good, bad] = [expected.filter(({ code }) => !code), expected.filter(({ code }) => code)];
    expect(new Set(good.map(({ text }) => text)).size).toBeGreaterThan(1);

    const ours = await textsOf(`SELECT ${sql} FROM ${table} WHERE i <> ALL ($1::bigint[])`, [bad.map(({ i }) => i)]);
    const wrong = good.flatMap(({ i, text }, n) => (ours[n] === text ? [] : [shown(i, { ours: ours[n], text })]));
    expect(wrong.slice(0, 5)).toEqual([]);
    // Each failing row takes a statement of its own.
    for (const { i, code } of bad.slice(0, shortOrLong(sql === expressions[0] ? 1 : 0, 10))) {
      await expect(textsOf(`SELECT ${sql} FROM ${table} WHERE i = ${i}`), shown(i, code)).rejects.toMatchObject({
        code,
      });
    }
  });
});
