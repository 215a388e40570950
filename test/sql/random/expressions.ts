/** Random expressions of a wanted type, from templates. */
import type { Dice } from "./dice.js";
import type { Parts } from "./parts.js";
import { COMMON, elementOf, literal, type Column, type Table, type TypeName } from "./tables.js";

/**
 * `<int>` is an expression of that type. `<T>` is one of the wanted type, `<E>` and `<A>` of its element and array types,
 * `<X>` and `<Y>` of some one scalar type and its array, and `<n>` a small integer. `«a|b»` is a choice, so `||` is written `¦¦`.
 */
const ANY_TYPE = [
  "CASE WHEN <boolean> THEN <T> ELSE <T> END",
  "CASE <n> WHEN <n> THEN <T> WHEN <n> THEN <T> END",
  "coalesce(<T>, <T>)",
  "nullif(<T>, <T>)",
  "«greatest|least»(<T>, <T>)",
  "(<T>)::text::@T",
];

const SCALAR = [
  "(<A>)[<n>]",
  "(<A>)[<n>]",
  "(<A>)[<n>][<n>]",
  "(SELECT u FROM unnest(<A>) WITH ORDINALITY w(u, o) ORDER BY o DESC LIMIT 1)",
];

const ARRAY = [
  "ARRAY[<E>, <E>]",
  "ARRAY[<E>]",
  "ARRAY[<A>]",
  "ARRAY[<A>, <A>]",
  "(<A>)[<n>:<n>]",
  "(<A>)[«:<n>|<n>:|:»]",
  "(<A>)[<n>:<n>][«:<n>|<n>|<n>:»]",
  "(<A> || <A>)",
  "(«<A> ¦¦ <E>|<E> ¦¦ <A>»)",
  "array_append(<A>, <E>)",
  "array_prepend(<E>, <A>)",
  "array_cat(<A>, <A>)",
  "array_remove(<A>, <E>)",
  "array_replace(<A>, <E>, <E>)",
  "array_reverse(<A>)",
  "array_sort(<A>«|, true|, false, true»)",
  "trim_array(<A>, <n>)",
  "array_fill(<E>, «ARRAY[<n> % 4]|ARRAY[2, <n> % 3]|ARRAY[2], ARRAY[<n> % 9]»)",
  "ARRAY(SELECT u FROM unnest(<A>) u «|WHERE u IS NOT NULL|ORDER BY u DESC|LIMIT 2»)",
];

