/**
 * What processes do, by the product's own code for all but rows. Each sets its task's `meaning` in the model and the
 * errors that it `mayFail` with, and gives the version that it reports.
 */
import { ok } from "node:assert/strict";
import { StatementContext } from "../../../src/query/ir/context.js";
import { parseStatements } from "../../../src/query/parse.js";
import { vacuum } from "../../../src/storage/vacuum.js";
import { Overtaken, proposeLoad } from "../../../src/load/commit/commit-load.js";
import { findRepeats } from "../../../src/load/commit/repeats.js";
import { Defaults } from "../../../src/write/rules/defaults.js";
import { tableOfFiles } from "../../../src/write/rules/read-rows.js";
import { proposeRows } from "../../../src/write/rules/row-changes.js";
import { alterTable } from "../../../src/write/sql/alter-table.js";
import { createTable } from "../../../src/write/sql/create-table.js";
import { drop, truncate } from "../../../src/write/sql/drop.js";
import { insert } from "../../../src/write/sql/insert.js";
import { Job } from "../../../src/write/sql/job.js";
import { replacing } from "../../../src/write/sql/rewrite.js";
import { proposeCompaction } from "../../../src/write/upkeep/compact-proposal.js";
import { dropPartitions } from "../../../src/write/upkeep/drop-partitions.js";
import { restore } from "../../../src/write/upkeep/restore.js";
import { TABLE } from "../appends.js";
import * as model from "./model.js";
import { HOUR } from "./scheduler.js";
import { filesOf, keyChecker, readRows, writeRows } from "./stand-ins.js";

const DATES = ["2017-05-26", "2017-05-27", "2017-05-28"];
/** The first is made by a load, and the second by SQL. */
const TABLES = ["trade", "account"];
const TRADE = {
  ...{ ...TABLE, name: "trade", folder: "trade", nextColumnId: 3 },
  columns: [...TABLE.columns, { id: 2, name: "key", type: { kind: "integer" } }],
};
const NEW_COLUMNS = ["a", "b", "c"];

const SQL = {
  create: () =>
    "CREATE TABLE account (date date, key int CONSTRAINT one_account UNIQUE, n serial) PARTITION BY RANGE (date)",
  insert: (table) => `INSERT INTO ${table} (date, key) VALUES (NULL, 1), (NULL, 2)`,
  addColumn: (table, column) => `ALTER TABLE ${table} ADD ${column} int`,
  fillColumn: (table, column) => `ALTER TABLE ${table} ADD ${column} int DEFAULT 1`,
  addKey: (table) => `ALTER TABLE ${table} ADD CONSTRAINT one_${table} UNIQUE (key)`,
  dropKey: (table) => `ALTER TABLE ${table} DROP CONSTRAINT one_${table}`,
  truncate: (table) => `TRUNCATE ${table}`,
  drop: (table) => `DROP TABLE ${table}`,
};
/** Parsed beforehand, since the parser is not under the scheduler. */
const STATEMENTS = new Map();
for (const text of Object.values(SQL).flatMap((sql) => TABLES.flatMap((t) => NEW_COLUMNS.map((c) => sql(t, c))))) {
  STATEMENTS.set(text, (await parseStatements(text))[0]);
}

function newRows({ dice, world }, count) {
  const row = () => ({ id: ++world.rows, date: dice.pick(DATES), key: dice.below(40), updates: 0 });
  return Array.from({ length: count }, row);
}

const serialOf = (schema) => schema.columns.find(({ nextSerial }) => nextSerial !== undefined);

function numbered(schema, rows) {
  const first = serialOf(schema)?.nextSerial;
  return first === undefined ? rows : rows.map((row, i) => ({ ...row, serial: Number(first) + i }));
}

async function begin(task) {
  const snapshot = await task.log.latestOrEmpty();
  task.read = snapshot.version;
  return snapshot;
}

/** Only a change of schema, which SERIAL makes too, may stand in an append's way. */
function checkAppendConflict({ referee, read }, name) {
  const schemas = referee.versions.slice(read).map(({ snapshot }) => ({ ...snapshot.tables.get(name), partitions: 0 }));
  ok(new Set(schemas.map((schema) => JSON.stringify(schema))).size > 1, "an append met a conflict");
}

