/** The dialect has SQL of its own for some host functions, and hands some primitives to the host. */
import type { HostFunction } from "../../../query/ir/lowered/host-function.js";
import type { Term } from "../../../query/ir/lowered/term.js";
import { DaybookError } from "../../../types/errors.js";
import { TEXT } from "../../../types/sql-type.js";
import { printHostCall } from "../dialect/host-forms.js";
import { REGEX_SPELLINGS } from "../dialect/regex.js";
import { printScalar } from "../dialect/scalars.js";
import { printTerm } from "../dialect/terms.js";
import type { Sources, TermScope, Typed } from "../dialect/typed.js";
import { unsupported } from "../dialect/unsupported.js";

type Host = Sources["host"];

const notConstant = (): never => {
  throw unsupported("a pattern that is not a constant");
};
const NO_SCOPE: TermScope = { column: notConstant, subquery: notConstant, host: notConstant };

const regexForms = new WeakMap<HostFunction, (args: readonly Typed[], host: Host) => Typed>();

/** A regular expression that the dialect may hand over, as a host call. It can then be probed and counted like the rest. */
export function asHostCall(term: Term): Term {
  if (term.kind !== "call" || !(term.name in REGEX_SPELLINGS)) return term;
  const constants = term.args.slice(1);
  const print = (args: readonly Typed[], host: Host): Typed =>
    printScalar(term.name, [...args, ...constants.map((arg) => printTerm(arg, NO_SCOPE))], { host });
  const asked: HostFunction[] = [];
  try {
    print([{ sql: "x", type: TEXT }], (fn) => {
      asked.push(fn);
      return { sql: "x", type: fn.returns };
    });
  } catch (failure) {
    // The dialect refuses it again when the query is printed.
    if (!(failure instanceof DaybookError)) throw failure;
  }
  const [fn] = asked;
  if (!fn) return term;
  regexForms.set(fn, print);
  return { kind: "host", fn, args: term.args.slice(0, 1) };
}

/** What the dialect asks the host for, with `ask` in the places where there is no SQL for it. */
export function askedSql(fn: HostFunction, args: readonly Typed[], ask: (args: readonly Typed[]) => Typed): Typed {
  return regexForms.get(fn)?.(args, (_, given) => ask(given)) ?? ask(args);
}

/** A whole call, as the dialect prints it. */
export function callSql(fn: HostFunction, args: readonly Typed[], asked: string): string {
  const ask = (): Typed => ({ sql: asked, type: fn.returns });
  return printHostCall(fn, args, { host: (_, given) => askedSql(fn, given, ask) }).sql;
}

type Reach = "always" | "sometimes" | "never";

const reaches = new WeakMap<HostFunction, Reach>();

/** How often a call of the function comes to the host. */
export function reachOf(fn: HostFunction): Reach {
  let reach = reaches.get(fn);
  if (!reach) {
    const mark = "<host>";
    const args = fn.parameters.map((type) => ({ sql: "x", type }));
    const sql = callSql(fn, args, mark);
    reach = sql === mark ? "always" : sql.includes(mark) ? "sometimes" : "never";
    reaches.set(fn, reach);
  }
  return reach;
}
