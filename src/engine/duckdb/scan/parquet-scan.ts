import { join } from "node:path";
import { type PhysicalType, SHAPE } from "../../../query/ir/lowered/physical-type.js";
import type { Relation } from "../../../query/ir/lowered/relation.js";
import type { Scan, ScanSource } from "../../../query/ir/lowered/scan.js";
import { shapeFieldId, valuesFieldId } from "../../../storage/arrow-schema.js";
import { BOOLEAN } from "../../../types/sql-type.js";
import { columnIdsOf, ORDINALS_A_FILE, partitionDay } from "../../scan-columns.js";
import { quotePath, quoteText, typeSql } from "../spelling.js";
import type { FileSource } from "./file-source.js";
import { maySeekOtherBits, unfiltered } from "./float-filters.js";
import { fromParquet, parquetType, type Run, selectList } from "./scan-sql.js";

/** No column has this field id. It stands in when none is wanted, since a schema cannot be empty. */
const NO_FIELD = 0;

/** DuckDB reads Parquet itself. Files that hold the scan's columns in the same types make one run. */
export function parquetSource(root: string, query: Relation): FileSource {
  const filtersFloats = !maySeekOtherBits(query);
  return {
    kindOf(scan, at) {
      const file = scan.files[at]?.file;
      if (file?.format !== "parquet") return undefined;
      const narrower = columnIdsOf(scan).filter((id) => file.columns[id]?.type);
      return narrower.map((id) => JSON.stringify([id, file.columns[id]?.type])).join();
    },
    select: ({ columns }, run) => parquetScan(root, run, columns, filtersFloats),
  };
}

/**
 * Columns are read by field id, so a renamed one is found and a later one is NULL. The select list as a rule only renames
 * and casts to the same type, so DuckDB moves filters through it into the reader. A column that was widened is read as
 * the run's files hold it, and cast afterwards: left to widen it, the reader would round `x < 1.2` to `x < 1`.
 */
export function parquetScan(root: string, run: Run, columns: Scan["columns"], filtersFloats = true): string {
  const fields = new Map<number, PhysicalType>();
  const field = (id: number, type: PhysicalType): string => {
    if (!fields.has(id)) fields.set(id, type);
    return `f${id}`;
  };
  const read = (source: ScanSource): string | undefined => {
    switch (source.kind) {
      case "values": {
        const held = run.files[0]?.file.columns[source.columnId]?.type ?? source.type;
        const values = fromParquet(field(valuesFieldId(source.columnId), parquetType(held)), held);
        return filtersFloats || (held.kind !== "real" && held.kind !== "double") ? values : unfiltered(values);
      }
      case "shape":
        if (!run.files.some(({ file }) => file.columns[source.columnId]?.shaped)) return undefined;
        return field(shapeFieldId(source.columnId), SHAPE);
      case "partition": {
        const days = run.files.map(({ partition }) => partitionDay(partition));
        return `make_date(${byFile(days, "INTEGER", run)})`;
      }
      case "row": {
        const firstRows = run.files.map(({ rowsBefore }) => rowsBefore + 1);
        return `file_row_number + ${byFile(firstRows, "BIGINT", run)}`;
      }
      case "file":
        return `CAST(file_index AS BIGINT) + ${run.first}`;
      case "ordinal":
        return `file_row_number + (CAST(file_index AS BIGINT) + ${run.first}) * ${ORDINALS_A_FILE}`;
    }
  };
  const select = selectList(columns, read);
  if (fields.size === 0) field(NO_FIELD, BOOLEAN);
  const schema = [...fields].map(
    ([id, type]) => `${id}: {name: 'f${id}', type: ${quoteText(typeSql(type))}, default_value: NULL}`,
  );
  const paths = run.files.map(({ file }) => quotePath(join(root, file.path)));
  const size = run.assumedRows === undefined ? "" : `, explicit_cardinality = ${run.assumedRows}`;
  const options = `schema = MAP {${schema.join(", ")}}, hive_partitioning = false${size}`;
  return `SELECT ${select} FROM read_parquet([${paths.join(", ")}], ${options})`;
}

/**
 * Each file's own number. `file_index` is a constant within a chunk, so the look-up is made once for 2,048 rows; and a
 * list in a string is bound as one value, however long it is.
 */
function byFile(numbers: readonly (number | null)[], type: string, { assumedRows }: Run): string {
  const spelled = numbers.map((number) => number ?? "NULL");
  if (assumedRows === undefined && new Set(spelled).size === 1) return `CAST(${spelled[0]} AS ${type})`;
  return `CAST('[${spelled.join(",")}]' AS ${type}[])[CAST(file_index AS BIGINT) + 1]`;
}