async function load(task, input, options) {
  const { name, identity } = input;
  const all = [...new Set(input.rows.map(({ date }) => date))].map((date) => ({ date, identity, origin: 0 }));
  task.mayFail = ["23505"];
  for (;;) {
    const table = (await begin(task)).tables.get(name);
    if (!table && name !== TRADE.name) return undefined;
    const schema = table ?? TRADE;
    const { repeats } = findRepeats(all, options.replace ? undefined : table);
    const shares = all.filter((share) => !repeats.has(share));
    task.world.count("partitions of loads skipped as repeats", repeats.size);
    const rows = numbered(
      schema,
      input.rows.filter((row) => shares.some(({ date }) => date === row.date)),
    );
    const defaults = new Defaults(new StatementContext());
    if (serialOf(schema)) defaults.forEachRow(serialOf(schema));
    const staged = { staged: { schema }, shares, isNew: !table, filled: defaults.after(schema, rows.length) };
    const create = table ? model.nothing : model.creating(name, ["date", "key"], false);
    task.meaning = (state, version) => model.adding(name, rows, { load: identity, ...options })(create(state, version));
    try {
      return await task.log.write(async (write) => {
        const written = await writeRows(task, write, schema, rows);
        const rules = { before: schema, after: staged.filled, fresh: tableOfFiles(schema, written) };
        const hasRules = staged.filled !== schema || schema.constraints.length > 0;
        const check = (snapshot, changes) => proposeRows(keyChecker(task), snapshot, { ...rules, changes });
        return write.commit((newest) => proposeLoad(newest, staged, written, options, hasRules ? check : undefined));
      });
    } catch (error) {
      if (!(error instanceof Overtaken)) throw error;
      task.world.count("loads begun again");
      if (task.world.inputs.filter((other) => other === input).length === 1) checkAppendConflict(task, name);
    }
  }
}

function loadNew(task, options) {
  const rows = newRows(task, 1 + task.dice.below(3));
  const input = { name: task.table, rows, identity: `input-${rows[0].id}` };
  task.world.inputs.push(input);
  return load(task, input, options);
}

/** One try at a statement, as `runWrite` makes it. `rowsFor` stands for the query whose rows it stores. */
function statement(task, text, prepare, rowsFor = undefined) {
  const parsed = STATEMENTS.get(text);
  task.mayFail = ["42P01", "42P07", "42701", "42704", "42710", "23505", ...(task.mayFail ?? ["40001"])];
  return task.log.write(async (write) => {
    const job = new Job(parsed, [], await begin(task), write, { run: keyChecker(task) });
    job.store = async (schema) => writeRows(task, write, schema, await rowsFor(schema));
    const { propose } = await prepare(Object.values(parsed.syntax)[0], job);
    return write.commit(async (newest) => ({ operation: parsed.command, changes: await propose(newest) }));
  });
}

/** UPDATE or DELETE of one row, which rewrites the file that holds it. */
function editRow(task, edit, rekeys = false) {
  const { dice, table: name } = task;
  task.mayFail = ["40001", "23505"];
  return task.log.write(async (write) => {
    const table = (await begin(task)).tables.get(name);
    if (!table?.partitions.length) return undefined;
    const { date, files } = dice.pick(table.partitions);
    const span = { date, files: [dice.pick(files)] };
    const rows = await readRows(task, span.files);
    const { id } = dice.pick(rows);
    task.meaning = model.editing(name, date, id, edit);
    const edited = rows.flatMap((row) => (row.id === id ? edit(row) : [row]));
    const written = await writeRows(task, write, table, edited);
    const changes = replacing({ id: table.id, partitions: [span] }, written);
    const change = { before: table, after: table, changes, fresh: rekeys ? tableOfFiles(table, written) : undefined };
    return write.commit(async (newest) => ({
      operation: "update",
      changes: await proposeRows(keyChecker(task), newest, change),
    }));
  });
}

async function read(task, snapshot) {
  task.read = snapshot.version;
  const rows = new Map();
  for (const file of filesOf(snapshot.tables.values())) rows.set(file.path, await readRows(task, [file]));
  task.referee.checkSnapshot(snapshot, (file) => rows.get(file.path));
}

/** Undefined while there is no store. */
async function pastVersion(task) {
  const { version } = await begin(task);
  return version === 0 ? undefined : (task.read = Math.max(1, version - task.dice.below(6)));
}

