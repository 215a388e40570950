/** Functions that reorder an array's first dimension or cut it short. */
import { DaybookError } from "../../../types/errors.js";
import { DOUBLE, TEXT } from "../../../types/sql-type.js";
import { plainArray, type ArrayValue, type Value } from "../../../types/value.js";
import { physicalType, toPhysical } from "../../arrays/form.js";
import {
  and,
  call,
  cases,
  cast,
  field,
  gt,
  length,
  lt,
  not,
  or,
  raise,
  struct,
  subtract,
} from "../../ir/lowered/build.js";
import { notNull, transform, when } from "../../ir/lowered/build.js";
import type { Term } from "../../ir/lowered/term.js";
import { compareAs, needsKey } from "../comparison-keys.js";
import { requireOrder } from "../comparison.js";
import { hostTerm } from "../host.js";
import { scalar, type Lowered, type Operand, type Routine } from "../../ir/routine.js";
import { rowsOf, withRows, type Items } from "./rows.js";

/** Takes from 0 to all of an array's rows, and fails in this way on any other number. */
interface Count {
  readonly code: string;
  readonly subject: string;
}

const TRIMMED: Count = { code: "2202E", subject: "number of elements to trim" };
const SAMPLED: Count = { code: "22023", subject: "sample size" };

function checkCount(count: number, { dims: [rows = 0] }: ArrayValue, { code, subject }: Count): number {
  if (count < 0 || count > rows) throw new DaybookError(code, `${subject} must be between 0 and ${rows}`);
  return count;
}

function checkedCount(count: Term, items: Term, { code, subject }: Count): Term {
  const message = call("||", `${subject} must be between 0 and `, cast(length(items), TEXT));
  return when(and(notNull(items), or(lt(count, 0), gt(count, length(items)))), raise(code, message), count);
}

function choose(flag: Operand, build: (on: boolean) => Term): Term {
  if (typeof flag.constant === "boolean") return build(flag.constant);
  return cases([
    [flag.term, build(true)],
    [not(flag.term), build(false)],
  ]);
}

const sorted = (items: Term, descending: boolean, nullsFirst: boolean): Term =>
  call("list_sort", items, descending ? "DESC" : "ASC", nullsFirst ? "NULLS FIRST" : "NULLS LAST");

const sorts = ([["anyarray"], ["anyarray", "boolean"], ["anyarray", "boolean", "boolean"]] as const).map((params) =>
  scalar("array_sort", params, 0, {
    prepare: (args) => args.map(requireOrder),
    evaluate: ([value, descending = false, nullsFirst = descending], { type }) => {
      const array = value as ArrayValue;
      const order = (a: Items, b: Items): number => {
        if (array.dims.length === 1 && (a[0] === null) !== (b[0] === null))
          return (a[0] === null) === nullsFirst ? -1 : 1;
        return compareAs(type, plainArray(a), plainArray(b)) * (descending ? -1 : 1);
      };
      return withRows(array, rowsOf(array).sort(order));
    },
    lower: ([array, ...options], { host }) => {
      const [descending, nullsFirst] = [options.at(0), options.at(1)];
      if (array.shaped || needsKey(array)) return host();
      if (!descending) return sorted(array.term, false, false);
      return choose(descending, (down) =>
        nullsFirst ? choose(nullsFirst, (first) => sorted(array.term, down, first)) : sorted(array.term, down, down),
      );
    },
  }),
);

function shuffledRows(array: ArrayValue): Items[] {
  const drawn = rowsOf(array).map((row) => ({ row, lot: Math.random() }));
  return drawn.sort((a, b) => a.lot - b.lot).map(({ row }) => row);
}

function shuffled(items: Term): Term {
  const drawn = transform(items, (item) => struct({ lot: call("random"), item }));
  return transform(sorted(drawn, false, false), (pair) => field(pair, "item"));
}

/** The random argument keeps the engine from giving one answer to rows that are alike. */
function drawOnHost(
  name: string,
  args: readonly [Operand, ...Operand[]],
  draw: (array: ArrayValue, count: number) => Value,
): Lowered {
  const operands = [...args, { term: call("random"), type: DOUBLE }];
  const term = hostTerm({ kind: "routine", name }, operands, physicalType(args[0].type, true), (values) =>
    values.includes(null) ? null : toPhysical(draw(values[0] as ArrayValue, values[1] as number), true),
  );
  return { kind: "shaped", term };
}

function sample(array: ArrayValue, count: number): ArrayValue {
  return withRows(array, shuffledRows(array).slice(0, checkCount(count, array, SAMPLED)), [1, ...array.lower.slice(1)]);
}

export const orderingRoutines: readonly Routine[] = [
  ...sorts,
  scalar("array_reverse", ["anyarray"], 0, {
    evaluate: ([array]) => withRows(array as ArrayValue, rowsOf(array as ArrayValue).reverse()),
    lower: ([array], { host }) => (array.shaped ? host() : call("list_reverse", array.term)),
  }),
  scalar("array_shuffle", ["anyarray"], 0, {
    volatile: true,
    lower: ([array]) =>
      array.shaped
        ? drawOnHost("array_shuffle", [array], (value) => withRows(value, shuffledRows(value)))
        : shuffled(array.term),
  }),
  scalar("array_sample", ["anyarray", "integer"], 0, {
    volatile: true,
    lower: ([array, count]) =>
      array.shaped
        ? drawOnHost("array_sample", [array, count], sample)
        : call("list_slice", shuffled(array.term), 1, checkedCount(count.term, array.term, SAMPLED)),
  }),
  scalar("trim_array", ["anyarray", "integer"], 0, {
    evaluate: ([value, count]) => {
      const array = value as ArrayValue;
      const kept = (array.dims[0] ?? 0) - checkCount(count as number, array, TRIMMED);
      return withRows(
        array,
        rowsOf(array).slice(0, kept),
        array.lower.map(() => 1),
      );
    },
    lower: ([{ term: items, shaped }, count], { host }) =>
      shaped ? host() : call("list_slice", items, 1, subtract(length(items), checkedCount(count.term, items, TRIMMED))),
  }),
];
