/** Prints a lowered plan as DuckDB's SQL. Column names are generated, and values pass through `literalSql` alone. */
import type { HostFunction } from "../../query/ir/lowered/host-function.js";
import type { Fold, FrameBound, OrderTerm, Over, Relation, Selection } from "../../query/ir/lowered/relation.js";
import type { Scan } from "../../query/ir/lowered/scan.js";
import type { Subquery, Term, Variable } from "../../query/ir/lowered/term.js";
import { withinBound } from "../../types/main-thread.js";
import { withNullsInEveryKey } from "./dialect-asof.js";
import { argumentSql } from "./dialect-dictionaries.js";
import { spell } from "./dialect-primitives.js";
import { literalSql, quoteName, typeSql } from "./spelling.js";

export interface Sources {
  /** A SELECT with exactly the scan's columns, or a dummy one if it has none. */
  scan(scan: Scan): string;
  /** The name under which DuckDB knows the function. */
  host(fn: HostFunction): string;
}

/** One SELECT. Steps join the same block while SQL's order of clauses allows it, which keeps the text shallow. */
interface Block {
  readonly from: string;
  readonly where?: string;
  readonly select?: string;
  readonly group?: string;
  readonly order?: string;
  readonly limit?: string;
}

const CLAUSES = ["where", "select", "order", "limit"] as const;

const VOLATILE_COLUMNS = "CASE WHEN current_connection_id() IS NOT NULL THEN COLUMNS(*) END";

export function printRelation(relation: Relation, sources: Sources): string {
  return new Printer(sources).query(relation);
}

class Printer {
  private readonly variables = new Map<Variable, string>();
  private aliases = 0;

  constructor(private readonly sources: Sources) {}

  query(relation: Relation): string {
    return text(this.block(relation));
  }

  private table(sql: string, columns: readonly string[] = []): string {
    return `${sql} t${this.aliases++}${columns.length > 0 ? `(${columns.join(", ")})` : ""}`;
  }

  /** The relation as a block that can still take this clause. */
  private openFor(clause: (typeof CLAUSES)[number], relation: Relation): Block {
    const block = this.block(relation);
    const taken = CLAUSES.slice(CLAUSES.indexOf(clause)).some((later) => block[later] !== undefined);
    return taken ? { from: this.table(`(${text(block)})`) } : block;
  }

  private adding(input: Relation, columns: readonly string[]): Block {
    return { ...this.openFor("select", input), select: ["*", ...columns].join(", ") };
  }

  private selection({ relation, columns }: Selection): string {
    return text({ ...this.openFor("select", relation), select: columns.join(", ") || "1" });
  }

  private block(node: Relation): Block {
    switch (node.kind) {
      case "scan":
        return { from: this.table(`(${this.sources.scan(node)})`) };
      case "values": {
        const rows = node.rows.map((row) => `(${this.terms(row) || "1"})`);
        const columns = node.columns.length > 0 ? node.columns : [`unit${this.aliases}`];
        return { from: this.table(`(VALUES ${rows.join(", ")})`, columns) };
      }
      case "series":
        return { from: this.table(`generate_series(1, ${node.count})`, [node.column]) };
      case "extend":
        return this.adding(
          node.input,
          node.columns.map(({ name, term }) => `${this.term(term)} AS ${name}`),
        );
      case "filter":
        return { ...this.openFor("where", node.input), where: this.term(node.condition) };
      case "barrier": {
        // DuckDB moves no condition below a volatile column. This one costs nothing, and keeps every thread at work.
        if (!node.serial) return { ...this.openFor("select", node.input), select: VOLATILE_COLUMNS };
        // An OFFSET hands on its batches in turn, but lets down the filters that a join makes on bare columns.
        const block = { ...this.openFor("limit", node.input), limit: "OFFSET 0" };
        return { from: this.table(`(${text(block)})`), select: "coalesce(COLUMNS(*), COLUMNS(*))" };
      }
      case "unnest":
        return this.adding(
          node.input,
          [...node.lists, ...(node.positions ? [node.positions] : [])].map(
            ({ name, term }) => `unnest(${this.term(term)}) AS ${name}`,
          ),
        );
      case "aggregate": {
        const select = [...node.keys, ...node.folds.map((fold) => this.fold(fold))].join(", ");
        const sets = node.sets?.map((set) => `(${set.join(", ")})`).join(", ");
        const group = sets === undefined ? node.keys.join(", ") : `GROUPING SETS (${sets})`;
        return { ...this.openFor("select", node.input), select: select || `count(*) AS unit${this.aliases++}`, group };
      }
      case "window":
        return this.adding(
          node.input,
          node.folds.map((fold) => this.fold(fold)),
        );
      case "join": {
        const condition = node.asof ? withNullsInEveryKey(node.condition) : node.condition;
        const left = this.openFor("where", node.left).from;
        const right = this.table(`${node.lateral ? "LATERAL " : ""}(${this.query(node.right)})`);
        return {
          from: `${left} ${node.asof ? "ASOF " : ""}${node.type.toUpperCase()} JOIN ${right} ON ${this.term(condition)}`,
        };
      }
      case "sort":
        return { ...this.openFor("order", node.input), order: this.order(node.keys) };
      case "limit": {
        const count = node.count ? `LIMIT ${this.term(node.count)}` : "";
        const offset = node.offset ? ` OFFSET ${this.term(node.offset)}` : "";
        return { ...this.openFor("limit", node.input), limit: count + offset };
      }
      case "combine": {
        const operator = ` ${node.operator.toUpperCase()}${node.all ? " ALL" : ""} `;
        const inputs = node.inputs.map((input) => `(${this.selection(input)})`);
        return { from: this.table(`(${inputs.join(operator)})`, node.columns) };
      }
      case "with": {
        const first = this.selection(node.definition);
        const definition = node.step
          ? `RECURSIVE ${node.name} AS ((${first}) UNION ${node.step.all ? "ALL " : ""}(${this.selection(node.step)}))`
          : `${node.name} AS MATERIALIZED (${first})`;
        return { from: this.table(`(WITH ${definition} ${this.query(node.body)})`) };
      }
      case "reference":
        return { from: this.table(node.name, node.columns) };
    }
  }

