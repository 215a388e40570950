/** A fold in two stages: parts that are folded over some of the rows, and merges of those parts. */
import { BIGINT, DOUBLE } from "../../types/sql-type.js";
import { add, call, cast, coalesce, gt, multiply, raise, subtract, when } from "../../query/ir/lowered/build.js";
import type { FoldPrimitive } from "../../query/ir/lowered/primitives.js";
import type { Fold, OrderTerm } from "../../query/ir/lowered/relation.js";
import type { Term } from "../../query/ir/lowered/term.js";

export type FoldOptions = Pick<Fold, "filter" | "order" | "distinct">;

/** Each function adds a fold to its stage, and gives its column. */
export interface Stages {
  part(primitive: FoldPrimitive, args: readonly Term[], options: FoldOptions): Term;
  /** Over the parts of a group, before they are merged. Absent where a part is in several groups. */
  readonly across: ((primitive: FoldPrimitive, arg: Term) => Term) | undefined;
  merge(primitive: FoldPrimitive, args: readonly Term[], options?: FoldOptions): Term;
  /** The scan's column that gives stored order, and the column that gives the order of the parts. */
  readonly ordinal: string | undefined;
  readonly rank: Term;
  /** Parts of one rank may be merged with each other. */
  readonly ranksRepeat: boolean;
}

export interface SplitFold {
  readonly merged: Term;
  /** The fold's value where a group has just one part, straight from that. */
  readonly alone: Term;
}

/** Undefined for a fold that needs all of its values at once. */
export function splitFold(fold: Fold, stages: Stages): SplitFold | undefined {
  const { primitive, args, filter, order = [] } = fold;
  const part = (name: FoldPrimitive, ...terms: Term[]): Term => stages.part(name, terms, { filter });
  const twice = (name: FoldPrimitive, ...terms: Term[]): SplitFold => {
    const alone = part(name, ...terms);
    return { alone, merged: stages.merge(name, [alone]) };
  };
  const count = (): SplitFold => {
    const alone = part("count", ...args);
    return { alone, merged: coalesce(cast(stages.merge("sum", [alone]), BIGINT), 0) };
  };
  const [value, key] = args;
  if (primitive === "count") return count();
  if (!value) return undefined;
  if (primitive === "first" || primitive === "last") return splitEnd(fold, value, stages);
  if (order.length > 0) return undefined;
  switch (primitive) {
    case "sum":
    case "min":
    case "max":
    case "bool_and":
    case "bool_or":
    case "bit_and":
    case "bit_or":
    case "bit_xor":
    case "any_value":
      return twice(primitive, value);
    case "avg": {
      const [sum, n] = [twice("sum", cast(value, DOUBLE)), count()];
      return { alone: ratio(sum.alone, n.alone), merged: ratio(sum.merged, n.merged) };
    }
    case "arg_min":
    case "arg_max": {
      if (!key) return undefined;
      const alone = part(primitive, value, key);
      return { alone, merged: stages.merge(primitive, [alone, part(primitive, key, key)]) };
    }
    case "var_samp":
    case "var_pop":
      return splitVariance(count(), part("avg", value), part("var_pop", value), primitive === "var_samp", stages);
    default:
      return undefined;
  }
}

const ratio = (total: Term, count: Term): Term => when(gt(count, 0), call("/", total, cast(count, DOUBLE)));

/** Each part keeps the keys of its own first row. Stored order between parts is their rank. */
function splitEnd({ primitive, filter, order = [] }: Fold, value: Term, stages: Stages): SplitFold {
  const atEnd = (term: Term): Term => stages.part(primitive, [term], { filter, order });
  const keys: OrderTerm[] = [];
  for (const key of order) {
    if (key.term.kind === "column" && key.term.name === stages.ordinal) {
      keys.push({ ...key, term: stages.rank });
      if (!stages.ranksRepeat) break;
    }
    keys.push({ ...key, term: atEnd(key.term), isPlace: false });
  }
  const [alone, rows] = [atEnd(value), stages.part("count", [], { filter })];
  return { alone, merged: stages.merge(primitive, [alone], { order: keys, filter: gt(rows, 0) }) };
}

/** The scatter within the parts, and that between their means. Those are measured from one of them, to keep digits. */
function splitVariance(
  n: SplitFold,
  mean: Term,
  variance: Term,
  sample: boolean,
  stages: Stages,
): SplitFold | undefined {
  if (!stages.across) return undefined;
  const weight = cast(n.alone, DOUBLE);
  const away = subtract(mean, stages.across("min", mean));
  const total = (term: Term): Term => stages.merge("sum", [multiply(weight, term)]);
  const drift = total(away);
  const between = subtract(total(multiply(away, away)), multiply(drift, ratio(drift, n.merged)));
  const scatter = add(total(variance), call("greatest", between, 0));
  const finish = (sum: Term, count: Term): Term => {
    const divisor = subtract(count, Number(sample));
    return when(
      call("isfinite", coalesce(sum, 0)),
      ratio(sum, divisor),
      raise("22003", "value out of range: overflow"),
    );
  };
  return { alone: finish(multiply(weight, variance), n.alone), merged: finish(scatter, n.merged) };
}
