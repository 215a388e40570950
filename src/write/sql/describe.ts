/** Binds a statement that writes, for the types of its parameters and of its RETURNING. */
import { bindQuery } from "../../query/bind/query.js";
import type { Scope } from "../../query/bind/scope.js";
import { required, selectOf } from "../../query/bind/syntax.js";
import type { Statement } from "../../query/parse.js";
import type { Query } from "../../query/ir/plan.js";
import type { Snapshot } from "../../storage/snapshot.js";
import type { Field } from "../../types/sql-type.js";
import { Defaults } from "../rules/defaults.js";
import { bindInsert } from "./insert.js";
import { requireTarget } from "./names.js";
import { bindDelete, bindUpdate } from "./update.js";

/** `_partition` and `_row`. */
const PLACE_COLUMNS = 2;

export function writeFields({ syntax }: Statement, snapshot: Snapshot, scope: Scope): readonly Field[] | undefined {
  const past = ({ columns }: Query, own: number): Field[] | undefined =>
    columns.length > own ? columns.slice(own) : undefined;
  const defaults = new Defaults(scope.context);
  if ("InsertStmt" in syntax) {
    const table = requireTarget(snapshot, required(syntax.InsertStmt.relation));
    return past(bindInsert(syntax.InsertStmt, table, defaults, scope), table.columns.length);
  }
  if ("UpdateStmt" in syntax) {
    const table = requireTarget(snapshot, required(syntax.UpdateStmt.relation));
    return past(bindUpdate(syntax.UpdateStmt, table, defaults, scope).query, table.columns.length + PLACE_COLUMNS);
  }
  if ("DeleteStmt" in syntax) {
    const table = requireTarget(snapshot, required(syntax.DeleteStmt.relation));
    return past(bindDelete(syntax.DeleteStmt, table, scope), PLACE_COLUMNS);
  }
  const select = "CreateTableAsStmt" in syntax && selectOf(syntax.CreateTableAsStmt.query);
  if (select) bindQuery(select, scope);
  return undefined;
}
