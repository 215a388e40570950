/** Functions in FROM. */
import type { Node, RangeFunction } from "libpg-query";
import { BIGINT, type Field } from "../../types/sql-type.js";
import { settle } from "../casts/coerce.js";
import type { SetCall } from "../ir/expr.js";
import { extend, UNIT, type Binding, type ExpandPlan, type NamedColumn } from "../ir/plan.js";
import { children } from "../ir/walk.js";
import { sqlError, unsupported } from "../source.js";
import { bindType } from "./casts.js";
import { forbid } from "./clauses.js";
import { columnName } from "./column-names.js";
import { bindExpr } from "./expr.js";
import { aliased, type FromItem } from "./from.js";
import { rangeColumns, type Scope } from "./scope.js";
import { builtInName, itemsOf, required } from "./syntax.js";

interface Written {
  readonly call: Node;
  readonly definitions: readonly Node[];
}

function writtenCalls(node: RangeFunction): Written[] {
  return (node.functions ?? []).flatMap((item) => {
    const [first, own] = itemsOf(item);
    const call = required(first);
    const definitions = node.coldeflist ?? itemsOf(own);
    const isUnnest = "FuncCall" in call && builtInName(call.FuncCall.funcname, call.FuncCall.location) === "unnest";
    const arrays = isUnnest ? (call.FuncCall.args ?? []) : [];
    if (!isUnnest || arrays.length < 2) return [{ call, definitions }];
    return arrays.map((array) => ({ call: { FuncCall: { ...call.FuncCall, args: [array] } }, definitions }));
  });
}

function fieldsOf({ routine, type, at }: SetCall, name: string, definitions: readonly Node[]): readonly Field[] {
  if ((routine.columns === "defined") !== definitions.length > 0) {
    const fault = definitions.length > 0 ? "only allowed" : "required";
    throw sqlError("42601", `a column definition list is ${fault} for functions returning "record"`, at);
  }
  if (routine.columns !== "defined") return routine.columns ?? [{ name, type }];
  return definitions.flatMap((node) =>
    "ColumnDef" in node
      ? [{ name: node.ColumnDef.colname ?? "", type: bindType(required(node.ColumnDef.typeName)) }]
      : [],
  );
}

export function bindTableFunction(node: RangeFunction, scope: Scope): FromItem {
  const written = writtenCalls(node);
  const calls: ExpandPlan["calls"][number][] = [];
  const scalars: Binding[] = [];
  const columns: NamedColumn[] = [];
  for (const { call: syntax, definitions } of written) {
    const name = (written.length === 1 ? node.alias?.aliasname : undefined) ?? columnName(syntax);
    const call = settle(bindExpr(syntax, scope));
    for (const arg of call.kind === "set" ? children(call) : [call]) forbid(arg, "functions in FROM");
    if (call.kind === "set") {
      const own = fieldsOf(call, name, definitions).map((field) => scope.context.newColumn(field.name, field.type));
      calls.push({ call, columns: own });
      columns.push(...own);
    } else {
      if (written.length > 1 || definitions.length > 0)
        throw unsupported("this use of a function that returns no set", call.at);
      const column = scope.context.newColumn(name, call.type);
      scalars.push({ id: column.id, expr: call });
      columns.push(column);
    }
  }
  const ordinality = scope.context.newColumn("ordinality", BIGINT);
  if (node.ordinality) columns.push(ordinality);
  const plan =
    calls.length > 0
      ? ({ kind: "expand", input: UNIT, calls, ordinality: ordinality.id } as const)
      : extend(UNIT, [...scalars, { id: ordinality.id, expr: { kind: "constant", value: 1n, type: BIGINT } }]);
  const alias = columnName(required(written[0]).call);
  const range = aliased({ alias, columns: rangeColumns(columns) }, node.alias);
  const isScalar = columns.length === 1 && !written[0]?.definitions.length;
  return { plan, ranges: [isScalar ? { ...range, value: range.columns[0]?.expr } : range] };
}
