/** The calls with which a row of the function table is tried. */
import { resolveIn, typeOfParam } from "../../../src/query/functions/overloads.js";
import { STANDARD_ROUTINES } from "../../../src/query/system/routines.js";
import type { Param, Routine } from "../../../src/query/ir/routine.js";
import { columnRef } from "../../../src/query/ir/expr.js";
import { isOperator } from "../../../src/query/system/operators.js";
import { DaybookError } from "../../../src/types/errors.js";
import type { Dice } from "../random/dice.js";
import { samplesFor, SCALARS } from "./samples.js";

export const signature = ({ name, params }: Routine) => `${name}(${params.join(", ")})`;

export function boundCall({ name }: Routine, types: string[]) {
  return resolveIn(
    STANDARD_ROUTINES,
    name,
    types.map((type, id) => columnRef({ id, type: typeOfParam(type as Param) })),
  );
}

/** Whether arguments of these types reach this very row. */
function reaches(routine: Routine, types: string[]): boolean {
  try {
    return signature(boundCall(routine, types).routine) === signature(routine);
  } catch (error) {
    if (error instanceof DaybookError) return false;
    throw error;
  }
}

/** The lists of argument types to try. A polymorphic row gets integers and `others` more kinds of element. */
export function typings(routine: Routine, dice: Dice, others: number): string[][] {
  const params = routine.variadic ? [...routine.params, routine.params.at(-1)!] : routine.params;
  const typed = (element: string) =>
    params.map((param) => {
      if (!param.startsWith("any")) return param;
      return /^any(compatible)?array$/.test(param) ? `${element.replace("[]", "")}[]` : element;
    });
  const elements = ["integer", ...Object.keys(SCALARS), "integer[]", "text[]"];
  const distinct = new Map(elements.map(typed).map((types) => [types.join(), types]));
  const [first, ...rest] = [...distinct.values()].filter((types) => reaches(routine, types));
  return first ? [first, ...shuffled(rest, dice).slice(0, others)] : [];
}

function shuffled<T>(items: T[], dice: Dice): T[] {
  const left = [...items];
  return items.map(() => left.splice(left.indexOf(dice.pick(left)), 1)[0]!);
}

/** About `count` lists of typed literals: the plainest values, a NULL in each place, and then the samples in turn. */
export function argumentLists(name: string, types: string[], dice: Dice, count: number): string[][] {
  const samples = types.map((_, place) => samplesFor(name, types, place));
  const plain = samples.map((values) => values[0]!);
  const lists: (string | null)[][] = [
    plain,
    ...plain.map((_, place) => (plain as (string | null)[]).with(place, null)),
  ];
  // Paths, keys and subscripts find something only in some documents, so each document meets the plainest of them.
  if (types[0]?.startsWith("json")) lists.push(...samples[0]!.map((document) => plain.with(0, document)));
  const decks = samples.map((): string[] => []);
  for (let n = 0; n < count; n++) {
    lists.push(
      decks.map((deck, place) => (deck.length > 0 || deck.push(...shuffled(samples[place]!, dice)), deck.pop()!)),
    );
  }
  const literal = (text: string | null, place: number) =>
    `${text === null ? "NULL" : `'${text.replaceAll("'", "''")}'`}::${types[place]!.replace("double", "float8")}`;
  return [...new Map(lists.map((values) => [JSON.stringify(values), values.map(literal)])).values()];
}

export function callSql({ name }: Routine, args: string[]): string {
  return isOperator(name) ? args.toSpliced(-1, 0, name).join(" ") : `"${name}"(${args.join(", ")})`;
}

/** The lists as the rows of `t`, with the columns `i`, `a0`, `a1` and so on. */
export function valuesSql(lists: string[][]): string {
  const rows = lists.map((args, i) => `(${[i, ...args].join(", ")})`);
  return `(VALUES ${rows.join(", ")}) t(${["i", ...columnsOf(lists[0]!)].join(", ")})`;
}

export const columnsOf = (args: string[]) => args.map((_, place) => `a${place}`);
