/** Random queries. Each has one right answer: whatever depends on order names a total one. */
import type { Dice } from "./dice.js";
import { Expressions, qualified } from "./expressions.js";
import { Parts } from "./parts.js";
import { COMMON, elementOf, literal, type Column, type Table, type TypeName } from "./tables.js";

export interface RandomQuery {
  sql: string;
  /** Whether the rows must come in PostgreSQL's order. */
  ordered: boolean;
  /** The SQL with marks for its parts. */
  text: string;
  parts: Parts;
  /** A part for each aggregate call, which applies it to every pair of rows: either of two bad rows may be met first. */
  aggregates: string[];
}

export function randomQuery(dice: Dice, tables: Table[]): RandomQuery {
  const [first, second] = [dice.pick(tables), dice.pick(tables)];
  const [a, b] = [qualified(first, "a"), qualified(second, "b")];
  const [table, other] = [`${first.name} a`, `${second.name} b`];
  const parts = new Parts();
  const aggregates: string[] = [];
  const over = (from: string, columns: Column[]) => new Expressions(dice, columns, tables, { parts, from });
  /** Perhaps a WHERE clause, and expressions for the rows that it leaves. */
  const filtered = (all: Expressions, joined = all): [string, Expressions] => {
    if (!dice.chance(35)) return ["", joined];
    const condition = all.make("boolean", 1 + dice.below(2));
    return [` WHERE ${condition}`, joined.where(condition)];
  };
  const [left, right] = [over(`FROM ${table}`, a), over(`FROM ${other}`, b)];
  const both = over(`FROM ${table}, ${other}`, [...a, ...b]);
  const [where, kept] = filtered(left);
  const any = (from: Expressions, most = 3) => from.make(from.someType(), Math.min(1 + dice.below(3), most));
  const direction = () => dice.pick(["", " DESC", " NULLS FIRST", " DESC NULLS LAST"]);
  const type = left.someType();
  const array: TypeName = `${dice.pick(COMMON)}[]`;
  const query = (text: string, ordered: boolean) => ({ sql: parts.sql(text), ordered, text, parts, aggregates });
  const ordered = (text: string) => query(text, true);
  const unordered = (text: string) => query(text, false);

  const aggregate = (rows: Expressions, order: string) => {
    const comparable = /boolean|jsonb/.test(type) ? "int[]" : type;
    const filter = dice.chance(order ? 15 : 50) ? rows.make("boolean", 1) : undefined;
    const template = dice.pick([
      "count(«*|<T>»)",
      "«sum|avg»(«<int>|<bigint>|<numeric(8,2)>»)",
      `«min|max»(<${comparable}>)`,
      `array_agg(«<E>|<E>|<A>|ARRAY[<E>, <E>]»${order})`,
      `string_agg(<text>, ','${order})`,
      "bool_«and|or»(<boolean>)",
      ...(order
        ? [
            "«count|array_agg»(DISTINCT <E>)",
            "array_agg(a.id ORDER BY <T>, a.id)",
            "«percentile_disc(0.5)|mode()» WITHIN GROUP (ORDER BY <E>)",
            `«array_agg(DISTINCT @|string_agg(DISTINCT @, '+'» ORDER BY @${direction()})`,
          ]
        : []),
    ]);
    const taken = filter ? rows.where(filter) : rows;
    const key = taken.part(`(${any(taken, dice.below(2))})::${dice.pick(["text", "varchar", "varchar(2)"])}`, "text");
    const call = taken.fill(template, type, 1).replaceAll("@", key) + (filter ? ` FILTER (WHERE ${filter})` : "");
    aggregates.push(ofPairs(call, rows === kept ? where : ""));
    return call;
  };
  const ofPairs = (call: string, clause: string) => {
    const ids: Column[] = ["i.id", "j.id"].map((name) => ({ name, type: "int" }));
    const text = `(SELECT (${call})::text FROM (SELECT * FROM ${table} WHERE a.id IN (i.id, j.id)) a${clause})`;
    return over(`FROM ${first.name} i, ${first.name} j`, ids).part(text, "text");
  };

  const shapes: (() => RandomQuery)[] = [
    ...Array.from(
      { length: 6 },
      () => () => ordered(`SELECT ${dice.times(1, 2, () => any(kept)).join(", ")} FROM ${table}${where} ORDER BY a.id`),
    ),
    () => ordered(`SELECT a.id FROM ${table} WHERE ${left.make("boolean", 3)} ORDER BY a.id`),
    () => ordered(`SELECT ${new Expressions(dice, [], [], { parts, from: "" }).make(type, 2)}`),
    () =>
      ordered(
        `SELECT ${any(kept, 2)}, a.id FROM ${table}${where} ORDER BY 1${direction()}, 2${dice.pick(["", " LIMIT 3", " OFFSET 2"])}`,
      ),
    () => unordered(`SELECT DISTINCT ${any(kept, 2)} FROM ${table}${where}`),
    () => {
      const column = dice.pick(a.filter((one) => one.type.endsWith("[]")).concat(a[0]!));
      const bound = (signs: string[]) => `${column.name} ${dice.pick(signs)} ${literal(dice, column.type)}`;
      const between = `${column.name} BETWEEN ${literal(dice, column.type)} AND ${literal(dice, column.type)}`;
      const range = dice.chance(30) ? between : `${bound([">", ">=", "<>"])} AND ${bound(["<", "<=", "="])}`;
      return ordered(`SELECT a.id, ${column.name} FROM ${table} WHERE ${range} ORDER BY a.id`);
    },
    () => {
      const quotient = kept.fill("(<numeric(8,2)> / «<numeric(8,2)>|<int>|<bigint>»)", type, 1);
      return ordered(`SELECT ${kept.part(quotient, "numeric(8,2)")} FROM ${table}${where} ORDER BY a.id`);
    },
    () => {
      const rows = `unnest(${left.make(array, 1)})`;
      const inner = `(SELECT a.*, ${any(left, 1)} k FROM ${table}) a`;
      return unordered(`SELECT DISTINCT ON (k) k, a.id, ${rows} FROM ${inner} ORDER BY k${direction()}, a.id DESC`);
    },
    () => {
      const rank = dice.pick(["rank", "dense_rank", "percent_rank", "cume_dist"]);
      const call = `${rank}(${dice.pick(["k", "k", literal(dice, type)])}) WITHIN GROUP (ORDER BY v${direction()})`;
      const rows = `(SELECT ${left.make(type, 1)} k, ${left.make(type, 1)} v, a.id % 2 j FROM ${table}) s`;
      const sets = dice.pick(["k", "ROLLUP (k)", "ROLLUP (j, k)", "CUBE (k, j)"]);
      return unordered(`SELECT k, ${call}${dice.pick(["", " FILTER (WHERE j = 0)"])} FROM ${rows} GROUP BY ${sets}`);
    },
    () => {
      const key = () => dice.pick(["p", "q", "1", "2", "k", "j"]);
      const sets = dice.pick([
        `p, ROLLUP (q, ${key()})`,
        `ROLLUP (p, q, ${key()})`,
        `${dice.pick(["", "DISTINCT "])}CUBE (p, ${key()}), ROLLUP (q)`,
        `GROUPING SETS ((p), (q), (${key()}, ${key()}), ())`,
      ]);
      const rows = `(SELECT ${any(left, 1)} k, a.id % 2 j FROM ${table}) s`;
      return unordered(`SELECT k p, k q, grouping(k), count(*) FROM ${rows} GROUP BY ${sets}`);
    },
    () =>
      ordered(
        `SELECT DISTINCT ON (k) * FROM (SELECT ${any(left, 1)} k, a.id FROM ${table}) s ORDER BY k${direction()}, id DESC`,
      ),
    () =>
      ordered(
        `SELECT ${aggregate(kept, " ORDER BY a.id")}, ${aggregate(kept, " ORDER BY a.id DESC")} FROM ${table}${where}`,
      ),
    () =>
      unordered(
        `SELECT ${any(kept, 1)}, ${aggregate(kept, " ORDER BY a.id")} FROM ${table}${where} GROUP BY 1${dice.pick(["", " HAVING count(*) > 1"])}`,
      ),
    () => {
      const sets = dice.pick(["ROLLUP (j, k)", "CUBE (j, k)", "GROUPING SETS ((j), (k), ())"]);
      return unordered(
        `SELECT j, k, grouping(j, k), sum(id) FROM (SELECT ${any(left, 1)} j, ${any(left, 1)} k, a.id FROM ${table}) s GROUP BY ${sets}`,
      );
    },
    () => {
      const template = dice.pick([
        "«lag|lead»(<T>«|, <n>|, 1, <T>»)",
        "«first_value|last_value»(<T>)",
        "nth_value(<T>, 2)",
        "«row_number()|ntile(2)»",
      ]);
      const call = dice.chance(45) ? aggregate(left, "") : left.fill(template, type, 1);
      const frame = dice.pick([
        "",
        " ROWS BETWEEN 1 PRECEDING AND 1 FOLLOWING",
        " RANGE BETWEEN 2 PRECEDING AND 1 PRECEDING",
        " GROUPS 1 PRECEDING EXCLUDE CURRENT ROW",
      ]);
      const partition = dice.chance(50) ? `PARTITION BY ${any(left, 1)} ` : "";
      return ordered(
        `SELECT ${call} OVER (${partition}ORDER BY a.id${direction()}${frame}), rank() OVER (ORDER BY ${any(left, 1)}) FROM ${table} ORDER BY a.id`,
      );
    },
    () => {
      const equal = both.part(`${left.make(type, 1)} = ${right.make(type, 1)}`, "boolean");
      const on = dice.chance(70) ? equal : both.make("boolean", 2);
      return joined(`${dice.pick(["", "LEFT ", "RIGHT "])}JOIN ${other} ON ${on}`);
    },
    () => joined(`FULL JOIN ${other} ON a.id = b.id + 2 AND a.day = b.day`),
    () => {
      const operator = dice.pick(["UNION", "INTERSECT", "EXCEPT"]) + dice.pick(["", " ALL"]);
      const [clause, rows] = filtered(right);
      const sides = [left.make(type, 1), rows.make(type, 1)] as const;
      const rivals = [
        `(SELECT ${sides[1]} FROM (SELECT * FROM ${other}${clause} ORDER BY random() LIMIT 1) b)`,
        `(SELECT ${sides[0]} FROM (SELECT * FROM ${table} ORDER BY random() LIMIT 1) a)`,
      ];
      for (const [i, side] of sides.entries()) for (const id of parts.marked(side)) parts.get(id).rival = rivals[i];
      return unordered(`SELECT ${sides[0]} FROM ${table} ${operator} SELECT ${sides[1]} FROM ${other}${clause}`);
    },
    () =>
      unordered(
        `SELECT a.id, unnest(${kept.make(array, 2)})${dice.chance(40) ? `, unnest(${kept.make("int[]", 1)})` : ""} FROM ${table}${where}`,
      ),
    () => {
      const columns = [...a, { name: "e.x", type: elementOf(array) }];
      const source = `unnest(${left.make(array, 2)}) WITH ORDINALITY e(x, o)`;
      const all = over(`FROM ${table} LEFT JOIN ${source} ON true`, columns);
      const join = dice.pick([
        `, ${source}`,
        ` LEFT JOIN LATERAL ${source} ON true`,
        ` LEFT JOIN ${source} ON ${all.make("boolean", 1)}`,
      ]);
      const rows = over(`FROM ${table}${join}`, columns);
      const [clause, passed] = filtered(join.startsWith(",") ? all : rows, rows);
      return ordered(`SELECT a.id, e.o, e.x, ${any(passed, 1)} FROM ${table}${join}${clause} ORDER BY 1, 2`);
    },
    () =>
      unordered(
        `WITH w AS ${dice.pick(["", "MATERIALIZED "])}(SELECT a.id, ${left.make(type, 2)} v FROM ${table}) SELECT x.id, y.v FROM w x JOIN w y ON x.v ${dice.pick(["=", "<"])} y.v`,
      ),
    () => {
      const columns: Column[] = [
        { name: "r.v", type: array },
        { name: "r.n", type: "int" },
      ];
      const start = `SELECT 1, (${left.make(array, 1)})::${array} FROM ${table}`;
      const step = new Expressions(dice, columns, [], { parts, from: "" }).make(array, 1);
      const steps = (last: number) =>
        `WITH RECURSIVE r(n, v) AS (${start} UNION ALL SELECT n + 1, (${step})::${array} FROM r WHERE n < ${last}) SELECT * FROM r`;
      // The step ranges over its own results.
      for (const id of parts.within(step)) parts.get(id).from = `FROM (${steps(2)}) r`;
      return unordered(steps(3));
    },
  ];

  /** A condition in WHERE may be tested before the join, or on the NULLs that an outer join adds. */
  function joined(join: string): RandomQuery {
    const padded = ({ name }: Table) => `(SELECT * FROM ${name} UNION ALL SELECT (NULL::${name}).*)`;
    const pairs = over(`FROM ${padded(first)} a, ${padded(second)} b`, [...a, ...b]);
    const [clause, rows] = filtered(pairs, over(`FROM ${table} ${join}`, [...a, ...b]));
    return unordered(`SELECT a.id, b.id, ${any(rows, 1)} FROM ${table} ${join}${clause}`);
  }

  return dice.pick(shapes)();
}
