/** Sums over an array, and arrays as vectors and matrices. */
import { DaybookError } from "../../../types/errors.js";
import { arrayOf, BIGINT, DOUBLE, isFloat, isNumber, scalarOf } from "../../../types/sql-type.js";
import type { ScalarType, SqlType } from "../../../types/sql-type.js";
import { baseTypeName } from "../../../types/type-names.js";
import { plainArray, type ArrayValue } from "../../../types/value.js";
import { constantOperand, dimsOf, itemsOf, lowerOf, ndimsOf, shapedArray } from "../../arrays/form.js";
import { hasNull } from "../../arrays/quantifier.js";
import { coerce } from "../../casts/coerce.js";
import { asNumeric, numericOf, unbounded } from "../../casts/rules.js";
import { summed } from "../../casts/scales.js";
import {
  add,
  and,
  call,
  cases,
  cast,
  coalesce,
  element,
  eq,
  filter,
  gt,
  isNull,
  length,
} from "../../ir/lowered/build.js";
import { list, multiply, ne, not, nullOf, or, quotient, raise, remainder, subtract } from "../../ir/lowered/build.js";
import { transform, when } from "../../ir/lowered/build.js";
import { share } from "../../ir/lowered/share.js";
import type { Term } from "../../ir/lowered/term.js";
import { columnRef, type Call, type Expr } from "../../ir/expr.js";
import { arithmeticRoutines, NUMBER_KINDS } from "../arithmetic.js";
import { compareAs, needsKey } from "../comparison-keys.js";
import { requireOrder } from "../comparison.js";
import { lowerCall } from "../lower-call.js";
import { averageType, divideNumerics, numericRoutines } from "../numeric.js";
import { operatorIn } from "../overloads.js";
import { routineTable, scalar, type Lowered, type Operand, type Routine } from "../../ir/routine.js";
import { ifTooMany } from "./limits.js";

/** The type of `sum` over these elements. */
function sumType(type: SqlType): ScalarType {
  const item = scalarOf(type);
  if (item.kind === "smallint" || item.kind === "integer") return BIGINT;
  return isFloat(item) ? item : (unbounded(summed(asNumeric(item))) as ScalarType);
}

function total(items: Term, type: SqlType): Term {
  if (!isFloat(type)) return call("list_sum", items);
  return share([items], ([numbers]) => {
    const sum = call("list_sum", numbers);
    const allFinite = eq(length(filter(numbers, (item) => not(call("isfinite", item)))), 0);
    return when(call("isinf", sum), when(allFinite, raise("22003", "value out of range: overflow"), sum), sum);
  });
}

function average(array: Operand, type: SqlType): Term {
  const [items, summed] = [itemsOf(array), sumType(array.type)];
  const count = call("list_count", items);
  if (isFloat(type)) return call("/", total(items, type), count);
  const sum = { term: cast(total(items, type), asNumeric(summed)), type: asNumeric(summed) };
  return divideNumerics(sum, { term: cast(count, numericOf(0)), type: numericOf(0) }, type);
}

const extremes = (["min", "max"] as const).map((end) =>
  scalar(`array_${end}`, ["anyarray"], ([array]) => scalarOf(array.type), {
    prepare: (args) => args.map(requireOrder),
    evaluate: ([array], { type }) =>
      (array as ArrayValue).items.reduce((best, item) => {
        if (best === null || item === null) return best ?? item;
        return compareAs(type, item, best) * (end === "min" ? 1 : -1) < 0 ? item : best;
      }, null),
    lower: ([array], { host }) => (needsKey(array) ? host() : call(`list_${end}`, itemsOf(array))),
  }),
);

/** Brings factors to a type in which their products have room. */
function widen(args: readonly Expr[]): Expr[] {
  return args.map((arg) => {
    if (!isNumber(scalarOf(arg.type))) {
      throw new DaybookError("42883", `cannot multiply arrays of type ${baseTypeName(arg.type)}`);
    }
    return coerce(arg, arrayOf(isFloat(scalarOf(arg.type)) ? DOUBLE : sumType(arg.type)));
  });
}

const ARITHMETIC = routineTable([...arithmeticRoutines, ...numericRoutines]);

function times(array: { readonly type: SqlType }): Call {
  const factor = columnRef({ id: 0, type: scalarOf(array.type) });
  return operatorIn(ARITHMETIC, "*", [factor, factor]) as Call;
}

/** The sum of the products of `count` pairs of elements. A NULL among them makes it NULL. */
function sumOfProducts(a: Operand, count: Term, pair: (k: Term) => readonly [Term, Term]): Term {
  const { routine, type } = times(a);
  const factor = (term: Term): Operand => ({ term, type: scalarOf(a.type) });
  const products = transform(
    call("generate_series", 1, count),
    (k) => lowerCall(routine, pair(k).map(factor), type).term,
  );
  return share([products], ([all]) => when(not(hasNull(all)), cast(coalesce(total(all, type), 0), scalarOf(type))));
}

