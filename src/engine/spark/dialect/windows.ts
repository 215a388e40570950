import { listOf, type PhysicalType } from "../../../query/ir/lowered/physical-type.js";
import { mapFrame, type Fold, type Frame, type Relation } from "../../../query/ir/lowered/relation.js";
import type { Term } from "../../../query/ir/lowered/term.js";
import { BIGINT, BOOLEAN, DOUBLE } from "../../../types/sql-type.js";
import { foldTerms, type FoldTerms } from "./aggregates.js";
import { castTo, commonType } from "./casts.js";
import { foldSql, goesByOrder, type Folding } from "./folds.js";
import { boundTests, exclusionTests, FARTHEST, nativeOver, rowOf, type Other, type Window } from "./frames.js";
import { raiseSql } from "./literals.js";
import { equalityKey } from "./order.js";
import { freeColumns, wholeConstant } from "./analysis.js";
import { clause, gathered, generated, hasNoTies, outputsOf, overSql, selected, WHOLE_PARTITION } from "./rows.js";
import type { Output, Rows } from "./rows.js";
import { stepsOn, type Context, type Steps } from "./steps.js";
import type { Typed } from "./typed.js";
import { unsupported } from "./unsupported.js";

const SO_FAR: Frame<Term> = { unit: "range", start: { kind: "unbounded preceding" }, end: { kind: "current row" } };

/** Where each row must look through its whole partition, the time grows with the square of this. */
const MOST_SEARCHED = 10_000;

export function printWindow(node: Extract<Relation, { kind: "window" }>, context: Context): Rows {
  // Such a window meets the rows in their order, and hands them on in it.
  const streams = node.folds.every(({ over }) => !over?.partition.length && !over?.order.length);
  const counts = node.folds.some(({ primitive }) => primitive === "row_number");
  const steps = stepsOn(context, node.input, streams && (counts || context.ordered));
  steps.rows = gathered(steps.rows);
  // One task would have to count them all. Spark leaves that out once nothing reads the count.
  if (streams && !steps.traits.key && steps.traits.order.length > 0 && hasNoTies(steps.traits))
    for (const { name, primitive } of node.folds)
      if (primitive === "row_number") context.printer.counted.set(name, steps.traits.order);
  const printed = node.folds.map((fold) => {
    const { partition = [], order = [], frame } = fold.over ?? {};
    // An offset that reads the query around this one must add its key before any window is written.
    if (frame) mapFrame(frame, (offset) => freeColumns([], [offset]).map((name) => steps.column(name)));
    return {
      terms: foldTerms(steps, fold),
      by: partition.map((term) => steps.value(term)),
      order: steps.sortKeys(order),
    };
  });
  const searching = new Map<string, { window: Window; folds: FoldTerms[] }>();
  for (const { terms, by, order } of printed) {
    const total = [terms.order, order, steps.traits.order].find((keys) => keys.length > 0) ?? [];
    const window = { steps, partition: [...steps.keys, ...by], order, total, frame: terms.fold.over?.frame ?? SO_FAR };
    const value = positional(window, terms) ?? framed(window, terms);
    if (value) steps.add(terms.fold.name, value);
    else {
      const id = JSON.stringify([window.partition, order, window.frame], (_, part: unknown) =>
        typeof part === "bigint" || typeof part === "number" ? String(part) : part,
      );
      const alike = searching.get(id) ?? { window, folds: [] };
      const longest = total.length > alike.window.total.length ? window : alike.window;
      searching.set(id, { window: longest, folds: [...alike.folds, terms] });
    }
  }
  for (const { window, folds } of searching.values()) searchFrames(window, folds);
  return { ...steps.rows, order: streams ? steps.traits.order : [], repeatable: false };
}

/** The functions that have no frame. */
function positional(window: Window, { fold, args }: FoldTerms): Typed | undefined {
  const { steps, partition, order, total } = window;
  const { primitive } = fold;
  switch (primitive) {
    case "row_number":
      return { sql: `CAST(row_number() ${overSql(partition, total)} AS BIGINT)`, type: BIGINT };
    case "rank":
    case "dense_rank":
      return { sql: `CAST(${primitive}() ${overSql(partition, order)} AS BIGINT)`, type: BIGINT };
    case "percent_rank":
    case "cume_dist":
      return { sql: `${primitive}() ${overSql(partition, order)}`, type: DOUBLE };
    case "ntile": {
      const all = steps.name({ sql: `count(*) ${overSql(partition, total, WHOLE_PARTITION)}`, type: BIGINT }).sql;
      const [before, tiles] = [`(${rowOf(window).sql} - 1)`, args[0]?.sql ?? "1"];
      const [size, larger] = [`(${all} DIV ${tiles})`, `(${all} % ${tiles})`];
      const early = `${before} < ${larger} * (${size} + 1)`;
      return {
        sql: `(if(${early}, ${before} DIV (${size} + 1), (${before} - ${larger}) DIV ${size}) + 1)`,
        type: BIGINT,
      };
    }
    case "lag":
    case "lead":
      return shifted(window, fold, args);
    default:
      return undefined;
  }
}