/** Any other template gives a one-dimensional array that counts from 1 if its operands are such arrays. */
const ADDS_DIMENSIONS = /^(ARRAY\[<A>|array_fill)/;
/** These give such an array whatever their operands. */
const ALWAYS_PLAIN = /^(array_positions|ARRAY\(|array_fill\(<E>, ARRAY\[<n>)/;

const COMPARE = "«=|<>|<|<=|>|>=»";

const BY_TYPE: Partial<Record<TypeName, string[]>> = {
  boolean: [
    `(<X> ${COMPARE} <X>)`,
    `(<Y> ${COMPARE} <Y>)`,
    `(<int> ${COMPARE} «<bigint>|<numeric(8,2)>|<float8>»)`,
    `(<date> ${COMPARE} <timestamp>)`,
    "(<Y> «@>|<@|&&» <Y>)",
    "(<Y> «@>|<@|&&» <Y>)",
    `(<X> ${COMPARE} «ANY|ALL» (<Y>))`,
    "(<X> = ANY (<Y>))",
    "(<text> «LIKE|NOT ILIKE» «<text>|'a%'|ANY (<text[]>)»)",
    "(<text> «~|!~*» «'^a'|'b$'|'[0-9,]'»)",
    "(<boolean> «AND|OR» <boolean>)",
    "(NOT <boolean>)",
    "(«<X>|<Y>» IS «|NOT » NULL)",
    "(«<X> IS DISTINCT FROM <X>|<Y> IS NOT DISTINCT FROM <Y>»)",
    "(<X> «|NOT » «IN (<X>, <X>)|BETWEEN <X> AND <X>|IN (SELECT unnest(<Y>))»)",
    "(<Y> «|NOT » BETWEEN <Y> AND <Y>)",
    "(<jsonb> «@> <jsonb>|? <text>»)",
  ],
  int: [
    "(<int> «+|-|*|/|%» <int>)",
    "«abs|-»(<int>)",
    "array_«length|lower|upper»(<Y>, <n>)",
    "«cardinality|array_ndims»(<Y>)",
    "array_position(<Y>, <X>«|, <n>»)",
    "«length(<text>)|strpos(<text>, <text>)»",
    "(«<bigint>|<numeric(8,2)>|<float8>|<boolean>»)::int",
    "(<date> - <date>)",
    "width_bucket(<int>, ARRAY[0, 2, 5])",
    "jsonb_array_length(to_jsonb(<Y>))",
  ],
  bigint: ["(<bigint> «+|-|*|/|%» «<int>|<bigint>»)", "(SELECT «count(u)|sum(u)» FROM unnest(<int[]>) u)"],
  "numeric(8,2)": [
    "(<numeric(8,2)> «+|-|*|/|%» «<int>|<numeric(8,2)>»)::numeric(8,2)",
    "«round|trunc|ceil|floor|abs»(<numeric(8,2)>)::numeric(8,2)",
  ],
  float8: [
    "(<float8> «+|-|*|/» «<float8>|<int>»)",
    "«abs|floor|round|sign»(<float8>)",
    "(«<int>|<numeric(8,2)>»)::float8",
    "(«<numeric(8,2)>|<int>» / «1e18|1000000000000000000.0|1e6|0.001|4.0»)::float8",
    "date_part('«dow|month|doy»', <timestamp>)",
  ],
  text: [
    "(«<X>|<Y>»)::text",
    "(<text> ¦¦ «<text>|<int>»)",
    "«upper|lower|reverse|btrim|md5»(<text>)",
    "«left|right|substr»(<text>, <n>)",
    "substr(<text>, <n>, <n>)",
    "«replace(<text>, <text>, <text>)|split_part(<text>, <text>, <n>)|concat(<X>, <Y>)|concat_ws(<text>, <X>, <text>)»",
    "array_to_string(<Y>, <text>«|, <text>»)",
    "array_dims(<Y>)",
    "(<jsonb> ->> «<n>|<text>|'a'»)",
    "array_to_json(<Y>)::text",
  ],
  date: ["(<date> «+|-» <n>)", "(<timestamp>)::date"],
  timestamp: [
    "(«<timestamp>|<date>» «+|-» <interval>)",
    "date_trunc('«hour|day|week|month|year»', <timestamp>)",
    "(<date>)::timestamp",
  ],
  interval: ["(<interval> «+|-» <interval>)", "(<interval> * <n>)"],
  jsonb: [
    "to_jsonb(«<X>|<Y>»)",
    "(<jsonb>)[«<n>|<text>|'a'|'1'|'-1'»]«||[<n>]|['a']|['0']»",
    "(<jsonb> -> «<n>|'a'|'b'»)",
    "(<jsonb> ¦¦ <jsonb>)",
    "(<jsonb> - «<n>|<text>»)",
  ],
  "int[]": [
    "array_positions(<Y>, <X>)",
    "ARRAY(SELECT generate_subscripts(<Y>, <n>«|, true»))",
    "(«<bigint[]>|<numeric(8,2)[]>»)::int[]",
  ],
  "text[]": ["string_to_array(<text>, <text>«|, <text>»)", "(<Y>)::text[]"],
  "bigint[]": ["(<int[]>)::bigint[]", "(<int[]> ¦¦ <bigint>)"],
  "jsonb[]": ["ARRAY(SELECT jsonb_array_elements(to_jsonb(<Y>)))"],
};

export class Expressions {
  constructor(
    private readonly dice: Dice,
    private readonly columns: Column[],
    private readonly tables: Table[] = [],
    /** With this, an expression is kept as a part that ranges over the rows of `from`, and is given as its mark. */
    private readonly kept?: { parts: Parts; from: string },
  ) {}

  /** Expressions of the same columns, for the rows that pass a condition. */
  where(condition: string): Expressions {
    const kept = this.kept && {
      ...this.kept,
      from: `${this.kept.from} ${this.kept.from.includes(" WHERE ") ? "AND" : "WHERE"} ${condition}`,
    };
    return new Expressions(this.dice, this.columns, this.tables, kept);
  }

  someType(): TypeName {
    const element = this.dice.pick(COMMON);
    return this.dice.chance(55) ? `${element}[]` : element;
  }

  make(type: TypeName, depth: number): string {
    if (depth === 0 || this.dice.chance(15)) return this.leaf(type);
    return this.compound(type, depth);
  }

  part(text: string, type: TypeName, shaped?: string): string {
    return this.kept?.parts.add({ text, type, columns: this.columns, from: this.kept.from, shaped }) ?? text;
  }

  private compound(type: TypeName, depth: number): string {
    const { dice } = this;
    if (this.tables.length > 0 && dice.chance(4)) return this.part(this.subquery(type, depth), type);
    const own = BY_TYPE[type];
    const general = type.endsWith("[]") ? ARRAY : SCALAR;
    const templates = dice.chance(15) ? ANY_TYPE : own && dice.chance(type.endsWith("[]") ? 15 : 80) ? own : general;
    const template = this.chosen(dice.pick(templates));
    const arrays: string[] = [];
    const text = this.fill(template, type, depth - 1, arrays);
    if (!type.endsWith("[]") || ALWAYS_PLAIN.test(template)) return this.part(text, type);
    if (ADDS_DIMENSIONS.test(template)) return this.part(text, type, "true");
    const tests = arrays.map((array) => `array_ndims(${array}) > 1 OR array_lower(${array}, 1) <> 1`);
    return this.part(text, type, tests.join(" OR ") || undefined);
  }

  private chosen(template: string): string {
    return template.replace(/«([^»]*)»/g, (_, choices) => this.dice.pick(choices.split("|")));
  }

  /** The operands that are arrays are added to `arrays`. */
  fill(template: string, type: TypeName, depth: number, arrays: string[] = []): string {
    const [element, other] = [elementOf(type), this.dice.pick(COMMON)];
    const types = { T: type, E: element, A: `${element}[]`, X: other, Y: `${other}[]` };
    return this.chosen(template)
      .replaceAll("¦¦", "||")
      .replace("@T", type)
      .replace(/<(\w[\w(),[\]]*)>/g, (_, name) => {
        if (name === "n") return this.small(depth);
        const operand = this.make(types[name] ?? name, depth);
        if ((types[name] ?? name).endsWith("[]")) arrays.push(operand);
        return operand;
      });
  }

  private small(depth: number): string {
    return this.dice.chance(70)
      ? this.dice.pick(["1", "1", "2", "2", "3", "0", "(-1)"])
      : `(${this.make("int", Math.min(depth, 1))} % 5)`;
  }

  private leaf(type: TypeName): string {
    const fitting = this.columns.filter((column) => column.type === type);
    if (fitting.length > 0 && this.dice.chance(80)) return this.dice.pick(fitting).name;
    if (type.endsWith("[]") && this.dice.chance(40))
      return `ARRAY[${this.leaf(elementOf(type))}, ${this.leaf(elementOf(type))}]`;
    return literal(this.dice, type);
  }

  private subquery(type: TypeName, depth: number): string {
    const table = this.dice.pick(this.tables);
    const alias = `s${depth}`;
    const source = `FROM ${table.name} ${alias}`;
    const kept = this.kept && { ...this.kept, from: source };
    const all = new Expressions(this.dice, [...this.columns, ...qualified(table, alias)], this.tables, kept);
    const condition = all.make("boolean", depth - 1);
    const [inner, from] = [all.where(condition), `${source} WHERE ${condition}`];
    if (type === "boolean") return `EXISTS (SELECT ${from})`;
    if (type.endsWith("[]") && this.dice.chance(50))
      return `ARRAY(SELECT ${inner.make(elementOf(type), depth - 1)} ${from} ORDER BY ${alias}.id)`;
    return `(SELECT ${inner.make(type, depth - 1)} ${from} ORDER BY ${alias}.id LIMIT 1)`;
  }
}

export function qualified(table: Table, alias: string): Column[] {
  return table.columns.map(({ name, type }) => ({ name: `${alias}.${name}`, type }));
}