export const OPERATIONS = {
  load: (task) => loadNew(task, {}),
  replace: (task) => loadNew(task, { replace: true }),
  "repeated load"(task) {
    const input = task.dice.pick(task.world.inputs.slice(-3));
    if (!input) return undefined;
    task.world.inputs.push(input);
    return load(task, input, {});
  },
  async insert(task) {
    const rowsFor = (schema) => {
      const rows = numbered(schema, newRows(task, 2));
      task.meaning = model.adding(task.table, rows);
      return rows;
    };
    return statement(task, SQL.insert(task.table), insert, rowsFor).catch((error) => {
      if (error.code === "40001" && !task.abandoned) checkAppendConflict(task, task.table);
      throw error;
    });
  },
  update: (task) => editRow(task, (row) => [{ ...row, updates: row.updates + 1 }]),
  "update of a key"(task) {
    const key = task.dice.below(40);
    return editRow(task, (row) => [{ ...row, key }], true);
  },
  delete: (task) => editRow(task, () => []),
  "create table"(task) {
    task.meaning = model.creating("account", ["date", "key", "n"], true);
    return statement(task, SQL.create(), createTable);
  },
  "add column"(task) {
    const column = task.dice.pick(NEW_COLUMNS);
    task.meaning = model.addingColumn(task.table, column);
    const sql = task.dice.pick([SQL.addColumn, SQL.fillColumn]);
    return statement(task, sql(task.table, column), alterTable, (table) => readRows(task, filesOf([table])));
  },
  "add or drop key"(task) {
    const unique = !task.referee.versions.at(-1).state.tables[task.table]?.unique;
    task.meaning = model.settingUnique(task.table, unique);
    return statement(task, (unique ? SQL.addKey : SQL.dropKey)(task.table), alterTable);
  },
  "truncate or drop"(task) {
    const drops = task.dice.chance(50);
    task.meaning = drops ? model.dropping(task.table) : model.emptying(task.table, () => true);
    task.mayFail = [];
    return statement(task, (drops ? SQL.drop : SQL.truncate)(task.table), drops ? drop : truncate);
  },
  compact: (task) =>
    task.log.write(async (write) => {
      const table = (await begin(task)).tables.get(task.table);
      if (!table) return undefined;
      const compacted = [];
      for (const partition of table.partitions.filter(({ files }) => files.length > 1 || task.dice.chance(30))) {
        const [{ file }] = await writeRows(task, write, table, await readRows(task, partition.files));
        compacted.push({ partition, file });
      }
      task.meaning = model.nothing;
      return write.commit((newest) => proposeCompaction(newest, table, compacted));
    }),
  "drop-partitions"(task) {
    const until = task.dice.pick(DATES.slice(0, 2));
    task.meaning = model.emptying(task.table, (date) => date <= until);
    task.mayFail = ["42P01", "3D000"];
    return dropPartitions(task.log, task.table, { until });
  },
  async restore(task) {
    const version = await pastVersion(task);
    if (!version) return undefined;
    task.meaning = model.restoring(task.referee.versions[version].state);
    return restore(task.log, version, {});
  },
  async vacuum({ log, dice, process, ...task }) {
    const olderThan = dice.pick([0, 0, HOUR, 168 * HOUR]);
    process.olderThan = Math.min(olderThan, process.olderThan ?? Infinity);
    if (task.referee.newest > 0) await vacuum(log, { olderThan, dryRun: false });
  },
  async read(task) {
    const { reported } = task.referee;
    const snapshot = await task.log.latestOrEmpty();
    ok(snapshot.version >= reported, `a reader missed commit ${reported}, which had been reported`);
    await read(task, snapshot);
  },
  async "read as of"(task) {
    const version = await pastVersion(task);
    if (version) await read(task, await task.log.at(version));
  },
};

/** Each schedule draws from a few operations only, so that any two of them often meet. */
export function newMix(dice, isNewStore) {
  const names = Object.keys(OPERATIONS);
  const operations = [
    ...(isNewStore ? ["load", "load", "load", "create table"] : ["load"]),
    ...dice.times(2, 6, () => dice.pick(names)),
    ...dice.pick([[], ["read"], ["vacuum"], ["vacuum", "restore"]]),
  ];
  return { operations, tables: dice.pick([TABLES, ["trade"], ["trade", "account", "account"]]) };
}
