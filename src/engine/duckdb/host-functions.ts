import duckdb from "@duckdb/node-bindings";
import type { HostFunction } from "../../query/ir/lowered/host-function.js";
import type { PhysicalValue } from "../../query/ir/lowered/physical-type.js";
import { withinBound } from "../../types/main-thread.js";
import { atMoment } from "../../types/present.js";
import { valuesOf } from "../column-values.js";
import { columnReader } from "./bridge/column-reader.js";
import { columnWriter, writeVector } from "./bridge/column-writer.js";
import { columnOf } from "./bridge/values.js";
import { rowRange } from "./bridge/vector-rows.js";
import { carriedError } from "./engine-errors.js";

/** The host functions that one DuckDB instance knows. Each is registered when it is first named. */
export class HostFunctions {
  /** How often one of them has gone by the clock, as a cast of the text 'today' does. */
  clockReads = 0;
  private readonly names = new Map<string, string>();

  /** The connection runs no queries, so registering never waits for one. */
  constructor(private readonly connection: duckdb.Connection) {}

  nameOf(fn: HostFunction): string {
    let name = this.names.get(fn.key);
    if (name === undefined) {
      name = `daybook_host_${this.names.size}`;
      this.register(name, fn);
      this.names.set(fn.key, name);
    }
    return name;
  }

  private register(name: string, fn: HostFunction): void {
    const result = columnWriter(fn.returns);
    const scalar = duckdb.create_scalar_function();
    duckdb.scalar_function_set_name(scalar, name);
    for (const type of fn.parameters) duckdb.scalar_function_add_parameter(scalar, columnWriter(type).logicalType());
    duckdb.scalar_function_set_return_type(scalar, result.logicalType());
    duckdb.scalar_function_set_special_handling(scalar);
    // DuckDB runs any other function once over a column's whole dictionary, with the values of rows filtered out.
    duckdb.scalar_function_set_volatile(scalar);
    duckdb.scalar_function_set_function(scalar, (info, input, output) => {
      try {
        const { value: answers, readTime } = atMoment(Date.now(), () => callForEachRow(fn, input));
        if (readTime) this.clockReads++;
        writeVector(result, output, columnOf(answers, fn.returns), 0, answers.length);
      } catch (error) {
        duckdb.scalar_function_set_error(info, carriedError(error));
      }
    });
    duckdb.register_scalar_function(this.connection, scalar);
    duckdb.destroy_scalar_function_sync(scalar);
  }
}

function callForEachRow(fn: HostFunction, input: duckdb.DataChunk): PhysicalValue[] {
  const length = duckdb.data_chunk_get_size(input);
  const columns = fn.parameters.map((type, index) => {
    const reader = columnReader(type);
    reader.add(duckdb.data_chunk_get_vector(input, index), rowRange(0, length));
    return valuesOf(reader.take(), type);
  });
  let answer: PhysicalValue = null;
  const answerFor = (_: unknown, row: number): PhysicalValue => {
    // Constant arguments come once for each row too, and are worth only one call.
    const repeated = row > 0 && columns.every((values) => Object.is(values[row], values[row - 1]));
    return repeated ? answer : (answer = fn.run(columns.map((values) => values[row] ?? null)));
  };
  return withinBound(() => Array.from({ length }, answerFor));
}
