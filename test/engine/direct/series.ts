/** Seeded tables in the shape of time series, with their awkward cases, and the questions that people ask of them. */
import type { Dice } from "../../sql/random/dice.js";

export const CONFIG = `store: store
instances:
  all: { public: true, tables: all }
  narrow: { public: true, tables: { q: { columns: all, hide: [secret] }, t: { columns: all, hide: [secret] } } }
  half:
    public: true
    tables:
      q: { columns: all, hide: [secret], rows: "sym < 'D'" }
      t: { columns: all, hide: [secret], rows: "secret % 3 > 0" }
  masked:
    public: true
    tables:
      q: { columns: all, rows: "secret > 2", mask: { ex: { constant: "?" } } }
      t: { columns: all, mask: { size: { bucket: 10 }, px: nullify } }
`;
export const INSTANCES = ["all", "narrow", "half", "masked"];

const SYMBOLS = ["A", "B", "Bé", "C", "D", "E", "😀", "ﬁ", ""];
/** The third day has no rows. */
const DAYS = ["2024-03-01", "2024-03-02", "2024-03-04", "2024-03-05"];

export function createTables(dice: Dice): string[] {
  const time = dice.pick(["timestamp", "timestamp(9)", "timestamptz", "timestamptz(9)"]);
  return ["q", "t"].flatMap((name) => {
    const layout = dice.pick(["sym, ts", "sym, ts", "id, ts", "ts", "index", ""]);
    const options = [`storage = '${dice.pick(["parquet", "arrow"])}'`];
    if (layout !== "index" && layout !== "") options.push(`sort_by = '${layout}'`);
    return [
      `create table ${name} (date date, ts ${time}, sym text, id int, px float8, size int, big bigint, kwh numeric(9,3),
         r real, ok boolean, ex text, tags int[], secret int) partition by range (date) with (${options.join(", ")})`,
      ...(layout === "index" ? [`create index on ${name} (sym)`] : []),
    ];
  });
}

/** Rows for some days. `odd` adds NULL keys and times, NaN, infinities and numbers that overflow. */
export function insertRows(dice: Dice, table: string, count: number, odd: boolean): string {
  const orNull = (value: string, percent = 4) => (dice.chance(percent) ? "null" : value);
  const rarely = (value: string, ...others: string[]) => (odd && dice.chance(1) ? dice.pick(others) : value);
  const days = dice.times(1, 4, () => dice.pick(DAYS));
  let second = dice.below(100);
  const rows = Array.from({ length: count }, () => {
    // Times mostly rise, and often tie. A few rows come late.
    second += dice.below(3);
    const [date, at] = [dice.pick(days), odd && dice.chance(3) ? dice.below(second + 1) : second];
    const ts = `'${date} ${new Date(at * 7000).toISOString().slice(11, 19)}.${dice.pick(["0", "0", "000000001", "5"])}'`;
    return `(${[
      `'${date}'`,
      rarely(ts, "null", "'infinity'", "'1700-01-01'"),
      orNull(`'${SYMBOLS[Math.min(dice.below(9), dice.below(9))]}'`, odd ? 3 : 0),
      orNull(String(dice.below(6) - 1), odd ? 3 : 0),
      rarely(orNull(String(dice.below(400) / 4 - 5)), "'NaN'", "'-Infinity'", "1.7e308", "1e-300"),
      rarely(orNull(String(dice.below(50) - 3)), "2147483647", "-2147483648"),
      rarely(orNull(String(dice.below(2 ** 20) * 2 ** 15 - 2 ** 33)), "9223372036854775807", "9007199254740993"),
      orNull(String((dice.below(20_000) - 500) / 1000)),
      orNull(String(dice.below(64) / 8)),
      orNull(dice.pick(["true", "false"])),
      orNull(`'${dice.pick(["N", "O", "Pp"])}'`),
      orNull(dice.pick(["'{}'", "'{1,2}'", "'{3,null,1}'", "'{{1,2},{3,4}}'", "'[0:1]={7,8}'"])),
      dice.below(9),
    ].join(", ")})`;
  });
  return `insert into ${table} values ${rows.join(", ")}`;
}

