/** Our text forms and type names beside those of real PostgreSQL. */
import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { DaybookError } from "../../src/types/errors.js";
import { MAX_ARRAY_ITEMS } from "../../src/types/sql-type.js";
import { parseValue, printValue } from "../../src/types/text-form.js";
import { timeZone } from "../../src/types/time-zones.js";
import { baseTypeName, catalogName, parseTypeName, typeName, typeOid } from "../../src/types/type-names.js";
import { recordedPostgres } from "../postgres/recorded.js";
import { SPELLINGS } from "./spellings.js";
import { SCALAR_TYPES, SEED, values } from "./values.js";

const postgres = recordedPostgres();

beforeAll(async () => {
  await postgres.query(`
    create function reprint(input text, type text) returns text language plpgsql as $$
    declare failure record; output text;
    begin
      select * into failure from pg_input_error_info(input, type);
      if failure.message is not null then
        return failure.sql_error_code || ' ' || replace(failure.message, '134217727', '${MAX_ARRAY_ITEMS}');
      end if;
      execute format('select format(''%%s'', %L::%s)', input, type) into output;
      return output;
    exception when others then return sqlstate || ' ' || sqlerrm;
    end $$`);
});

function reprint(text: string, name: string) {
  const type = parseTypeName(name);
  try {
    return printValue(parseValue(text, type), type);
  } catch (error) {
    if (error instanceof DaybookError) return `${error.code} ${error.message}`;
    throw error;
  }
}

async function differences(texts: string[], type: string) {
  const rows = await postgres.query(
    "select text, reprint(text, $2) as theirs from json_array_elements_text($1::text::json) text",
    [JSON.stringify(texts), type],
  );
  expect(rows).toHaveLength(texts.length);
  return rows.map((row) => ({ ...row, ours: reprint(row.text, type) })).filter(({ ours, theirs }) => ours !== theirs);
}

const joined = (parts: string[], maxLength: number, separator = "") =>
  fc.array(fc.constantFrom(...parts), { minLength: 1, maxLength }).map((chosen) => chosen.join(separator));

describe("text forms", () => {
  test.each(Object.keys(SPELLINGS))("%s reads each spelling, or refuses it, as PostgreSQL does", async (type) => {
    expect(await differences(SPELLINGS[type], type)).toEqual([]);
  });

  const shared = SCALAR_TYPES.filter((name) => !name.endsWith("(9)"));
  test.each(shared.flatMap((name) => [name, `${name}[]`]))("random %s values print as in PostgreSQL", async (name) => {
    const type = parseTypeName(name);
    const numRuns = name === "real" || name === "double precision" ? 3000 : type.kind === "array" ? 25 : 150;
    const texts = fc.sample(values(type), { seed: SEED, numRuns }).map((value) => printValue(value, type));
    expect(await differences(texts, name)).toEqual([]);
  });

  test("jumbled array literals get PostgreSQL's answer", async () => {
    const parts = ["{", "{", "}", "}", "},{", ",", ",", "a", "a", '"', "\\", " ", "null", "{}"];
    const literal = fc.tuple(fc.constantFrom("", "", "", "[0:1]=", "[1][2]="), joined(parts, 7));
    const texts = fc.sample(literal, { seed: SEED, numRuns: 3000 }).map(([bounds, body]) => `${bounds}{${body}}`);
    expect(await differences(texts, "text[]")).toEqual([]);
  });

  test("jumbled intervals get PostgreSQL's answer", async () => {
    const parts = [
      "1",
      "-2.5",
      "0.37 mons",
      "3 days",
      "1.1 w",
      "y",
      "h",
      "4:05",
      "-1:2:3.5",
      "1-2",
      "7 ms",
      "s",
      "ago",
    ];
    expect(await differences(fc.sample(joined(parts, 4, " "), { seed: SEED, numRuns: 1500 }), "interval")).toEqual([]);
  });

  test("jumbled timestamps get PostgreSQL's answer", async () => {
    const date = fc.oneof(joined(["2017", "05", "27", "May", "7"], 3, " "), fc.constantFrom("2017-05-27", "20170527"));
    const rest = joined(["09:30", "12:00:01.5", "pm", "BC", "+02", "-05:30", "Z", "Asia/Tokyo", "Sat", "0930"], 3, " ");
    const texts = fc.sample(fc.tuple(date, rest), { seed: SEED, numRuns: 1500 }).map((parts) => parts.join(" "));
    const found = await differences(texts, "timestamptz");
    // Of two faults in one text, either may be the one that is named.
    expect(found.filter(({ ours, theirs }) => !/^22\d{3} /.test(ours) || !/^22\d{3} /.test(theirs))).toEqual([]);
  });
});

test.each(["America/New_York", "Europe/Dublin", "Australia/Lord_Howe", "Asia/Kathmandu", "America/Sao_Paulo"])(
  "offsets and local times in %s agree with PostgreSQL through a year",
  async (name) => {
    const rows = await postgres.query(
      `select extract(epoch from t)::float8 as at,
              extract(epoch from t at time zone 'UTC' at time zone $1)::float8 as local,
              extract(epoch from t at time zone $1)::float8 as instant
       from generate_series(timestamp '2017-01-01', '2018-01-01', '30 min') t where extract(dow from t) in (0, 6)`,
      [name],
    );
    const zone = timeZone(name);
    expect(rows.length).toBeGreaterThan(5000);
    expect(rows.filter(({ at, local }) => at + zone.offsetAt(at) !== local)).toEqual([]);
    expect(rows.filter(({ at, instant }) => zone.instantOf(at) !== instant)).toEqual([]);
  },
);

test("types have PostgreSQL's names and numbers, however they are spelled", async () => {
  const spellings = [
    ...SCALAR_TYPES.filter((name) => !name.endsWith("(9)")),
    ...["int", "INT8", "_int4", "pg_catalog.bool", "float", "float(24)", "float(25)", "decimal( 7 )", "int[3][]"],
    ...["integer ARRAY", "text array[4]", "timestamp (3) with time zone[]", "time without time zone", "dec(5,1)[]"],
  ];
  for (const spelling of spellings) {
    const rows = await postgres.query(
      `select format_type(oid, to_regtypemod($1)) as name, oid::regtype::text as base, typname as catalog, oid
       from pg_type where oid = to_regtype($1)`,
      [spelling],
    );
    const type = parseTypeName(spelling);
    const ours = { name: typeName(type), base: baseTypeName(type), catalog: catalogName(type), oid: typeOid(type) };
    expect([ours]).toEqual(rows);
  }
});
