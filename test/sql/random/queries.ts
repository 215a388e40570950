/** Random queries. Each has one right answer: whatever depends on order names a total one. */
import type { Dice } from "./dice.js";
import { Expressions, qualified } from "./expressions.js";
import { COMMON, elementOf, type Table, type TypeName } from "./tables.js";

export interface RandomQuery {
  sql: string;
  /** Whether the rows must come in PostgreSQL's order. */
  ordered: boolean;
}

export function randomQuery(dice: Dice, tables: Table[]): RandomQuery {
  const [first, second] = [dice.pick(tables), dice.pick(tables)];
  const [a, b] = [qualified(first, "a"), qualified(second, "b")];
  const [left, right, both] = [a, b, [...a, ...b]].map((columns) => new Expressions(dice, columns, tables));
  const depth = () => 1 + dice.below(3);
  const any = (from = left, most = 3) => from.make(from.someType(), Math.min(depth(), most));
  const where = (from = left) => (dice.chance(35) ? ` WHERE ${from.make("boolean", 1 + dice.below(2))}` : "");
  const direction = () => dice.pick(["", " DESC", " NULLS FIRST", " DESC NULLS LAST"]);
  const table = `${first.name} a`;
  const type = left.someType();
  const array: TypeName = `${dice.pick(COMMON)}[]`;
  const ordered = (sql: string) => ({ sql, ordered: true });
  const unordered = (sql: string) => ({ sql, ordered: false });

  const aggregate = (order: string) => {
    const comparable = /boolean|jsonb/.test(type) ? "int[]" : type;
    const call = left.fill(
      dice.pick([
        "count(«*|<T>»)",
        "«sum|avg»(«<int>|<bigint>|<numeric(8,2)>»)",
        `«min|max»(<${comparable}>)`,
        `array_agg(«<E>|<E>|<A>|ARRAY[<E>, <E>]»${order})`,
        `string_agg(<text>, ','${order})`,
        "bool_«and|or»(<boolean>)",
        ...(order
          ? ["«count|array_agg»(DISTINCT <E>)", "«percentile_disc(0.5)|mode()» WITHIN GROUP (ORDER BY <E>)"]
          : []),
      ]),
      type,
      1,
    );
    return dice.chance(15) ? `${call} FILTER (WHERE ${left.make("boolean", 1)})` : call;
  };

  const shapes: (() => RandomQuery)[] = [
    ...Array.from(
      { length: 6 },
      () => () => ordered(`SELECT ${dice.times(1, 2, () => any()).join(", ")} FROM ${table}${where()} ORDER BY a.id`),
    ),
    () => ordered(`SELECT a.id FROM ${table} WHERE ${left.make("boolean", 3)} ORDER BY a.id`),
    () => ordered(`SELECT ${new Expressions(dice, []).make(type, 2)}`),
    () =>
      ordered(
        `SELECT ${any(left, 2)}, a.id FROM ${table}${where()} ORDER BY 1${direction()}, 2${dice.pick(["", " LIMIT 3", " OFFSET 2"])}`,
      ),
    () => unordered(`SELECT DISTINCT ${any(left, 2)} FROM ${table}${where()}`),
    () =>
      ordered(
        `SELECT DISTINCT ON (k) * FROM (SELECT ${any(left, 1)} k, a.id FROM ${table}) s ORDER BY k${direction()}, id DESC`,
      ),
    () => ordered(`SELECT ${aggregate(" ORDER BY a.id")}, ${aggregate(" ORDER BY a.id DESC")} FROM ${table}${where()}`),
    () =>
      unordered(
        `SELECT ${any(left, 1)}, ${aggregate(" ORDER BY a.id")} FROM ${table}${where()} GROUP BY 1${dice.pick(["", " HAVING count(*) > 1"])}`,
      ),
    () => {
      const sets = dice.pick(["ROLLUP (j, k)", "CUBE (j, k)", "GROUPING SETS ((j), (k), ())"]);
      return unordered(
        `SELECT j, k, grouping(j, k), sum(id) FROM (SELECT ${any(left, 1)} j, ${any(left, 1)} k, a.id FROM ${table}) s GROUP BY ${sets}`,
      );
    },
    () => {
      const call = left.fill(
        dice.pick([
          "«lag|lead»(<T>«|, <n>|, 1, <T>»)",
          "«first_value|last_value»(<T>)",
          "nth_value(<T>, 2)",
          "«row_number()|ntile(2)»",
          aggregate(""),
        ]),
        type,
        1,
      );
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
      const on = dice.chance(70) ? `${left.make(type, 1)} = ${right.make(type, 1)}` : both.make("boolean", 2);
      const kind = dice.pick(["", "LEFT ", "RIGHT "]);
      return unordered(
        `SELECT a.id, b.id, ${any(both, 1)} FROM ${table} ${kind}JOIN ${second.name} b ON ${on}${where(both)}`,
      );
    },
    () =>
      unordered(
        `SELECT a.id, b.id, ${any(both, 1)} FROM ${table} FULL JOIN ${second.name} b ON a.id = b.id + 2 AND a.day = b.day${where(both)}`,
      ),
    () => {
      const operator = dice.pick(["UNION", "INTERSECT", "EXCEPT"]) + dice.pick(["", " ALL"]);
      return unordered(
        `SELECT ${left.make(type, 1)} FROM ${table} ${operator} SELECT ${right.make(type, 1)} FROM ${second.name} b${where(right)}`,
      );
    },
    () =>
      unordered(
        `SELECT a.id, unnest(${left.make(array, 2)})${dice.chance(40) ? `, unnest(${left.make("int[]", 1)})` : ""} FROM ${table}${where()}`,
      ),
    () => {
      const inside = new Expressions(dice, [...a, { name: "e.x", type: elementOf(array) }], tables);
      const source = `unnest(${left.make(array, 2)}) WITH ORDINALITY e(x, o)`;
      const join = dice.pick([
        `, ${source}`,
        ` LEFT JOIN LATERAL ${source} ON true`,
        ` LEFT JOIN ${source} ON ${inside.make("boolean", 1)}`,
      ]);
      return ordered(`SELECT a.id, e.o, e.x, ${any(inside, 1)} FROM ${table}${join}${where(inside)} ORDER BY 1, 2`);
    },
    () =>
      unordered(
        `WITH w AS ${dice.pick(["", "MATERIALIZED "])}(SELECT a.id, ${left.make(type, 2)} v FROM ${table}) SELECT x.id, y.v FROM w x JOIN w y ON x.v ${dice.pick(["=", "<"])} y.v`,
      ),
    () => {
      const step = new Expressions(dice, [
        { name: "v", type: array },
        { name: "n", type: "int" },
      ]).make(array, 1);
      const start = `SELECT 1, (${left.make(array, 1)})::${array} FROM ${table}`;
      return unordered(
        `WITH RECURSIVE r(n, v) AS (${start} UNION ALL SELECT n + 1, (${step})::${array} FROM r WHERE n < 3) SELECT * FROM r`,
      );
    },
  ];
  return dice.pick(shapes)();
}