function shifted(window: Window, fold: Fold, [given, offset, fallback]: readonly Typed[]): Typed | undefined {
  if (!given) return undefined;
  const { steps, partition, total } = window;
  const type = fallback ? commonType([given, fallback]) : given.type;
  const value = castTo(given, type).sql;
  const otherwise = fallback && castTo(fallback, type).sql;
  const count = fold.args[1] ? wholeConstant(fold.args[1]) : 1n;
  if (count !== undefined && count < FARTHEST && count > -FARTHEST) {
    const shift = (sql: string): string => `${fold.primitive}(${sql}, ${count}) ${overSql(partition, total)}`;
    return {
      sql: otherwise ? `if(${shift(rowOf(window).sql)} IS NULL, ${otherwise}, ${shift(value)})` : shift(value),
      type,
    };
  }
  const all = collected(steps, [["v", { sql: value, type }]], overSql(partition, total, WHOLE_PARTITION));
  const index = `try_cast(${rowOf(window).sql} - 1 ${fold.primitive === "lag" ? "-" : "+"} ${offset?.sql ?? "1"} AS INT)`;
  const found = `get(${bounded(all, `${fold.primitive} by an offset that is not a constant`)}, ${index})`;
  return { sql: otherwise ? `if(${found} IS NULL, ${otherwise}, ${found}.v)` : `${found}.v`, type };
}

const structOf = (fields: readonly Output[]): PhysicalType => ({
  kind: "struct",
  fields: Object.fromEntries(fields.map(([name, { type }]) => [name, type])),
});

function collected(steps: Steps, fields: readonly Output[], over: string): string {
  const row = `named_struct(${fields.map(([name, { sql }]) => `'${name}', ${sql}`).join(", ")})`;
  return steps.add(steps.context.printer.fresh(), {
    sql: `collect_list(${row}) ${over}`,
    type: listOf(structOf(fields)),
  }).sql;
}

function bounded(list: string, what: string): string {
  const { code, message } = unsupported(`${what}, in a partition of more than ${MOST_SEARCHED} rows`);
  return `if(size(${list}) > ${MOST_SEARCHED}, ${raiseSql(code, message)}, ${list})`;
}

function foldingOf(window: Window, { fold: { primitive }, args, conditions }: FoldTerms): Folding {
  const { steps } = window;
  const place = goesByOrder(primitive) ? { sql: rowOf(window).sql, falls: false } : undefined;
  return {
    primitive,
    args,
    conditions,
    place,
    most: steps.traits.most,
    size: steps.context.printer.sizes.get(args[0]?.sql ?? ""),
  };
}

/** The `n` of an `nth_value`, which lowering has wrapped in a check that it is positive. */
function constantPlace(term: Term | undefined): bigint | undefined {
  const [branch] = term?.kind === "cast" && term.arg.kind === "case" ? term.arg.branches : [];
  const [test, result] = branch ?? [];
  if (test?.kind !== "call" || test.name !== ">" || !result) return undefined;
  const [n, tested, least] = [result, ...test.args].map(wholeConstant);
  return n !== undefined && n === tested && least === 0n && n > 0n && n < FARTHEST ? n : undefined;
}

function framed(window: Window, terms: FoldTerms): Typed | undefined {
  const { partition, total, frame } = window;
  const over = frame.exclude ? undefined : nativeOver(window);
  if (!over) return undefined;
  const [value] = terms.args;
  const n = terms.fold.primitive === "nth_value" ? constantPlace(terms.fold.args[1]) : undefined;
  if (value && n !== undefined && frame.start.kind === "unbounded preceding") {
    const nth = `nth_value(${value.sql}, ${n}) ${overSql(partition, total, WHOLE_PARTITION)}`;
    return { sql: `CASE WHEN count(*) ${over} >= ${n} THEN ${nth} END`, type: value.type };
  }
  return foldSql({ ...foldingOf(window, terms), over });
}

/** Lists each row's frame, repeats the row for each one in it, and folds those as a group. */
function searchFrames(window: Window, folds: readonly FoldTerms[]): void {
  const { steps, partition, total } = window;
  const { printer } = steps.context;
  const name = printer.fresh();
  const fields = new Map<string, Typed>();
  const other: Other = (column) => {
    fields.set(column.sql, column);
    return `${name}.${column.sql}`;
  };
  const [row, native] = [rowOf(window), nativeOver(window)];
  const tests = [...(native ? [] : boundTests(window, other)), ...exclusionTests(window, other)];
  const results = folds.map((terms): Output => {
    const folding = foldingOf(window, terms);
    const isOwn = (i: number): boolean => i > 0 && ["string_agg", "nth_value"].includes(folding.primitive);
    const args = terms.args.map((arg, i) => ({ ...arg, sql: isOwn(i) ? `first(${arg.sql})` : other(arg) }));
    const conditions = [`${name} IS NOT NULL`, ...terms.conditions.map((sql) => other({ sql, type: BOOLEAN }))];
    return [terms.fold.name, foldSql({ ...folding, args, conditions, place: { sql: other(row), falls: false } })];
  });
  const all = collected(steps, [...fields], native ?? overSql(partition, total, WHOLE_PARTITION));
  const candidates = native ? all : bounded(all, "this window frame");
  const frame = `filter(${candidates}, ${name} -> ${tests.join(" AND ") || "TRUE"})`;
  const { rows } = steps;
  const repeated = generated(rows, `OUTER explode(${frame})`, [{ sql: name, type: structOf([...fields]) }], 1);
  const kept = outputsOf(rows)
    .filter(([column]) => column !== all)
    .map(([column, { type }]): Output => [column, { sql: `first(${column})`, type }]);
  const by = [...partition.map(equalityKey), row].map(({ sql }) => sql);
  steps.rows = selected(repeated, [...kept, ...results], clause("GROUP BY", by));
}
