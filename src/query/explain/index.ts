/** EXPLAIN: the bound and pruned plan, as rows of text. */
import type { DefElem, ExplainStmt, SelectStmt } from "libpg-query";
import { TEXT, type Field } from "../../types/sql-type.js";
import { bindQuery } from "../bind/query.js";
import type { Scope } from "../bind/scope.js";
import { selectOf, tagOf, required } from "../bind/syntax.js";
import { compile } from "../compile.js";
import { indexSearch } from "../optimize/index-search.js";
import { optimize } from "../optimize/index.js";
import { partitionPruning } from "../optimize/partition-pruning.js";
import { predicatePushdown } from "../optimize/predicate-pushdown.js";
import { constant } from "../ir/expr.js";
import type { Query } from "../ir/plan.js";
import { findPlans } from "../ir/walk.js";
import { withPolicies } from "../secrecy/protect.js";
import { sqlError, unsupported } from "../source.js";
import { outlineOf, type Outline } from "./outline.js";

export const EXPLAIN_FIELD: Field = { name: "QUERY PLAN", type: TEXT };

export function explainedSelect({ query, options = [] }: ExplainStmt): SelectStmt {
  for (const option of options) if ("DefElem" in option) checkOption(option.DefElem);
  const select = selectOf(query);
  if (!select) {
    const command = tagOf(required(query))
      .replace(/Stmt$/, "")
      .replace(/\B(?=[A-Z])/g, " ");
    throw unsupported(`EXPLAIN of ${command.toUpperCase()}`, undefined, "Explain a SELECT with the same WHERE.");
  }
  return select;
}

/** The outline shows the plan as it was written, with the partitions and indexes that are left for each table. */
export function bindExplain(node: ExplainStmt, scope: Scope): Query {
  const bound = bindQuery(explainedSelect(node), scope);
  const allowed = withPolicies(bound);
  // Indexes, and the rules that go by files, would tell an instance with grants how the store is kept.
  const seesAll = allowed.risk === undefined;
  const plan = optimize(allowed, [predicatePushdown, partitionPruning, ...(seesAll ? [indexSearch] : [])]);
  const fired: string[] = [];
  if (seesAll && isVerbose(node)) compile(bound, ({ name }) => fired.push(name));
  const asRows = (outline: Outline): Query => {
    const lines = [...linesOf(outline, "", "  "), ...(fired.length > 0 ? [`Rules: ${fired.join(", ")}`] : [])];
    const columns = [scope.context.newColumn(EXPLAIN_FIELD.name, EXPLAIN_FIELD.type)];
    return { plan: { kind: "values", columns, rows: lines.map((line) => [constant(line, TEXT)]) }, columns };
  };
  const searches = new Map(
    findPlans(plan, "scan").flatMap(({ search, partitions }) =>
      search ? [[search, partitions.flatMap(({ files }) => files)] as const] : [],
    ),
  );
  const plain = asRows(outlineOf({ ...bound, plan }));
  if (searches.size === 0) return plain;
  return { ...plain, explanation: { searches, given: (outcomes) => asRows(outlineOf({ ...bound, plan }, outcomes)) } };
}

function isVerbose({ options = [] }: ExplainStmt): boolean {
  const given = options.flatMap((option) => ("DefElem" in option ? [option.DefElem] : []));
  const last = given.findLast(({ defname }) => defname === "verbose");
  return last !== undefined && !OFF.includes(valueOf(last));
}

function linesOf({ title, details, inputs }: Outline, first: string, rest: string): string[] {
  return [
    first + title,
    ...details.map((detail) => rest + detail),
    ...inputs.flatMap((input) => linesOf(input, `${rest}-> `, `${rest}     `)),
  ];
}

/** PostgreSQL's options that add something which Daybook does not show. Each may be turned off. */
const EXTRAS = "analyze costs settings generic_plan buffers serialize wal timing summary memory".split(" ");

const OFF = ["off", "false", "0"];

function valueOf({ arg }: DefElem): string {
  const written = arg && ("String" in arg ? arg.String.sval : "Integer" in arg ? String(arg.Integer.ival ?? 0) : "");
  return written?.toLowerCase() ?? "on";
}

function checkOption(option: DefElem): void {
  const [{ defname: name = "", location }, value] = [option, valueOf(option)];
  if (name === "format") {
    if (value === "text") return;
    if (["json", "xml", "yaml"].includes(value)) throw unsupported(`EXPLAIN (FORMAT ${value.toUpperCase()})`, location);
    throw sqlError("22023", `unrecognized value for EXPLAIN option "format": "${value}"`, location);
  }
  if (name !== "verbose" && !EXTRAS.includes(name)) {
    throw sqlError("42601", `unrecognized EXPLAIN option "${name}"`, location);
  }
  if (OFF.includes(value) || (name === "serialize" && value === "none")) return;
  if (name !== "serialize" && !["on", "true", "1"].includes(value)) {
    throw sqlError("42601", `${name} requires a Boolean value`, location);
  }
  if (name !== "verbose") throw unsupported(`EXPLAIN ${name.toUpperCase()}`, location, "Use EXPLAIN alone.");
}
