/** A plan as a tree of titles and details. It never looks inside a grant, whose plan holds what the instance may not see. */
import type { ColumnId, Expr } from "../ir/expr.js";
import type { Binding, GrantPlan, NamedColumn, Plan, PlanColumn, Query } from "../ir/plan.js";
import { findExpr, partsOf } from "../ir/walk.js";
import { quoteName } from "../functions/text/quoting.js";
import type { Search, SearchOutcome } from "../ir/search.js";
import { ExpressionPrinter, type Naming, type Printed } from "./expressions.js";
import { describePartitions } from "./partitions.js";
import { describeSearch } from "./searches.js";

export interface Outline {
  readonly title: string;
  readonly details: readonly string[];
  readonly inputs: readonly Outline[];
}

/** A computed column is written out where it is used if it is this short, and is otherwise given a name. */
const MOST_INLINED = 60;

export function outlineOf(query: Query, outcomes?: ReadonlyMap<Search, SearchOutcome>): Outline {
  return new Outliner(countSources(query.plan) > 1, outcomes).query(query);
}

function countSources(plan: Plan): number {
  if (plan.kind === "grant" || plan.kind === "scan" || plan.kind === "reference") return 1;
  const { exprs, inputs } = partsOf(plan);
  const subqueries = exprs.filter((expr) => findExpr(expr, ({ kind }) => kind === "subquery")).length;
  const own = plan.kind === "values" && plan.columns.length > 0 ? 1 : 0;
  return inputs.reduce((sum, input) => sum + countSources(input), own + subqueries);
}

const nameOf = (column: PlanColumn | NamedColumn, index: number): string =>
  "name" in column ? column.name : `column${index + 1}`;

const counted = (count: number): string => `${count} ${count === 1 ? "row" : "rows"}`;

class Outliner implements Naming {
  private readonly columns = new Map<ColumnId, Printed>();
  private readonly uses = new Map<string, number>();
  private readonly definitions = new Map<number, readonly NamedColumn[]>();
  private readonly printer = new ExpressionPrinter(this);
  /** What printing the present node's expressions has added to it. */
  private extras: { readonly details: string[]; readonly inputs: Outline[] } = { details: [], inputs: [] };

  constructor(
    private readonly qualifies: boolean,
    private readonly outcomes: ReadonlyMap<Search, SearchOutcome> | undefined,
  ) {}

  column(id: ColumnId): Printed {
    return this.columns.get(id) ?? { text: "?column?" };
  }

  define(id: ColumnId, expr: Expr): void {
    const printed = this.printer.print(expr);
    if (printed.text.length <= MOST_INLINED || expr.kind === "column") this.columns.set(id, printed);
    else {
      const name = `expr${this.nextNumber(" expr")}`;
      this.extras.details.push(`${name}: ${printed.text}`);
      this.columns.set(id, { text: name });
    }
  }

  subquery(query: Query): string {
    const title = `Subquery ${this.nextNumber(" subquery")}`;
    const inner = this.query(query);
    this.extras.inputs.push({ title, details: [], inputs: [inner] });
    return title;
  }

  query({ plan, columns }: Query): Outline {
    const outline = this.plan(plan);
    const output = columns.map(({ id, name }) => {
      const { text } = this.column(id);
      const alias = quoteName(name);
      const evident =
        name === "?column?" || text === alias || text.endsWith(`.${alias}`) || text.startsWith(`${name}(`);
      return evident ? text : `${text} AS ${alias}`;
    });
    return output.length === 0
      ? outline
      : { ...outline, details: [`Output: ${output.join(", ")}`, ...outline.details] };
  }

  private nextNumber(key: string): number {
    const number = (this.uses.get(key) ?? 0) + 1;
    this.uses.set(key, number);
    return number;
  }

  /** Names a source's columns, and gives the source's name, with an alias if it was met before. */
  private source(name: string, columns: readonly { readonly id: ColumnId; readonly name: string }[]): string {
    const number = this.nextNumber(name);
    const alias = quoteName(number === 1 ? name : `${name}_${number}`);
    for (const column of columns) {
      this.columns.set(column.id, { text: (this.qualifies ? `${alias}.` : "") + quoteName(column.name) });
    }
    return number === 1 ? alias : `${quoteName(name)} AS ${alias}`;
  }

  private plan(plan: Plan): Outline {
    const outer = this.extras;
    const extras = (this.extras = { details: [], inputs: [] });
    const { title, details, inputs } = this.node(plan);
    this.extras = outer;
    return { title, details: [...details, ...extras.details], inputs: [...inputs, ...extras.inputs] };
  }

  private bind(bindings: readonly Binding[]): string {
    for (const { id, expr } of bindings) this.define(id, expr);
    return this.names(bindings.map(({ id }) => id));
  }

  private names(ids: readonly ColumnId[]): string {
    return ids.map((id) => this.column(id).text).join(", ");
  }

