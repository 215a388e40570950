/** Runs lowered terms on DuckDB and on Spark, over every combination of some values. */
import duckdb from "@duckdb/node-bindings";
import { afterAll, beforeAll, expect } from "vitest";
import { valuesOf } from "../../src/engine/column-values.js";
import { columnReader } from "../../src/engine/duckdb/bridge/column-reader.js";
import { rowRange } from "../../src/engine/duckdb/bridge/vector-rows.js";
import { Database } from "../../src/engine/duckdb/database.js";
import { printRelation } from "../../src/engine/duckdb/dialect.js";
import { typeSql as duckType } from "../../src/engine/duckdb/spelling.js";
import { castTo } from "../../src/engine/spark/dialect/casts.js";
import { printTerm } from "../../src/engine/spark/dialect/terms.js";
import { typeSql } from "../../src/engine/spark/dialect/types.js";
import { rowsOf } from "../../src/engine/spark/results.js";
import { add, column, element, literal, quotient, remainder, subtract } from "../../src/query/ir/lowered/build.js";
import { listOf } from "../../src/query/ir/lowered/physical-type.js";
import { BIGINT, TEXT } from "../../src/types/sql-type.js";
import { sparkIpc } from "./cluster.js";

let database;
beforeAll(async () => void (database = await Database.open({ threads: 1 })));
afterAll(() => database.close());

/** The columns are picked by the row's number, so neither engine can work a term out in advance. */
function tableOf(inputs) {
  let count = 1;
  const columns = inputs.map(([type, values], i) => {
    const place = remainder(quotient(subtract(column("n"), 1), count), values.length);
    count *= values.length;
    return { name: `c${i}`, type, term: element(literal(values, listOf(type)), add(place, 1)) };
  });
  return { count, columns };
}

function printed(term, { columns }) {
  const typeOf = (name) => columns.find((each) => each.name === name)?.type ?? BIGINT;
  const value = printTerm(term, { column: (name) => ({ sql: name, type: typeOf(name) }) });
  return castTo(value, value.type);
}

async function onSpark(table, terms) {
  const values = terms.map((term) => printed(term, table));
  const inputs = table.columns.map(({ name, term }) => `${printed(term, table).sql} AS ${name}`);
  const rows = `SELECT ${inputs.join(", ")} FROM range(1, ${table.count + 1}, 1, 1) t(n)`;
  const select = values.map(({ sql }, i) => `${sql} AS v${i}`);
  const typed = values.map((_, i) => `v${i}, typeof(v${i})`);
  const types = values.flatMap(({ type }) => [type, TEXT]);
  return rowsOf(sparkIpc(`SELECT ${typed} FROM (SELECT ${select} FROM (${rows}))`), types);
}

async function onDuckDb(table, terms) {
  const types = terms.map((term) => printed(term, table).type);
  const input = { kind: "extend", input: { kind: "series", column: "n", count: table.count }, columns: table.columns };
  const relation = { kind: "extend", input, columns: terms.map((term, i) => ({ name: `v${i}`, term })) };
  const select = types.flatMap((type, i) => [`CAST(v${i} AS ${duckType(type)})`, `typeof(v${i})`]);
  const lease = await database.lease({});
  try {
    const rows = [];
    for await (const chunk of lease.connection.allChunks(`SELECT ${select} FROM (${printRelation(relation, {})})`)) {
      const length = duckdb.data_chunk_get_size(chunk);
      const columns = types
        .flatMap((type) => [type, TEXT])
        .map((type, i) => {
          const reader = columnReader(type);
          reader.add(duckdb.data_chunk_get_vector(chunk, i), rowRange(0, length));
          return valuesOf(reader.take(), type);
        });
      for (let row = 0; row < length; row++) rows.push(columns.map((values) => values[row]));
    }
    return rows;
  } finally {
    await lease.release();
  }
}

const bare = (type) => type.replace(/[\s`"]/g, "").toUpperCase();

/** A decimal's scale must be DuckDB's, but it may have more room. */
const roomless = (type) =>
  bare(type)
    .replace(/DECIMAL\(\d+/g, "DECIMAL(")
    .replace("WITHTIMEZONE", "TZ");

const show = (value) =>
  JSON.stringify(value, (_, each) => {
    if (each instanceof Uint8Array) return [...each];
    if (Object.is(each, -0)) return "-0";
    return typeof each === "bigint" || typeof each === "number" ? String(each) : each;
  });

/** `inputs` are pairs of a type and its values, to which NULL is added. `build` gives named terms of their columns. */
export async function expectAlike(inputs, build) {
  const table = tableOf(inputs.map(([type, values]) => [type, [...values, null]]));
  const columns = table.columns.map(({ name }) => column(name));
  const named = [...columns.map((term) => [term.name, term]), ...Object.entries(build(...columns))];
  const terms = named.map(([, term]) => term);
  const [got, wanted] = await Promise.all([onSpark(table, terms), onDuckDb(table, terms)]);
  expect(got).toHaveLength(table.count);
  const differences = named.flatMap(([name, term], i) => {
    const { type } = printed(term, table);
    const [sparks, ducks] = [got[0][2 * i + 1], wanted[0][2 * i + 1]];
    if (bare(sparks) !== bare(typeSql(type)) || roomless(ducks) !== roomless(duckType(type))) {
      return `${name} is taken for ${show(type)}, but is ${sparks} in Spark and ${ducks} in DuckDB`;
    }
    const rows = wanted.flatMap((row, at) => {
      const [want, have] = [show(row[2 * i]), show(got[at][2 * i])];
      return want === have ? [] : `${name} of ${show(columns.map((_, c) => row[2 * c]))} is ${have}, not ${want}`;
    });
    return rows.slice(0, 3);
  });
  expect(differences).toEqual([]);
}

/** The errors with which DuckDB and Spark fail on the term of these single values. */
export function failuresOf(inputs, build) {
  const table = tableOf(inputs.map(([type, value]) => [type, [value]]));
  const terms = [build(...table.columns.map(({ name }) => column(name)))];
  const failure = (run) => run(table, terms).then(show, ({ code, message }) => `${code} ${message}`);
  return Promise.all([onDuckDb, onSpark].map(failure));
}
