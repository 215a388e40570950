/** A result as Arrow, for the library and for the `arrow` and `parquet` formats. The schema never depends on the data. */
import { type Data, type Field as ArrowField, makeData, RecordBatch, Schema, Struct, Table } from "apache-arrow";
import type { ResultOptions } from "../../api/result.js";
import { ARROW_SHAPE, arrowField, arrowShapeField, arrowType, shapeName } from "../../storage/arrow-schema.js";
import type { Batch } from "../../storage/batch.js";
import type { Field } from "../../types/sql-type.js";
import { columnOf, shapeAt } from "../buffers.js";
import { withDistinctNames } from "../column-names.js";
import { refuseEndOfDay } from "./end-of-day.js";
import { gather, nullUnless } from "./gather.js";
import { nest, nestedType } from "./nest.js";
import { type Piece, recut } from "./recut.js";

export interface ArrowResult {
  readonly schema: Schema;
  readonly batches: AsyncIterable<RecordBatch>;
}

export function arrowResult(
  given: readonly Field[],
  batches: AsyncIterable<Batch>,
  options: ResultOptions,
): ArrowResult {
  const exact = options.arrays === "exact";
  const columns = withDistinctNames(given, ({ name, type }) =>
    exact && type.kind === "array" ? [shapeName(name)] : [],
  );
  const schema = new Schema(columns.flatMap((column) => fieldsOf(column, exact)));

  async function* recordBatches(): AsyncGenerator<RecordBatch, void> {
    const type = new Struct(schema.fields);
    for await (const pieces of recut(batches)) {
      const length = pieces.reduce((sum, { count }) => sum + count, 0);
      const children = columns.flatMap((column, index) => dataOf(column, index, pieces, exact));
      yield new RecordBatch(schema, makeData({ type, length, nullCount: 0, children }));
    }
  }
  return { schema, batches: recordBatches() };
}

export async function collectTable({ schema, batches }: ArrowResult): Promise<Table> {
  const all: RecordBatch[] = [];
  for await (const batch of batches) all.push(batch);
  return new Table(schema, all);
}

function fieldsOf(column: Field, exact: boolean): ArrowField[] {
  const field = arrowField(column);
  if (column.type.kind !== "array") return [field];
  const list = field.clone({ type: nestedType(exact ? { ...column.type, dimensions: 1 } : column.type) });
  return exact ? [list, arrowShapeField(column)] : [list];
}

function dataOf({ name, type }: Field, index: number, pieces: readonly Piece[], exact: boolean): Data[] {
  const parts = pieces.map(({ batch, start, count }) => ({ column: columnOf(batch, index), start, count }));
  const valueRuns = parts.map(({ column, start, count }) => ({ data: column.values, start, count }));
  const values = gather(arrowType(type), valueRuns);
  refuseEndOfDay(values, name, type);
  if (type.kind !== "array") return [values];
  const shapeRuns = parts.flatMap(({ column, start, count }) => {
    const run = { data: column.shape, start, count };
    return column.shape ? nullUnless(run, (row) => shapeAt(column, row) !== undefined) : run;
  });
  const shape = gather(ARROW_SHAPE, shapeRuns);
  return exact ? [values, shape] : [nest({ values, shape }, name, type)];
}
