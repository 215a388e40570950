/** A random table, writes to it, and queries of the kinds that have a fast path. */
import { Log } from "../../../src/storage/log.js";
import { BIGINT, DOUBLE } from "../../../src/types/sql-type.js";
import type { Dice } from "../../sql/random/dice.js";

const DAYS = 12;
const day = (n: number) => new Date(Date.UTC(2024, 1, 24 + n)).toISOString().slice(0, 10);

export const CONFIG = `store: store
secret: env:FAST_PATHS_SECRET
instances:
  whole: { public: true, tables: all }
  narrow: { public: true, tables: { t: { columns: all, hide: [secret] } } }
  filtered: { public: true, tables: { t: { columns: all, hide: [secret], rows: "secret % 3 <> 0" } } }
  masked:
    public: true
    tables:
      t: { columns: all, mask: { sym: hash, n: { bucket: 10 }, tags: { sql: "tags[1:1]" }, words: { partial: { first: 1 } } } }
`;

export const INSTANCES = ["whole", "narrow", "filtered", "masked"];

export function createTable(dice: Dice): string {
  const zone = dice.pick(["UTC", "UTC", "America/New_York"]);
  return `create table t (id int, ts timestamptz, d date, sym text, n int, big bigint, px float8, amount numeric(12, 2),
      ok boolean, span interval, tags int[], words text[], secret int, note text, r real)
    partition by range (${dice.pick(["ts", "d"])})
    with (storage = '${dice.pick(["parquet", "parquet", "arrow"])}', unit = '${dice.pick(["day", "day", "day", "month"])}',
      timezone = '${zone}')`;
}

/** The log cuts the bounds of long text, and cannot tell 0 from -0. */
const NOTES = ["", "m", "m".repeat(64), `${"m".repeat(70)}a`, `${"m".repeat(70)}b`, "z", "\uffee", "😀"];
const REALS = ["-Infinity", "-1.5", "-0", "0", "0.1", "0.7", "Infinity", "NaN"];

let ids = 0;

export function insert(dice: Dice, days = dice.times(1, 3, () => dice.below(DAYS))): string {
  const orNull = (sql: string | number) => (dice.chance(12) ? "null" : sql);
  const shift = dice.below(4) * 40;
  const [notes, reals] = [NOTES, REALS].map((all) => dice.times(1, 2, () => dice.pick(all)));
  const unnoted = dice.chance(20);
  const tags = () => {
    const items = dice.times(0, 4, () => orNull(dice.chance(85) ? dice.below(5) : dice.below(60)));
    if (items.length === 4 && dice.chance(10)) return `'{{${items.slice(0, 2).join()}},{${items.slice(2).join()}}}'`;
    return `'${items.length === 2 && dice.chance(5) ? "[0:1]=" : ""}{${items.join()}}'`;
  };
  const rows = days.flatMap((n) =>
    dice.times(1, dice.pick([2, 25, 25]), () => [
      ++ids,
      `'${day(n)} ${dice.below(24)}:${dice.below(60)}Z'`,
      `'${day(n)}'`,
      orNull(`'${dice.pick(["a", "b", "c", "É"])}'`),
      orNull(shift + dice.below(50)),
      orNull(`9007199254740${dice.below(999)}`),
      dice.chance(1) ? "'NaN'" : orNull(1000 + dice.below(10_000) / 8),
      orNull(dice.below(100_000) / 100 - 200),
      orNull(dice.pick(["true", "false"])),
      orNull(`'${dice.below(3)} days ${dice.below(90)} minutes'`),
      orNull(tags()),
      orNull(`'{${dice.times(0, 3, () => dice.pick(["ant", "bee", "cat", "null", "dormouse"])).join()}}'`),
      dice.below(9),
      unnoted ? "null" : orNull(`'${dice.pick(notes)}'`),
      orNull(`'${dice.pick(reals)}'`),
    ]),
  );
  const columns = "id, ts, d, sym, n, big, px, amount, ok, span, tags, words, secret, note, r";
  return `insert into t (${columns}) values ${rows.map((row) => `(${row.join()})`).join()}`;
}

export function firstRows(dice: Dice): string {
  return insert(dice, [0, 1, 2, 3, 5, 6, 8, 9]);
}