  private order(keys: readonly OrderTerm[]): string {
    // A bare literal would be read as a column's number.
    const moving = keys.filter((key) => key.term.kind !== "literal");
    return moving
      .map((key) => `${this.term(key.term)}${key.descending ? " DESC" : ""} NULLS ${key.nullsFirst ? "FIRST" : "LAST"}`)
      .join(", ");
  }

  private fold(fold: Fold): string {
    // In a window, DuckDB's count(*) FILTER goes through each row's whole frame, which takes quadratic time.
    if (fold.over && fold.filter && fold.primitive === "count" && fold.args.length === 0)
      return `count(CASE WHEN ${this.term(fold.filter)} THEN 1 END) OVER (${this.over(fold.over)}) AS ${fold.name}`;
    const filter = fold.filter ? ` FILTER (WHERE ${this.term(fold.filter)})` : "";
    const [place, second] = fold.order ?? [];
    if (
      (fold.primitive === "first" || fold.primitive === "last") &&
      place?.isPlace &&
      !second &&
      !fold.over &&
      !fold.distinct
    ) {
      // Twice as fast as an ORDER BY, which builds a sort key for each row.
      const end = (fold.primitive === "first") === place.descending ? "max" : "min";
      return `arg_${end}_null(${this.terms([...fold.args, place.term])})${filter} AS ${fold.name}`;
    }
    const args = `${fold.distinct ? "DISTINCT " : ""}${this.terms(fold.args)}`;
    const order = clause(" ORDER BY ", this.order(fold.order ?? []));
    const over = fold.over ? ` OVER (${this.over(fold.over)})` : "";
    if (fold.over && fold.filter && (fold.primitive === "first" || fold.primitive === "last")) {
      // In a window these take no FILTER. The struct tells a NULL value from a row that is filtered out.
      const kept = `CASE WHEN ${this.term(fold.filter)} THEN struct_pack(v := ${args}) END`;
      return `(${fold.primitive}_value(${kept}${order} IGNORE NULLS)${over}).v AS ${fold.name}`;
    }
    return `${fold.primitive}(${args}${order})${filter}${over} AS ${fold.name}`;
  }

  private over({ partition, order, frame }: Over): string {
    const keys = clause("PARTITION BY ", this.terms(partition)) + clause(" ORDER BY ", this.order(order));
    if (!frame) return keys;
    const bound = (side: FrameBound<Term>): string =>
      ("offset" in side ? `${this.term(side.offset)} ` : "") + side.kind.toUpperCase();
    const exclude = clause(" EXCLUDE ", frame.exclude?.toUpperCase());
    return `${keys} ${frame.unit.toUpperCase()} BETWEEN ${bound(frame.start)} AND ${bound(frame.end)}${exclude}`;
  }

  private terms(terms: readonly Term[]): string {
    return terms.map((term) => this.term(term)).join(", ");
  }

  private term(term: Term): string {
    switch (term.kind) {
      case "column":
        return term.name;
      case "variable": {
        const name = this.variables.get(term) ?? `x${this.variables.size}`;
        this.variables.set(term, name);
        return name;
      }
      case "literal":
        return withinBound(() => literalSql(term.value, term.type), true);
      case "call":
        return spell(
          term.name,
          term.args.map((arg) => argumentSql(term.name, arg, this.term(arg))),
        );
      case "host":
        return `${this.sources.host(term.fn)}(${this.terms(term.args)})`;
      case "cast":
        return `${term.orNull ? "TRY_CAST" : "CAST"}(${this.term(term.arg)} AS ${typeSql(term.to)})`;
      case "case": {
        const branches = term.branches.map(([test, result]) => `WHEN ${this.term(test)} THEN ${this.term(result)}`);
        return `CASE ${branches.join(" ")}${term.otherwise ? ` ELSE ${this.term(term.otherwise)}` : ""} END`;
      }
      case "lambda":
        return `lambda ${this.terms(term.params)}: ${this.term(term.body)}`;
      case "struct": {
        const fields = Object.entries(term.fields).map(([name, value]) => `${quoteName(name)} := ${this.term(value)}`);
        return `struct_pack(${fields.join(", ")})`;
      }
      case "field":
        return `(${this.term(term.arg)}).${quoteName(term.name)}`;
      case "subquery":
        return this.subquery(term);
    }
  }

  private subquery({ relation, test }: Subquery): string {
    const rows = `(${this.selection({ relation, columns: test.kind === "exists" ? [] : [test.column] })})`;
    if (test.kind === "any") return `(${this.term(test.arg)} ${test.comparison} ANY ${rows})`;
    return test.kind === "exists" ? `(EXISTS ${rows})` : rows;
  }
}

function clause(keyword: string, body: string | undefined): string {
  return body ? keyword + body : "";
}

function text(block: Block): string {
  return (
    `SELECT ${block.select ?? "*"} FROM ${block.from}` +
    clause(" WHERE ", block.where) +
    clause(" GROUP BY ", block.group) +
    clause(" ORDER BY ", block.order) +
    clause(" ", block.limit)
  );
}
