/** From an array's stored form, a flat list, to a list for each declared dimension. The items stay where they are. */
import { type Data, type DataType, List, makeData } from "apache-arrow";
import { arrowField, arrowList, arrowType } from "../../storage/arrow-schema.js";
import type { BatchColumn } from "../../storage/batch.js";
import { DaybookError } from "../../types/errors.js";
import type { ArrayType } from "../../types/sql-type.js";
import { childOf, offsetsOf, shapeAt } from "../buffers.js";

export function nestedType({ element, dimensions }: ArrayType): DataType {
  // Only its field says that an item is a UUID, and not just sixteen bytes.
  let type =
    element.kind === "uuid" ? new List(arrowField({ name: "item", type: element })) : arrowList(arrowType(element));
  for (let depth = 1; depth < dimensions; depth++) type = arrowList(type);
  return type;
}

/** The column comes from `gather`, so its offsets start at 0 and a NULL has no items. */
export function nest(column: BatchColumn, name: string, { dimensions }: ArrayType): Data {
  const { values, shape } = column;
  if (dimensions === 1 && (!shape || shape.nullCount === shape.length)) return values;
  const flat = offsetsOf(values);
  const levels = Array.from({ length: dimensions }, () => [0]);
  for (let row = 0; row < values.length; row++) {
    const size = (flat[row + 1] ?? 0) - (flat[row] ?? 0);
    const dims = shapeAt(column, row)?.dims ?? [size];
    if (size > 0 && dims.length !== dimensions) throw otherDimensions(name, dims.length, dimensions);
    let lists = 1;
    for (const [axis, offsets] of levels.entries()) {
      const length = dims[axis] ?? 0;
      for (let list = 0; list < lists; list++) offsets.push((offsets.at(-1) ?? 0) + length);
      lists *= length;
    }
  }
  return levels.reduceRight((child, offsets, axis) => {
    const nulls = axis === 0 ? { nullCount: values.nullCount, nullBitmap: values.nullBitmap } : {};
    const valueOffsets = Int32Array.from(offsets);
    return makeData({ type: arrowList(child.type), length: offsets.length - 1, valueOffsets, child, ...nulls });
  }, childOf(values));
}

function otherDimensions(name: string, found: number, declared: number): DaybookError {
  return new DaybookError(
    "2202E",
    `column "${name}" is declared ${declared}-dimensional but holds a ${found}-dimensional array, which needs arrays=exact`,
    { hint: "arrays=exact gives each array as a flat list, with its dimensions and bounds in a column beside it." },
  );
}
