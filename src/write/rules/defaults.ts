import type { StatementContext } from "../../query/ir/context.js";
import { castValue } from "../../query/casts/evaluate.js";
import { callOf } from "../../query/functions/call.js";
import { applyOperator } from "../../query/functions/resolve.js";
import { scalar } from "../../query/ir/routine.js";
import { gt, literal, raise, when } from "../../query/ir/lowered/build.js";
import { columnRef, constant, type Expr } from "../../query/ir/expr.js";
import type { NamedColumn, Plan } from "../../query/ir/plan.js";
import type { Column, TableSchema } from "../../storage/snapshot.js";
import { DaybookError } from "../../types/errors.js";
import { BIGINT } from "../../types/sql-type.js";
import { defaultOf } from "./stored-sql.js";

const BITS: Readonly<Record<string, bigint>> = { smallint: 15n, integer: 31n };

/** The default values that one write gives out, and the SERIAL numbers that they use up. */
export class Defaults {
  /** How many numbers were taken one at a time, by column id. */
  private readonly taken = new Map<number, bigint>();
  private readonly takenByEachRow = new Set<number>();
  private readonly bound = new Map<number, Expr>();
  private readonly position: NamedColumn;

  constructor(private readonly context: StatementContext) {
    this.position = context.newColumn("position", BIGINT);
  }

  /** For one row of a VALUES list. */
  forOneRow(column: Column): Expr {
    if (column.nextSerial === undefined) return this.expression(column);
    const before = this.taken.get(column.id) ?? 0n;
    this.taken.set(column.id, before + 1n);
    return serial(column, constant(BigInt(column.nextSerial) + before, BIGINT));
  }

  /** For each row of a plan that then goes through `numbered`. */
  forEachRow(column: Column): Expr {
    if (column.nextSerial === undefined) return this.expression(column);
    this.takenByEachRow.add(column.id);
    const last = constant(BigInt(column.nextSerial) - 1n, BIGINT);
    return serial(column, applyOperator("+", [last, columnRef(this.position)]));
  }

  numbered(input: Plan): Plan {
    return this.takenByEachRow.size > 0 ? { kind: "number", input, id: this.position.id } : input;
  }

  /** The schema once this many rows have been written; the same object if they took no number. */
  after<Schema extends TableSchema>(schema: Schema, rows: number): Schema {
    const columns = schema.columns.map((column) => {
      const used = this.takenByEachRow.has(column.id) ? BigInt(rows) : (this.taken.get(column.id) ?? 0n);
      return used === 0n || column.nextSerial === undefined
        ? column
        : { ...column, nextSerial: String(BigInt(column.nextSerial) + used) };
    });
    return columns.some((column, i) => column !== schema.columns[i]) ? { ...schema, columns } : schema;
  }

  private expression(column: Column): Expr {
    const expr = this.bound.get(column.id) ?? defaultOf(column, this.context);
    this.bound.set(column.id, expr);
    return expr;
  }
}

/** The number, as a value of the SERIAL column. */
function serial({ name, type }: Column, number: Expr): Expr {
  const largest = (1n << (BITS[type.kind] ?? 63n)) - 1n;
  const message = `the SERIAL column "${name}" has reached the largest ${type.kind}`;
  const routine = scalar(`serial ${name}`, ["bigint"], type, {
    evaluate: ([value]) => {
      if ((value as bigint) > largest) throw new DaybookError("2200H", message);
      return castValue(value, BIGINT, type);
    },
    lower: ([value]) => when(gt(value.term, literal(largest, BIGINT)), raise("2200H", message), value.term),
  });
  return callOf(routine, [number]);
}