/** As a load does when a value does not fit the type that was inferred. */
export function widen(root: string, name: string, type) {
  return new Log(root).commit(({ tables }) => {
    const table = tables.get("t");
    const columns = table.columns.map((column) => (column.name === name ? { ...column, type } : column));
    return { operation: "alter", changes: [{ kind: "alter-table", table: { ...table, columns } }] };
  });
}

export function write(dice: Dice, store, root: string) {
  const run = (sql: string) => async () => (await store.owner.query(sql)).rows();
  const date = day(dice.below(DAYS));
  return dice.pick([
    run(insert(dice)),
    run(insert(dice)),
    run(insert(dice)),
    run(`update t set n = n + 1, tags = tags || 7 where d = '${date}' and id % 2 = 0 and array_ndims(tags) = 1`),
    run(`delete from t where id % 7 = ${dice.below(7)} and d >= '${date}'`),
    run(`create index if not exists by_tags on t using gin (tags)`),
    run(`create index if not exists by_words on t using gin (words)`),
    run(dice.chance(70) ? `create index if not exists by_tags on t using gin (tags)` : `drop index if exists by_tags`),
    () => dice.pick([() => widen(root, "n", BIGINT), () => widen(root, "r", DOUBLE)])(),
    run(`alter table t drop column note; alter table t add column note text`),
    () => store.compact({ table: "t", since: date, storage: dice.pick(["parquet", "arrow"]) }),
    () => store.dropPartitions("t", { since: date, until: date }),
  ])();
}

const FOLDS =
  `count(*); count(n); sum(n); sum(big); sum(px); sum(amount); sum(span); avg(n); avg(px); avg(amount); min(n);
  max(px); min(sym); max(ts); min(ts); min(d); max(d); max(_partition); max(span); max(tags); first(px); last(sym); last(tags);
  first(n order by ts, id); last(id order by n desc, id); bool_and(ok); bool_or(ok); bit_or(n); bit_xor(big); stddev(px);
  var_pop(px); variance(n); count(distinct sym); sum(distinct n); count(*) filter (where ok); last(n) filter (where n > 60);
  sum(n * px) / sum(n + 1); max(_row); sum(cardinality(tags)); string_agg(sym, ''); array_agg(id); sum(100 / (n - 77))`
    .split(";")
    .map((fold) => fold.trim());

const KEYS = ["sym", "ok", "d", "_partition", "n / 40", "time_bucket('6 hours', ts)", "tags[1]", "cardinality(words)"];

const LOGGED =
  `count(*); count(*); count(n); count(note); count(tags); count(distinct d); min(d), max(d); min(ts), max(ts);
  min(n), max(n); min(px), max(px); min(amount), max(big); min(note); max(note); max(sym); min(r) + 0, max(r) + 0; max(_row)`
    .split(";")
    .map((fold) => fold.trim());

const LOGGED_KEYS = ["_partition", "_partition", "d", "ts::date", "date_trunc('month', d)", "note"];

function dates(dice: Dice): string {
  const [from, to] = [dice.below(5), 5 + dice.below(DAYS - 5)];
  return dice.pick([
    "true",
    "true",
    `d >= '${day(from)}'`,
    `d between '${day(from)}' and '${day(to)}'`,
    `d = '${day(to)}'`,
    `d <> '${day(from)}'`,
    `d in ('${day(from)}', '${day(to)}')`,
    `ts >= '${day(from)} 13:00Z' and ts < '${day(to)} 06:00Z'`,
    `ts::date > '${day(from)}'`,
    `_partition <= '${day(to)}'`,
    `(d < '${day(from)}' or n > 100)`,
    "d = (select max(d) from t)",
    `d > (select max(_partition) from t where d < '${day(to)}') - 3`,
    "ts >= (select max(ts) - interval '30 hours' from t)",
  ]);
}

function search(dice: Dice): string {
  const tag = () => (dice.chance(4) ? "null" : dice.chance(40) ? dice.below(5) : dice.below(60));
  const tags = `'{${dice.times(0, 2, tag).join()}}'::int[]`;
  return dice.pick([
    `tags @> ${tags}`,
    `tags && ${tags}`,
    `${tags} <@ tags`,
    `${tag()} = any(tags)`,
    `not (${tag()} = any(tags))`,
    `array_contains_array_in_order(tags, ${tags})`,
    `array_contains_array_exactly(tags, ${tags})`,
    `'${dice.pick(["dormouse", "d****", "eel"])}' = any(words)`,
    `(tags @> ${tags} or words && '{bee}')`,
  ]);
}

