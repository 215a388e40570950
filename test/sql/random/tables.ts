/** Random values and tables, heavy on arrays, NULLs and edges. */
import type { Dice } from "./dice.js";

/** Everyday values first; the last list holds the edges, which are drawn less often because they end in errors. */
const VALUES = {
  int: [
    ["0", "1", "2", "3", "-1", "7"],
    ["2147483647", "-2147483648", "100"],
  ],
  bigint: [
    ["0", "1", "2", "-3", "5000000000"],
    ["9223372036854775807", "-9223372036854775808"],
  ],
  "numeric(8,2)": [
    ["0.00", "1.00", "2.50", "-0.25", "10.05"],
    ["999999.99", "-0.01"],
  ],
  float8: [
    ["0", "1", "0.5", "-2.25", "1024"],
    ["NaN", "Infinity", "-Infinity", "1e100"],
  ],
  text: [
    ["a", "b", "ab", "", "1", "a,b"],
    ["NULL", " x ", 'q"\\', "{é}", "😀", "%_", "it's"],
  ],
  boolean: [["t", "f"], ["t"]],
  date: [
    ["2024-02-28", "2024-02-29", "2024-03-01", "1969-12-31"],
    ["0001-01-01", "infinity", "0044-03-15 BC"],
  ],
  timestamp: [
    ["2024-02-29 00:00:00", "2024-02-29 23:59:59.999999", "2024-03-31 02:30:00"],
    ["1969-12-31 23:59:59.5", "-infinity"],
  ],
  interval: [
    ["1 day", "01:30:00", "1 mon", "-2 days"],
    ["1 year -3 days 00:00:00.000001", "00:00:00"],
  ],
  jsonb: [
    ["1", '"a"', "[1, 2, null]", '{"a": 1, "b": [2]}', "[]"],
    ["null", '{"a": {"a": "x"}}', '["a", ["b"]]', "true"],
  ],
};

export type ScalarName = keyof typeof VALUES;
export type TypeName = ScalarName | `${ScalarName}[]`;

export const SCALARS = Object.keys(VALUES) as ScalarName[];

/** Weighted toward the types that have the most functions. */
export const COMMON: ScalarName[] = [...SCALARS, "int", "int", "int", "int", "text", "text", "text"];

export interface Column {
  name: string;
  type: TypeName;
}

export interface Table {
  name: string;
  columns: Column[];
}

export const elementOf = (type: TypeName) => type.replace("[]", "") as ScalarName;

function scalarText(dice: Dice, type: ScalarName): string {
  return dice.pick(VALUES[type][dice.chance(12) ? 1 : 0]!);
}

function arrayText(dice: Dice, type: ScalarName, shaped: boolean): string {
  if (dice.chance(12)) return "{}";
  const dims = shaped && dice.chance(40) ? dice.times(2, 3, () => 1 + dice.below(2)) : [1 + dice.below(4)];
  const item = () => (dice.chance(15) ? "NULL" : `"${scalarText(dice, type).replace(/["\\]/g, "\\$&")}"`);
  const nest = ([size, ...rest]: number[]): string =>
    `{${dice.times(size!, size!, () => (rest.length > 0 ? nest(rest) : item())).join()}}`;
  const bounds = (size: number) => {
    const lower = dice.below(5) - 2;
    return `[${lower}:${lower + size - 1}]`;
  };
  return (shaped && dice.chance(30) ? `${dims.map(bounds).join("")}=` : "") + nest(dims);
}

export function literal(dice: Dice, type: TypeName, shaped = dice.chance(30)): string {
  if (dice.chance(10)) return `NULL::${type}`;
  const text = type.endsWith("[]") ? arrayText(dice, elementOf(type), shaped) : scalarText(dice, elementOf(type));
  return `'${text.replaceAll("'", "''")}'::${type}`;
}

/** Values of the type that are as unlike as may be, for asking whether a result depends on one. */
export function standIns(type: TypeName, shaped: boolean): string[] {
  const texts = VALUES[elementOf(type)].flat();
  const values = texts.map((text) => `'${text.replaceAll("'", "''")}'::${elementOf(type)}`);
  if (!type.endsWith("[]")) return values;
  const shapes = ["'{1}'", "'{4}'", ...(shaped ? ["'{9}', '{-4}'", "'{9,9}', '{-4,-4}'", "'{2,2,2}'"] : [])];
  const filled = shapes.map((shape, i) => `array_fill(${values[i % values.length]}, ${shape})`);
  return [`'{}'::${type}`, `ARRAY[${values.join(", ")}, NULL]`, ...filled];
}

/** A table with a unique `id`, and the statements that make it in PostgreSQL and in Daybook. */
export function randomTable(dice: Dice, name: string) {
  const types: TypeName[] = [
    ...SCALARS,
    "int",
    "int[]",
    "int[]",
    "text[]",
    ...dice.times(3, 3, () => `${dice.pick(SCALARS)}[]` as const),
  ];
  const columns = types.map((type, i) => ({ name: `c${i}`, type, shaped: dice.chance(50) }));
  const days = ["2024-02-28", "2024-02-29", "2024-03-01"];
  const rows = dice
    .times(3, 8, (id) => id)
    .map((id, _, all) => {
      const cells = columns.map(({ type, shaped }) => literal(dice, type, shaped));
      return `(${id}, '${days[Math.floor((id * days.length) / all.length)]}', ${cells.join(", ")})`;
    });
  const create = `CREATE TABLE ${name} (id int, day date, ${columns.map((column) => `${column.name} ${column.type}`).join(", ")})`;
  const insert = `INSERT INTO ${name} VALUES ${rows.join(", ")}`;
  const options = `${dice.chance(70) ? "PARTITION BY RANGE (day) " : ""}WITH (storage = '${dice.pick(["parquet", "arrow"])}')`;
  const table: Table = { name, columns: [{ name: "id", type: "int" }, { name: "day", type: "date" }, ...columns] };
  return { table, postgres: `${create}; ${insert}`, daybook: `${create} ${options}; ${insert}` };
}
