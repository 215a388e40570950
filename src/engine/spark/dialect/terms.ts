/** Prints a term as Spark's SQL, working out its type on the way. */
import { listOf } from "../../../query/ir/lowered/physical-type.js";
import type { Primitive } from "../../../query/ir/lowered/primitives.js";
import type { Term, Variable } from "../../../query/ir/lowered/term.js";
import { withinBound } from "../../../types/main-thread.js";
import { BIGINT, BOOLEAN, INTEGER } from "../../../types/sql-type.js";
import { lambda } from "./bind.js";
import { castTo } from "./casts.js";
import { printHostCall } from "./host-forms.js";
import { listContains, listHas, listPosition } from "./list-searches.js";
import { flatten, listConcat, listElement, listExtreme, listJoinWith, listLength, listSlice } from "./lists.js";
import { listSort, listSum, makeList, relisted, series, withoutNulls } from "./lists.js";
import { constant } from "./literals.js";
import { coalesce, condition, connect, extreme, firstCase, isIn, raise } from "./logic.js";
import { elementType, fieldOf, misprinted, structOf } from "./nested.js";
import { BINARY_OPERATORS, compare, join, negate } from "./operators.js";
import { isScalarPrimitive, printScalar } from "./scalars.js";
import type { TermScope, Typed } from "./typed.js";
import { typeSql } from "./types.js";

/** Lowering gives each primitive the arguments that it takes. */
type Spelling = (...args: Typed[]) => Typed;

const SPELLINGS: Partial<Record<Primitive, Spelling>> = {
  ...BINARY_OPERATORS,
  negate,
  "~": (value) => (value.fitsAny ? value : { sql: `(~ ${value.sql})`, type: value.type }),
  not: (value) => ({ sql: `(NOT ${condition(value)})`, type: BOOLEAN }),
  is_null: (value) => ({ sql: `(${value.sql} IS NULL)`, type: BOOLEAN }),
  not_distinct: (a, b) => compare("<=>", a, b),
  raise,
  list_length: listLength,
  list_element: listElement,
  list_slice: listSlice,
  list_contains: listContains,
  list_has_all: (items, wanted) => listHas("all", items, wanted),
  list_has_any: (items, wanted) => listHas("any", items, wanted),
  list_position: listPosition,
  list_bool_or: (items) => listExtreme("max", items),
  list_count: (items) => listLength(withoutNulls(items)),
  list_sum: listSum,
  list_min: (items) => listExtreme("min", items),
  list_max: (items) => listExtreme("max", items),
  list_reverse: (items) => relisted("reverse", items),
  list_sort: listSort,
  list_join_with: listJoinWith,
  flatten,
  generate_series: series,
};

/** These may have more arguments than a JavaScript call can. */
const VARIADIC: Partial<Record<Primitive, (args: readonly Typed[]) => Typed>> = {
  "||": join,
  and: (args) => connect("AND", args),
  or: (args) => connect("OR", args),
  in: isIn,
  coalesce,
  greatest: (args) => extreme("greatest", args),
  least: (args) => extreme("least", args),
  list: makeList,
  list_concat: listConcat,
};

export function printTerm(term: Term, scope: TermScope): Typed {
  return new TermPrinter(scope).print(term);
}

class TermPrinter {
  private readonly variables = new Map<Variable, Typed>();

  constructor(private readonly scope: TermScope) {}

  print(term: Term): Typed {
    switch (term.kind) {
      case "column":
        return this.scope.column(term.name, term.outer ?? false);
      case "variable": {
        const value = this.variables.get(term);
        if (!value) throw misprinted("a variable is outside its lambda");
        return value;
      }
      case "literal":
        return withinBound(() => constant(term.value, term.type, term.regex), true);
      case "call":
        return this.call(term.name, term.args);
      case "host":
        return printHostCall(term.fn, this.all(term.args), this.scope);
      case "cast":
        return castTo(this.print(term.arg), term.to, term.orNull);
      case "case":
        if (term.shortcuts && term.otherwise) return this.print(term.otherwise);
        return firstCase(
          term.branches.map(([test, result]) => [this.print(test), this.print(result)]),
          term.otherwise && this.print(term.otherwise),
        );
      case "lambda":
        throw misprinted("a lambda is outside a function of lists");
      case "struct":
        return structOf(
          Object.entries(term.fields).map(([name, member]) => {
            const value = this.print(member);
            return [name, castTo(value, value.type)];
          }),
        );
      case "field":
        return fieldOf(this.print(term.arg), term.name);
      case "subquery":
        return this.scope.subquery(term, term.test.kind === "any" ? this.print(term.test.arg) : undefined);
    }
  }

  private all(terms: readonly Term[]): Typed[] {
    return terms.map((term) => this.print(term));
  }

  private call(name: Primitive, terms: readonly Term[]): Typed {
    const [list, step, initial] = terms;
    if (list && step?.kind === "lambda") return this.overItems(name, this.print(list), step, initial);
    const args = this.all(terms);
    if (isScalarPrimitive(name)) return printScalar(name, args, this.scope);
    if (name.startsWith("list_") && name !== "list_concat" && args[0]?.fitsAny) return args[0];
    const printed = VARIADIC[name]?.(args) ?? SPELLINGS[name]?.(...args);
    if (!printed) throw misprinted(`${name} has no lambda`);
    return printed;
  }

  private overItems(name: Primitive, items: Typed, step: Term & { kind: "lambda" }, initial?: Term): Typed {
    if (items.fitsAny) return items;
    const body = (...values: Typed[]): Typed => {
      for (const [i, param] of step.params.entries()) if (values[i]) this.variables.set(param, values[i]);
      const result = this.print(step.body);
      return castTo(result, name === "list_filter" ? BOOLEAN : result.type);
    };
    const item = elementType(items);
    if (name === "list_reduce") {
      if (!initial) throw misprinted("list_reduce has no first value");
      const { sql, type } = this.print(initial);
      const next = lambda([type, item], (soFar, each) => castTo(body(soFar, each), type));
      // Without the cast, Spark takes it that where the first value holds no NULL no later one does.
      return { sql: `aggregate(${items.sql}, CAST(${sql} AS ${typeSql(type)}), ${next.sql})`, type };
    }
    const each =
      step.params.length === 1
        ? lambda([item], body)
        : lambda([item, INTEGER], (value, index) => body(value, { sql: `(${index.sql} + 1L)`, type: BIGINT }));
    if (name === "list_filter") return { sql: `filter(${items.sql}, ${each.sql})`, type: items.type };
    return { sql: `transform(${items.sql}, ${each.sql})`, type: listOf(each.type) };
  }
}