function values(dice: Dice): string {
  const n = dice.below(170);
  const compare = () => dice.pick(["=", "=", "<>", "<", "<=", ">", ">="]);
  return dice.pick([
    ...["true", "true", "true", `n > ${n}`, `n = ${n}`, `n < ${n}`, `n between ${n} and ${n + 9}`, "n is null"],
    ...["sym = 'a'", "sym > 'c'", "sym is not null", "ok", "px > 2200", "px = 'NaN'", "amount < -190", `n * 2 > ${n}`],
    ...[`id > ${ids - 30}`, search(dice), `n in (${n}, ${n + 50})`, `n not in (${n}, null)`, `not (n >= ${n})`],
    ...[`(n > ${n} or note is null)`, `coalesce(n, 200) > ${n}`, `(n < ${n}) is not true`, `n > id`, "_row > 20"],
    ...["note is null", "note is not null", "tags is null", "n = (select max(n) from t)", `n > ${n}.5`],
    ...dice.times(3, 3, () => `note ${compare()} '${dice.pick(NOTES)}'`),
    ...dice.times(3, 3, () => `r ${compare()} '${dice.pick(REALS)}'::${dice.pick(["real", "float8"])}`),
    "r::text = '-0'",
  ]);
}

/** The kinds take turns. Gives the query again and again, over other dates. Ties keep stored order. */
export function query(dice: Dice, turn: number): () => string {
  const folds = dice.times(1, 3, () => dice.pick(FOLDS)).join(", ");
  const keys = [...new Set(dice.times(1, 2, () => dice.pick(KEYS)))].join(", ");
  const [rest, found, limit, offset] = [values(dice), search(dice), dice.pick([0, 1, 3, 40]), dice.pick([0, 0, 2, 30])];
  const logged = dice.times(1, 2, () => dice.pick(LOGGED)).join(", ");
  const [by, often] = [dice.pick(LOGGED_KEYS), dice.chance(50) ? "true" : rest];
  const latest = dice.pick([
    "ts desc, id",
    "d desc, id",
    "ts, id",
    "_partition desc, _row desc",
    "_partition, _row",
    "d desc, ts desc",
    "ts desc",
    "d",
    "id desc",
    "n desc nulls last, id",
    `${dice.pick(["n", "px", "note", "r"])} ${dice.pick(["", "desc"])} nulls ${dice.pick(["first", "last"])}`,
  ]);
  const shapes: ((where: string) => string)[] = [
    (where) => `select ${folds} from t where ${where} and ${rest}`,
    (where) => `select ${keys}, ${folds} from t where ${where} and ${rest} group by ${keys} order by ${keys}`,
    (where) => `select ${keys}, ${folds} from t where ${where} group by ${keys} having count(*) > 2 order by ${keys}`,
    (where) =>
      `select sym, ok, ${folds} from t where ${where} group by rollup (sym, ok) order by grouping(sym, ok), 1, 2`,
    (where) => `select x, count(*), last(n) from t, unnest(tags) x where ${where} group by x order by x`,
    (where) => `select distinct ${keys} from t where ${where} order by ${keys}`,
    (where) =>
      `select id, m from t join (select sym, max(n) m from t where ${where} group by 1) a using (sym) order by 1`,
    (where) => `select ${logged} from t where ${where}`,
    (where) => `select ${logged} from t where ${where} and ${often}`,
    (where) => `select ${by}, ${logged} from t where ${where} group by 1 order by 1`,
    (where) => `select id, _row, n from t where ${where} and ${rest}`,
    (where) =>
      `select a.id, t.id from (select id from t where id % 9 = 0) a left join t on t.id = a.id + 1 and ${where}
        where ${rest.replace(/\b(id|_row)\b/, "t.$1")} order by 1`,
    (where) => `select id, _row from t where ${where} and ${often} order by ${latest} limit ${limit} offset ${offset}`,
    (where) => `select id, _row, tags, px from t where ${where} and ${found}`,
    (where) => `select count(*), sum(n) from t where ${where} and ${found} and ${rest}`,
    (where) => `select id, sym, span from t where ${where} and ${rest} limit ${limit} offset ${offset}`,
    (where) => `select id, ts from t where ${where} and ${rest} order by ${latest} limit ${limit} offset ${offset}`,
  ];
  return () => shapes[turn % shapes.length](dates(dice));
}