const misfit = (message: string): Term => raise("2202E", message);
const sizeOf = (array: Operand, axis: number): Term => cast(element(dimsOf(array), axis), BIGINT);

function dot([a, b]: readonly [Operand, Operand, ...Operand[]], type: SqlType): Term {
  const [x, y] = [itemsOf(a), itemsOf(b)];
  const unfit = or(gt(ndimsOf(a), 1), gt(ndimsOf(b), 1), ne(length(x), length(y)));
  return cases(
    [
      [or(isNull(x), isNull(y)), nullOf(scalarOf(type))],
      [unfit, misfit("array_dot needs two one-dimensional arrays of the same length")],
    ],
    sumOfProducts(a, length(x), (k) => [element(x, k), element(y, k)]),
  );
}

/** The items of a matrix, from a rule for the one at each row and column, counted from 0. */
function cells(rows: Term, columns: Term, at: (row: Term, column: Term) => Term): Term {
  const count = cases([ifTooMany(multiply(rows, columns))], multiply(rows, columns));
  return transform(call("generate_series", 0, subtract(count, 1)), (i) =>
    at(quotient(i, columns), remainder(i, columns)),
  );
}

/** `matrix`, where no argument is NULL, not all are empty, and their shapes fit. */
function matrixResult(
  args: readonly Operand[],
  type: SqlType,
  unfit: readonly [Term, Term],
  matrix: { term: Term },
): Lowered {
  const absent = [or(...args.map((arg) => isNull(itemsOf(arg)))), constantOperand(null, type, true).term] as const;
  const empty = [
    and(...args.map((arg) => eq(ndimsOf(arg), 0))),
    constantOperand(plainArray([]), type, true).term,
  ] as const;
  return { kind: "shaped", term: cases([absent, empty, unfit], matrix.term) };
}

function transpose(array: Operand, type: SqlType): Lowered {
  const [rows, columns] = [sizeOf(array, 1), sizeOf(array, 2)];
  const items = cells(columns, rows, (row, column) =>
    element(itemsOf(array), add(add(multiply(column, columns), row), 1)),
  );
  const [dims, lower] = [call("list_reverse", dimsOf(array)), call("list_reverse", lowerOf(array))];
  const unfit = [ne(ndimsOf(array), 2), misfit("array_transpose needs a two-dimensional array")] as const;
  return matrixResult([array], type, unfit, shapedArray({ items, dims, lower }));
}

function matmul([a, b]: readonly [Operand, Operand, ...Operand[]], type: SqlType): Lowered {
  const [rows, inner, columns] = [sizeOf(a, 1), sizeOf(a, 2), sizeOf(b, 2)];
  const items = cells(rows, columns, (row, column) =>
    sumOfProducts(a, inner, (k) => [
      element(itemsOf(a), add(multiply(row, inner), k)),
      element(itemsOf(b), add(add(multiply(subtract(k, 1), columns), column), 1)),
    ]),
  );
  const unfit = [
    or(ne(ndimsOf(a), 2), ne(ndimsOf(b), 2), ne(inner, sizeOf(b, 1))),
    misfit("array_matmul needs two-dimensional arrays, the first with as many columns as the second has rows"),
  ] as const;
  return matrixResult([a, b], type, unfit, shapedArray({ items, dims: list([rows, columns]), lower: list([1, 1]) }));
}

const FACTORS = ["anycompatiblearray", "anycompatiblearray"] as const;

export const algebraRoutines = (): readonly Routine[] => [
  ...NUMBER_KINDS.flatMap((kind) => [
    scalar("array_sum", [`${kind}[]`], ([array]) => sumType(array.type), {
      lower: ([array], { type }) => total(itemsOf(array), type),
    }),
    scalar(
      "array_avg",
      [`${kind}[]`],
      ([{ type }]) => (isFloat(scalarOf(type)) ? DOUBLE : averageType(scalarOf(type))),
      {
        lower: ([array], { type }) => average(array, type),
      },
    ),
  ]),
  ...extremes,
  scalar("array_dot", FACTORS, ([a]) => times(a).type, { prepare: widen, lower: (args, { type }) => dot(args, type) }),
  scalar("array_matmul", FACTORS, ([a]) => arrayOf(scalarOf(times(a).type), 2), {
    prepare: widen,
    lower: (args, { type }) => matmul(args, type),
  }),
  scalar("array_transpose", ["anyarray"], ([array]) => arrayOf(scalarOf(array.type), 2), {
    lower: ([array], { type }) => transpose(array, type),
  }),
];
