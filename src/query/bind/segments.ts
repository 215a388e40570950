/** `segments(table, starts_when => …)` in FROM. */
import type { FuncCall, Node, RangeFunction } from "libpg-query";
import type { PartitionRange } from "../../api/call-options.js";
import { DATE } from "../../types/sql-type.js";
import { didYouMean } from "../../types/suggest.js";
import { printValue } from "../../types/text-form.js";
import { tryCoerce } from "../casts/coerce.js";
import { segmented, type Cut } from "../ordered/segments.js";
import type { Expr } from "../ir/expr.js";
import { placed, sqlError, unsupported } from "../source.js";
import { OpenParameter } from "../typed-parameter.js";
import { forbid } from "./clauses.js";
import { bindExpr } from "./expr.js";
import { aliased, type FromItem } from "./from.js";
import { bindFields } from "./operators.js";
import { bindQuery } from "./query.js";
import { childScope, named, rangeColumns, relationRange, requireColumn, type Scope } from "./scope.js";
import { bareName, itemsOf, locationOf, required, selectOf, stringsOf } from "./syntax.js";
import { openTable, type OpenTable } from "./table-read.js";

const RULES = ["starts_when", "change_of", "gap"];
const OPTIONS = [...RULES, "by", "along", "since", "until", "name"];
const EXAMPLE = "For example: segments(tags, starts_when => tag = 1)";

/** The call, if this item of FROM is one of `segments`. */
export function segmentsCall({ functions = [] }: RangeFunction): FuncCall | undefined {
  const calls = functions.flatMap((item) => itemsOf(item).slice(0, 1));
  return calls.flatMap((call) =>
    "FuncCall" in call && stringsOf(call.FuncCall.funcname).at(-1) === "segments" ? [call.FuncCall] : [],
  )[0];
}

function optionsOf(args: readonly Node[]): Map<string, Node> {
  const options = new Map<string, Node>();
  for (const arg of args) {
    if (!("NamedArgExpr" in arg))
      throw sqlError("42601", "the arguments of segments after the table must be named", locationOf(arg), EXAMPLE);
    const { name = "", arg: value, location } = arg.NamedArgExpr;
    if (!OPTIONS.includes(name)) {
      throw sqlError(
        "42883",
        `segments has no argument "${name}"`,
        location,
        didYouMean(name, OPTIONS) ?? `It has ${OPTIONS.join(", ")}.`,
      );
    }
    if (options.has(name)) throw sqlError("42601", `argument name "${name}" used more than once`, location);
    options.set(name, required(value));
  }
  return options;
}

/** A name, written bare or as text. */
function nameIn(node: Node, scope: Scope): string | undefined {
  const [schema, table] = "ColumnRef" in node ? stringsOf(node.ColumnRef.fields) : [];
  if (schema !== undefined) return schema === "public" && table !== undefined ? table : bareName(node);
  const expr = "A_Const" in node || "ParamRef" in node ? bindExpr(node, scope) : undefined;
  if (expr?.kind === "constant" && expr.type.kind === "text" && typeof expr.value === "string") return expr.value;
  return expr?.kind === "untyped" ? (expr.text ?? undefined) : undefined;
}

function dateIn(node: Node | undefined, option: string, scope: Scope): string | undefined {
  const date = node && tryCoerce(bindExpr(node, scope), DATE, "assignment");
  if (date?.kind === "constant" && date.value !== null) return printValue(date.value, DATE);
  if (date && scope.params.some((each) => each instanceof OpenParameter)) return undefined;
  if (node) throw sqlError("22023", `${option} must be a constant date`, locationOf(node));
  return undefined;
}

function openSource(
  node: Node,
  range: PartitionRange,
  scope: Scope,
): OpenTable & { name: string; partitionBy?: string } {
  const name = nameIn(node, scope);
  const select =
    "SubLink" in node && node.SubLink.subLinkType === "EXPR_SUBLINK" ? selectOf(node.SubLink.subselect) : undefined;
  const query = select
    ? bindQuery(select, scope)
    : name === undefined
      ? undefined
      : named(name, scope.queries)[0]?.open();
  if (query) {
    if (range.since ?? range.until)
      throw sqlError("22023", "since and until need a partitioned table", locationOf(node));
    return { ...query, name: name ?? "segments", scope: childScope(scope, [relationRange(name ?? "segments", query)]) };
  }
  if (name === undefined)
    throw sqlError("42601", "the first argument of segments must be a table", locationOf(node), EXAMPLE);
  const table = placed(locationOf(node), () => openTable(name, range, scope));
  return { ...table, name, partitionBy: scope.catalog.find(name)?.partitionBy?.column };
}

/** What a gap is measured along when nothing else is named: the partition column, if the instance sees one. */
export function defaultAlong(partitionBy: string | undefined, scope: Scope, at?: number): Expr {
  if (partitionBy !== undefined) return requireColumn(scope, undefined, partitionBy, at);
  throw sqlError("22023", "there is no partition column to measure the gap along", at, "Name a column with along.");
}

export function bindSegments(node: RangeFunction, call: FuncCall, outer: Scope): FromItem {
  const { args: [first, ...rest] = [], location: at } = call;
  if (
    node.ordinality ||
    node.coldeflist ||
    node.is_rowsfrom ||
    call.agg_distinct ||
    call.agg_order ||
    call.func_variadic
  ) {
    throw unsupported("this way of calling segments", at, EXAMPLE);
  }
  const options = optionsOf(rest);
  const [rule, another] = RULES.flatMap((name) => options.get(name) ?? []);
  if (!first || !rule || another)
    throw sqlError("22023", `segments needs a table and exactly one of ${RULES.join(", ")}`, at, EXAMPLE);
  if (options.has("along") && !options.has("gap")) throw sqlError("22023", "along goes with gap", at);

  const range = {
    since: dateIn(options.get("since"), "since", outer),
    until: dateIn(options.get("until"), "until", outer),
  };
  const table = openSource(first, range, outer);
  const one = (syntax: Node): Expr => forbid(bindExpr(syntax, table.scope), "segments");
  const several = (syntax?: Node): Expr[] =>
    syntax ? bindFields(syntax, table.scope).map((expr) => forbid(expr, "segments")) : [];
  const along = options.get("along");
  const cut: Cut = options.has("gap")
    ? { gap: one(rule), along: along ? one(along) : defaultAlong(table.partitionBy, table.scope, at) }
    : options.has("change_of")
      ? { changeOf: several(rule) }
      : { startsWhen: one(rule) };

  const written = options.get("name");
  const name = written ? nameIn(written, outer) : "segment";
  if (!name) throw sqlError("22023", "name must be a name, or text", written && locationOf(written));
  if (named(name, table.columns).length > 0) {
    throw sqlError(
      "42701",
      `"${table.name}" already has a column "${name}"`,
      at,
      "Give the new one another name, as in name => 'part'.",
    );
  }
  const { plan, segment } = segmented(table.plan, cut, several(options.get("by")), name, outer.context);
  const own = relationRange(table.name, table);
  const whole = { alias: "segments", columns: [...own.columns, ...rangeColumns([segment])] };
  const alsoAsTable =
    node.alias || table.name === "segments" ? [] : [{ ...whole, alias: table.name, qualifiedOnly: true }];
  return { plan, ranges: [aliased(whole, node.alias), ...alsoAsTable] };
}
