/**
 * A query for the arguments of the host calls in one place. It only saves round trips: it may name calls that the real
 * query never makes, or miss some, and the answer is the same.
 */
import type { ResultRelation } from "../../../query/ir/lowered/query.js";
import { call, column, isNull, literal, when } from "../../../query/ir/lowered/build.js";
import { nodesIn } from "../../../query/ir/lowered/nodes.js";
import type { HostFunction } from "../../../query/ir/lowered/host-function.js";
import { listOf, type PhysicalType } from "../../../query/ir/lowered/physical-type.js";
import type { Relation } from "../../../query/ir/lowered/relation.js";
import { subterms, type Term } from "../../../query/ir/lowered/term.js";
import { BIGINT, TEXT } from "../../../types/sql-type.js";
import type { Typed } from "../dialect/typed.js";
import { typeSql } from "../dialect/types.js";
import { argumentsSql } from "./arguments.js";
import { callSql, reachOf } from "./forms.js";
import type { Place } from "./places.js";

/** A probe's text has a line `ID:ARGUMENTS` for each call, and this line where it could not be worked out. */
export const UNKNOWN = "?";

type Spelling = (args: readonly Typed[]) => string;

const spellings = new WeakMap<HostFunction, Spelling>();

/** SQL that no primitive stands for passes through the dialect as a host call, which comes back to this. */
export function probeSql(fn: HostFunction, args: readonly Typed[]): Typed | undefined {
  const sql = spellings.get(fn)?.(args);
  return sql === undefined ? undefined : { sql, type: fn.returns };
}

function spelled(
  args: readonly Term[],
  parameters: readonly PhysicalType[],
  returns: PhysicalType,
  spelling: Spelling,
): Term {
  const fn: HostFunction = { id: { kind: "internal" }, key: "probe", parameters, returns, run: () => null };
  spellings.set(fn, spelling);
  return { kind: "host", fn, args };
}

const sqlOf = (args: readonly Typed[]): string => args.map(({ sql }) => sql).join(", ");

/** NULL if the text fails, on a bad value or on a call whose result is not known yet. */
const tried = (text: string): string => `CAST(try_to_binary(${text}, 'utf-8') AS STRING)`;

const attempt = (lines: Term): Term =>
  spelled([lines], [TEXT], TEXT, (text) => `coalesce(${tried(`coalesce(${sqlOf(text)}, '')`)}, '${UNKNOWN}\\n')`);

/** Spark computes a repeated expression ahead, outside of any attempt, unless it stands in a branch. */
const inBranch = (lines: Term): Term =>
  spelled([lines], [TEXT], TEXT, (text) => `CASE WHEN spark_partition_id() >= 0 THEN ${sqlOf(text)} END`);

function joined(given: readonly (Term | undefined)[]): Term | undefined {
  const parts = given.filter((part) => part !== undefined);
  const types = parts.map(() => TEXT);
  return parts.length > 1 ? spelled(parts, types, TEXT, (texts) => `concat_ws('', ${sqlOf(texts)})`) : parts[0];
}

function lineOf({ fn, args }: Term & { kind: "host" }, id: number): Term {
  return spelled(args, fn.parameters, TEXT, (values) => {
    const line = `concat('${id}:', ${argumentsSql(values, fn.parameters)}, '\\n')`;
    if (reachOf(fn) === "always") return line;
    const sql = callSql(fn, values, `CAST(raise_error('') AS ${typeSql(fn.returns)})`);
    return `CASE WHEN ${tried(`to_json(array(${sql}))`)} IS NULL THEN ${line} END`;
  });
}

/** The lines for the calls that evaluating the term makes; nothing if it holds none. */
function callsOf(root: Term, idOf: (fn: HostFunction) => number | undefined): Term | undefined {
  /** The calls of `rest` are made only if `test` does not hold, and those of `result` only if it does. */
  const branch = (test: Term, result: Term | undefined, rest: Term | undefined): Term | undefined =>
    result || rest ? attempt(when(test, result ?? "", rest)) : undefined;

  function visit(term: Term): Term | undefined {
    if (term.kind === "lambda") return undefined;
    if (term.kind === "case") {
      return term.branches.reduceRight(
        (rest, [test, result]) => joined([visit(test), branch(test, visit(result), rest)]),
        term.otherwise && visit(term.otherwise),
      );
    }
    if (term.kind === "call" && term.name === "coalesce") {
      return term.args.reduceRight<Term | undefined>(
        (rest, arg) => joined([visit(arg), branch(isNull(arg), rest, undefined)]),
        undefined,
      );
    }
    return joined([...subterms(term).map(visit), own(term)]);
  }

  function own(term: Term): Term | undefined {
    if (term.kind === "host") {
      const id = idOf(term.fn);
      return id === undefined ? undefined : attempt(lineOf(term, id));
    }
    if (term.kind !== "call" || (term.name !== "list_transform" && term.name !== "list_filter")) return undefined;
    const [items, each] = term.args;
    const body = each?.kind === "lambda" ? visit(each.body) : undefined;
    if (!items || each?.kind !== "lambda" || !body) return undefined;
    const lines = call("list_transform", items, { ...each, body });
    return attempt(spelled([lines], [listOf(TEXT)], TEXT, (list) => `concat_ws('', ${sqlOf(list)})`));
  }

  return visit(root);
}

export interface ProbeOptions {
  readonly idOf: (fn: HostFunction) => number | undefined;
  readonly most: number;
  /** Each distinct line of all the rows, which takes a shuffle; else the lines of the first rows. */
  readonly distinct: boolean;
}

/** A query of one text column and at most `most` rows; nothing if the place has no call that can be asked for. */
export function probeOf({ input, terms, surround }: Place, options: ProbeOptions): ResultRelation | undefined {
  const calls = joined([...new Set(terms)].map((term) => callsOf(term, options.idOf)));
  if (!calls) return undefined;
  let name = "host_calls";
  const first = (rows: Relation): Relation => ({
    kind: "limit",
    input: rows,
    count: literal(BigInt(options.most), BIGINT),
  });
  // Spark would work out the calls of every row before it took the first. It is wary of a LIMIT in a lateral join.
  const correlated = nodesIn(input).some((node) => node.kind === "column" && node.outer);
  const rows = options.distinct || correlated ? input : first(input);
  let relation: Relation = surround({ kind: "extend", input: rows, columns: [{ name, term: inBranch(calls) }] });
  if (options.distinct) {
    const lines = spelled([column(name)], [TEXT], listOf(TEXT), (text) => `split(${sqlOf(text)}, '\\n')`);
    name = "host_call";
    const each: Relation = { kind: "unnest", input: relation, lists: [{ name, term: lines }] };
    relation = { kind: "aggregate", input: each, keys: [name], folds: [] };
  }
  return {
    relation: first(relation),
    columns: [{ name, type: TEXT, values: name }],
  };
}