  private node(plan: Plan): Outline {
    const { printer } = this;
    // The inputs come first, since they name the columns that this node reads.
    const inputs = "input" in plan && plan.kind !== "grant" ? [this.plan(plan.input)] : [];
    const outline = (title: string, ...details: (string | false | undefined)[]): Outline => ({
      title,
      details: details.filter((detail) => typeof detail === "string"),
      inputs,
    });
    switch (plan.kind) {
      case "scan": {
        const stored = plan.columns.map((column, i) => ({ id: column.id, name: nameOf(column, i) }));
        const system = [
          { id: plan.partition, name: "_partition" },
          { id: plan.row, name: "_row" },
        ];
        const outcome = plan.search && this.outcomes?.get(plan.search);
        return outline(
          `${outcome?.isUsed ? "Index scan" : "Scan"} ${this.source(plan.table.name, [...stored, ...system])}`,
          plan.table.partitioning !== null && `Partitions: ${describePartitions(plan)}`,
          plan.search && outcome && describeSearch(plan.search, outcome),
        );
      }
      case "grant":
        return outline(`Scan ${this.source(plan.name, plan.columns)}`, ...grantDetails(plan));
      case "values": {
        if (isUnit(plan)) return outline("Result");
        const columns = plan.columns.map((column, i) => ({ id: column.id, name: nameOf(column, i) }));
        const name = this.source(plan.name ?? "list", columns);
        for (const cell of plan.rows.flat()) if (findExpr(cell, ({ kind }) => kind === "subquery")) printer.print(cell);
        return outline(`Values ${name}: ${counted(plan.rows.length)}`);
      }
      case "extend":
        this.bind(plan.bindings);
        return (this.extras.details.length + this.extras.inputs.length === 0 && inputs[0]) || outline("Compute");
      case "filter":
        return outline(`Filter: ${printer.text(plan.condition)}`);
      case "barrier":
        return outline("Barrier");
      case "number":
        this.columns.set(plan.id, { text: "_row" });
        return outline("Number rows");
      case "join": {
        inputs.push(this.plan(plan.left), this.plan(plan.right));
        const always = plan.condition.kind === "constant" && plan.condition.value === true;
        const kind = always && plan.type === "inner" ? "Cross" : capitalized(plan.type);
        const title = `${kind}${plan.asof ? " as-of" : ""} join${plan.lateral ? ", lateral" : ""}`;
        return outline(always ? title : `${title}: ${printer.text(plan.condition)}`);
      }
      case "aggregate": {
        const keys = this.bind(plan.keys);
        const sets = plan.sets?.map((set) => `(${this.names(set)})`).join(", ");
        const title = plan.aggregates.length > 0 ? `Aggregate: ${this.bind(plan.aggregates)}` : "Group";
        return outline(title, sets === undefined ? keys !== "" && `Group by: ${keys}` : `Grouping sets: ${sets}`);
      }
      case "window":
        return outline(`Window: ${this.bind(plan.bindings)}`);
      case "expand": {
        const calls = plan.calls.map(({ call }) => printer.text(call)).join(", ");
        for (const { call, columns } of plan.calls) {
          const number = this.nextNumber(` ${call.routine.name}`);
          const suffix = number === 1 ? "" : `_${number}`;
          for (const { id, name } of columns) this.columns.set(id, { text: quoteName(name + suffix) });
        }
        this.columns.set(plan.ordinality, { text: "ordinality" });
        return { ...outline(`Expand: ${calls}`), inputs: isUnit(plan.input) ? [] : inputs };
      }
      case "sort":
        return outline(`Sort: ${printer.keys(plan.keys)}`);
      case "first":
        return outline(`First row for each: ${printer.list(plan.keys)}`);
      case "limit":
        return outline(
          `Limit: ${plan.count ? printer.text(plan.count) : "all"}`,
          plan.offset && `Offset: ${printer.text(plan.offset)}`,
        );
      case "combine": {
        inputs.push(...plan.inputs.map((input) => this.query(input)));
        const names = plan.inputs[0]?.columns ?? [];
        for (const [i, { id }] of plan.columns.entries()) {
          this.columns.set(id, { text: quoteName(names[i]?.name ?? "?column?") });
        }
        return outline(capitalized(plan.operator) + (plan.all ? " all" : ""));
      }
      case "with": {
        this.definitions.set(plan.id, plan.definition.columns);
        const parts = [plan.definition, ...(plan.step ? [plan.step] : [])].map((part) => this.query(part));
        const how = plan.step ? `, recursively, by union${plan.step.all ? " all" : ""}` : "";
        inputs.push(
          { title: `Define ${quoteName(plan.name)}${how}`, details: [], inputs: parts },
          this.plan(plan.body),
        );
        return outline("With");
      }
      case "reference": {
        const defined = this.definitions.get(plan.id) ?? [];
        const columns = plan.columns.map((column, i) => ({
          id: column.id,
          name: nameOf("name" in column ? column : (defined[i] ?? column), i),
        }));
        return outline(`Read ${this.source(plan.name, columns)}`);
      }
    }
  }
}

const isUnit = (plan: Plan): boolean => plan.kind === "values" && plan.columns.length === 0;

const capitalized = (word: string): string => word.charAt(0).toUpperCase() + word.slice(1);

function grantDetails({ input }: GrantPlan): string[] {
  const showsPartitions = input.kind === "scan" && input.policy.facts !== "dates" && input.table.partitioning;
  return showsPartitions ? [`Partitions: ${describePartitions(input)}`] : [];
}
