/** Binds a statement against an instance's catalog, and compiles it. */
import { WRONG_USAGE } from "../types/error-status.js";
import { DaybookError, notSupported } from "../types/errors.js";
import { withinBound } from "../types/main-thread.js";
import { StatementContext } from "./ir/context.js";
import { bindQuery } from "./bind/query.js";
import { rootScope, type Scope } from "./bind/scope.js";
import { selectOf } from "./bind/syntax.js";
import type { Catalog } from "./ir/catalog.js";
import { compile } from "./compile.js";
import { bindExplain } from "./explain/index.js";
import type { Measures } from "./explain/measures.js";
import type { Statement } from "./parse.js";
import type { VerifiedQuery } from "./secrecy/verify.js";
import type { SessionFacts } from "./ir/session-facts.js";
import { inSource } from "./source.js";
import { withVectorsAsText } from "./system/vectors.js";
import { TypedParameter } from "./typed-parameter.js";

/** A query with no longer text compiles too quickly to be worth watching. */
export const SHORT_TEXT = 300;

export function newScope(catalog: Catalog, params: readonly unknown[] = []): Scope {
  return rootScope({ context: new StatementContext({ instance: catalog.instance }), catalog, params });
}

/** The scope in which to bind a statement, once its parameters are seen to be all used. */
export function statementScope(
  statement: Statement,
  catalog: Catalog,
  params: readonly unknown[],
  session?: SessionFacts,
): Scope {
  // A client of the protocol may declare more than it uses.
  if (params.slice(statement.parameters).some((extra) => !(extra instanceof TypedParameter))) {
    throw new DaybookError(
      WRONG_USAGE,
      `${params.length} parameters were given, but the SQL uses ${statement.parameters}`,
      {
        hint: "Write parameters as $1, $2 and so on.",
      },
    );
  }
  const scope = newScope(catalog, params);
  scope.context.session = session;
  return scope;
}

export function compileQuery(
  statement: Statement,
  catalog: Catalog,
  params: readonly unknown[],
  session?: SessionFacts,
  measures?: Measures,
): VerifiedQuery {
  const { syntax } = statement;
  const select = selectOf(syntax);
  const work = (): VerifiedQuery => {
    const scope = statementScope(statement, catalog, params, session);
    const bound = select
      ? withVectorsAsText(bindQuery(select, scope), scope.context)
      : "ExplainStmt" in syntax && bindExplain(syntax.ExplainStmt, scope, measures);
    if (!bound) throw notSupported(statement.command);
    return compile(bound);
  };
  const short = (value: unknown): boolean =>
    typeof value === "string" ? value.length <= SHORT_TEXT : value === null || typeof value !== "object";
  const small =
    short(statement.source.sql) && params.every((each) => short(each instanceof TypedParameter ? each.text : each));
  return inSource(statement.source, () => (small ? work() : withinBound(work)));
}
