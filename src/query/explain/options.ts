/** What an EXPLAIN statement asks for. */
import type { DefElem, ExplainStmt, SelectStmt } from "libpg-query";
import { required, selectOf, tagOf } from "../bind/syntax.js";
import type { Catalog } from "../ir/catalog.js";
import type { Statement } from "../parse.js";
import { inSource, sqlError, unsupported } from "../source.js";

export function explainedSelect(node: ExplainStmt, catalog: Catalog): SelectStmt {
  const { query, options = [] } = node;
  for (const option of options) if ("DefElem" in option) checkOption(option.DefElem);
  if (isOn(node, "analyze") && !catalog.seesEverything) {
    throw unsupported("EXPLAIN ANALYZE for an instance that lists its tables", undefined, "Use EXPLAIN alone.");
  }
  const select = selectOf(query);
  if (!select) {
    const command = tagOf(required(query))
      .replace(/Stmt$/, "")
      .replace(/\B(?=[A-Z])/g, " ");
    throw unsupported(`EXPLAIN of ${command.toUpperCase()}`, undefined, "Explain a SELECT with the same WHERE.");
  }
  return select;
}

/** For EXPLAIN ANALYZE, the statement that is to be run and measured. */
export function analyzedSelect(statement: Statement, catalog: Catalog): Statement | undefined {
  const { syntax, source } = statement;
  if (!("ExplainStmt" in syntax) || !isOn(syntax.ExplainStmt, "analyze")) return undefined;
  return { ...statement, syntax: { SelectStmt: inSource(source, () => explainedSelect(syntax.ExplainStmt, catalog)) } };
}

/** Undefined if the option is not given. */
export function isOn({ options = [] }: ExplainStmt, name: string): boolean | undefined {
  const given = options.flatMap((option) => ("DefElem" in option ? [option.DefElem] : []));
  const last = given.findLast(({ defname }) => defname === name);
  return last && !OFF.includes(valueOf(last));
}

/** PostgreSQL's options that add something which Daybook does not show. Each may be turned off. */
const EXTRAS = "costs settings generic_plan buffers serialize wal timing summary memory".split(" ");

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
  if (name !== "verbose" && name !== "analyze" && !EXTRAS.includes(name)) {
    throw sqlError("42601", `unrecognized EXPLAIN option "${name}"`, location);
  }
  if (OFF.includes(value) || (name === "serialize" && value === "none")) return;
  if (name !== "serialize" && !["on", "true", "1"].includes(value)) {
    throw sqlError("42601", `${name} requires a Boolean value`, location);
  }
  if (EXTRAS.includes(name)) throw unsupported(`EXPLAIN ${name.toUpperCase()}`, location, "Leave the option out.");
}
