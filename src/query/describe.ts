/** The types of a statement's parameters and results, found by binding it and running nothing. */
import { withinBound } from "../types/main-thread.js";
import { DaybookError } from "../types/errors.js";
import { TEXT, type Field, type SqlType } from "../types/sql-type.js";
import { bindQuery } from "./bind/query.js";
import type { Scope } from "./bind/scope.js";
import { required, selectOf } from "./bind/syntax.js";
import { SHORT_TEXT } from "./statement.js";
import { EXPLAIN_FIELD } from "./explain/index.js";
import { explainedSelect } from "./explain/options.js";
import type { Statement } from "./parse.js";
import { inSource } from "./source.js";
import { withVectorsAsText } from "./system/vectors.js";
import { OpenParameter } from "./typed-parameter.js";

export interface Description {
  parameters: SqlType[];
  /** Undefined for a statement that gives no rows. */
  fields: Field[] | undefined;
}

/** As many as the protocol can count. */
const MOST_PARAMETERS = 65_535;

/** `bind` gives the statement's columns for some parameters. One that nothing gives a type is text. */
export function describeStatement(
  statement: Statement,
  declared: readonly (SqlType | undefined)[],
  bind: (params: readonly unknown[]) => readonly Field[] | undefined,
): Description {
  const length = Math.max(statement.parameters, declared.length);
  if (length > MOST_PARAMETERS) {
    throw new DaybookError("54000", `a statement can have at most ${MOST_PARAMETERS} parameters`);
  }
  const attempt = (opaque: boolean): Description => {
    const used = Array.from({ length: statement.parameters }, (_, i) => new OpenParameter(declared[i], opaque));
    const inferring = used.some(({ type }) => type === undefined);
    const first = bind(used);
    const parameters = Array.from({ length }, (_, i) => declared[i] ?? used[i]?.type ?? TEXT);
    // A run binds typed values, so the columns are those that typed values give.
    const fields = first && inferring ? bind(used.map(({ type = TEXT }) => new OpenParameter(type, opaque))) : first;
    return { parameters, fields: fields?.map(({ name, type }) => ({ name, type })) };
  };
  // Some places need a constant, and others fail on a NULL.
  const work = (): Description => {
    try {
      return attempt(false);
    } catch (failure) {
      if (statement.parameters > 0 && failure instanceof DaybookError && failure.code.startsWith("22"))
        return attempt(true);
      throw failure;
    }
  };
  return inSource(statement.source, () => (statement.source.sql.length <= SHORT_TEXT ? work() : withinBound(work)));
}

export function queryFields({ syntax }: Statement, scope: Scope): readonly Field[] {
  if (!("ExplainStmt" in syntax)) {
    return withVectorsAsText(bindQuery(required(selectOf(syntax)), scope), scope.context).columns;
  }
  bindQuery(explainedSelect(syntax.ExplainStmt, scope.catalog), scope);
  return [EXPLAIN_FIELD];
}
