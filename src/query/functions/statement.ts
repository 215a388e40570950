/** Functions that the binder answers. */
import { TEXT, TIMESTAMPTZ } from "../../types/sql-type.js";
import type { Value } from "../../types/value.js";
import { constant, type Expr } from "../ir/expr.js";
import { unsupported } from "../source.js";
import { scalar, type Moment, type Routine } from "../ir/routine.js";

function constants(name: string, args: readonly Expr[]): Value[] {
  return args.map((arg) => {
    if (arg.kind === "constant") return arg.value;
    throw unsupported(`${name}() of what is not a constant`, arg.at);
  });
}

function currentSetting(args: readonly Expr[], { session }: Moment): Expr {
  if (!session) throw unsupported("current_setting() outside a statement's own text");
  const [name, orNull = false] = constants("current_setting", args);
  return constant(typeof name === "string" && orNull !== null ? session.setting(name, orNull === true) : null, TEXT);
}

function setConfig(args: readonly Expr[], { session }: Moment): Expr {
  if (!session?.change)
    throw unsupported("set_config() here", undefined, "Select it with no other clause, or use SET.");
  const [name, value, local] = constants("set_config", args);
  if (typeof name !== "string") return constant(null, TEXT);
  return constant(session.change(name, typeof value === "string" ? value : null, local === true), TEXT);
}

export const statementRoutines: readonly Routine[] = [
  ...["now", "transaction_timestamp"].map((name) =>
    scalar(name, [], TIMESTAMPTZ, { replace: (_, { now }) => constant(now, TIMESTAMPTZ) }),
  ),
  scalar("statement_timestamp", [], TIMESTAMPTZ, { replace: (_, { began }) => constant(began, TIMESTAMPTZ) }),
  scalar("current_setting", ["text"], TEXT, { replace: currentSetting }),
  scalar("current_setting", ["text", "boolean"], TEXT, { replace: currentSetting }),
  scalar("set_config", ["text", "text", "boolean"], TEXT, { replace: setConfig }),
];