/** With `ordered`, SQL settles the order of its rows. */
export function question(dice: Dice): { sql: string; ordered: boolean } {
  const symbol = () => `'${dice.pick([...SYMBOLS, "none"])}'`;
  const moment = () => `'${dice.pick(DAYS)} 00:${10 + dice.below(20)}:${dice.pick(["00", "07", "14.5"])}'`;
  const number = () =>
    dice.pick([
      ...["px", "size", "big", "kwh", "r", "id", "px * size", "(px + 1) / 2", "kwh * size", "size + id", "size / id"],
      ...["size % 7", "kwh + 1.5", "-px", "abs(big)", "coalesce(size, 0)", "big * 1000", "kwh::float8", "r * r"],
      ...["case when ok then size else id end", "round(px::numeric, 1)", "kwh / 3", "cardinality(tags)", "_row"],
    ]);
  const bucket = () =>
    dice.pick([
      ...["time_bucket('5 minutes', ts)", "date_trunc('minute', ts)", "date_trunc('week', ts)", "ts::date"],
      ...["date_bin('7 seconds', ts, '2024-03-02 00:00:03')", "ts + interval '90 s'", "date_trunc('month', ts)"],
    ]);
  const value = () => dice.pick([number, number, bucket, () => dice.pick(["sym", "ts", "ok", "tags", "lower(ex)"])])();
  const condition = () =>
    dice.pick([
      () => `sym = ${symbol()}`,
      () => `sym in (${dice.times(2, 6, symbol)}${dice.chance(10) ? ", null" : ""})`,
      () => `sym = any(array[${dice.times(1, 3, symbol)}])`,
      () => `id ${dice.pick(["= 2", "in (0, 3, 9)"])}`,
      () => `date = '${dice.pick([...DAYS, "2024-03-03"])}'`,
      () => `ts ${dice.pick(["<", "<=", ">", ">=", "="])} ${moment()}`,
      () => `ts between ${moment()} and ${moment()}`,
      () => `${moment()} ${dice.pick(["<", ">="])} ts`,
      () => dice.pick(["size > 10", "not ok", "px is null or ex <> 'N'", "sym >= 'C'", "sym like 'B%'", "px <= r"]),
    ])();
  const where = (least = 0) => dice.times(least, 3, () => `(${condition()})`).join(" and ") || "true";
  const table = () => dice.pick(["q", "t"]);
  const direction = () => dice.pick(["", " desc", " desc nulls last", " nulls first"]);
  const sortKeys = () => dice.times(1, 2, () => dice.pick(["ts", "ts", "sym", "size", "kwh", "px"]) + direction());
  const limit = () => dice.pick(["", "", "limit 5", "limit 3 offset 2", "limit 0"]);
  const total = () =>
    dice.pick([() => "count(*)", () => `${dice.pick(["count", "sum", "avg", "min", "max"])}(${number()})`])();
  const aggregate = () =>
    dice.pick([
      total,
      total,
      () => `${total()} filter (where ${condition()})`,
      () => `${dice.pick(["first", "last"])}(${value()}${dice.pick(["", ` order by ${sortKeys()}`])})`,
      () => dice.pick(["count(distinct sym)", "sum(distinct size)", "max(ts)", "bool_or(ok)", "every(ok)"]),
    ])();
  const edge = (side: string) => dice.pick([`unbounded ${side}`, "current row", `${dice.below(4)} ${side}`]);
  const frame = () =>
    dice.pick([
      () => "",
      () => `order by ${sortKeys()}`,
      () => `order by ${sortKeys()} rows between ${edge("preceding")} and ${edge("following")}`,
      () => `order by ts rows between ${dice.pick(["3 preceding and 2 preceding", "1 following and 2 following"])}`,
      () =>
        `order by ts${direction()} range between '30 s' preceding and ${dice.pick(["current row", "'7 s' following"])}`,
      () => `order by size${direction()} range between 3 preceding and 1 preceding`,
    ])();
  const windowed = () =>
    `${dice.pick([
      total,
      total,
      () => dice.pick(["row_number()", "rank()", "dense_rank()", "lead(size, 2, 0)", "lag(px, id)"]),
      () => `${dice.pick(["lag", "first_value", "last_value"])}(${value()})`,
    ])()} over (${dice.pick(["", "partition by sym", "partition by sym, date", "partition by id"])} ${frame()})`;

  return dice.pick([
    () => {
      const order = dice.chance(60) ? `order by ${sortKeys()}` : "";
      const columns = dice.times(1, 3, () => `${value()} as c${dice.below(1e6)}`);
      return { sql: `select ${columns} from ${table()} where ${where(1)} ${order} ${limit()}`, ordered: true };
    },
    () => {
      const keys = dice.times(0, 2, () => dice.pick([bucket, () => dice.pick(["sym", "id", "date", "ex", "ok"])])());
      const places = keys.map((_, at) => at + 1);
      const rest = keys.length > 0 ? `group by ${places} ${dice.chance(15) ? "having count(*) > 2" : ""}` : "";
      const ordered = keys.length > 0 && dice.chance(60);
      const order = ordered ? `order by ${places.map((place) => place + direction())} ${limit()}` : "";
      const columns = [...keys, ...dice.times(1, 3, aggregate)];
      return { sql: `select ${columns} from ${table()} where ${where()} ${rest} ${order}`, ordered };
    },
    () => ({ sql: `select ${dice.times(1, 2, windowed)} from ${table()} where ${where()}`, ordered: true }),
    () => {
      const keys = dice.pick(["sym", "sym", "id", "sym, date"]);
      const order = dice.pick([`ts${direction()}`, "ts desc", `ts desc, size`, `px${direction()}`]);
      const sql = `select distinct on (${keys}) sym, ts, big, ${value()} as v from ${table()} where ${where()}`;
      return { sql: `${sql} order by ${keys}, ${order}`, ordered: true };
    },
    () => {
      const keys = dice.pick(["a.sym = b.sym and", "a.sym = b.sym and a.date = b.date and", "a.id = b.id and", ""]);
      const left = `(select * from t where ${where()} ${dice.pick(["", "order by size desc limit 9"])}) a`;
      const right = dice.pick(["q b", `(select * from q where ${where()}) b`]);
      const join = `${left} asof ${dice.pick(["", "left"])} join ${right} on ${keys} a.ts ${dice.pick([">=", ">=", ">", "<=", "<"])} b.ts`;
      const columns = dice.pick(["a.big, b.big as other, b.ts, b.ex, b.tags", "count(b.ts), sum(a.size - b.size)"]);
      return { sql: `select ${columns} from ${join}`, ordered: true };
    },
  ])();
}
