import { and, column, gt, le, literal } from "../../query/ir/lowered/build.js";
import type { OutputColumn } from "../../query/ir/lowered/query.js";
import type { Relation } from "../../query/ir/lowered/relation.js";
import { ownScan, type RowRange, type Scan, type ScanFile } from "../../query/ir/lowered/scan.js";
import { BIGINT } from "../../types/sql-type.js";
import { announceScan, type ColumnSource } from "../sources/index.js";
import type { CheckedReader } from "./checked-reader.js";

/** A read is a query of one file, so it gets the same formats, widening and checks as any other. */
export function columnSource(reader: CheckedReader): ColumnSource {
  return {
    read(file, wanted, rows, options) {
      const scanned: Scan["columns"][number][] = [];
      const columns = wanted.map(({ columnId, type }, at): OutputColumn => {
        const [values, shape] = [`v${at}`, file.columns[columnId]?.shaped ? `s${at}` : undefined];
        scanned.push({ name: values, source: { kind: "values", columnId, type } });
        if (shape) scanned.push({ name: shape, source: { kind: "shape", columnId } });
        return { name: values, type, values, shape };
      });
      const relation = rowsBetween({ file, partition: null, rowsBefore: 0 }, scanned, rows);
      return reader.rows({ relation, columns }, options);
    },
    async confirm(files, { signal, trace }) {
      const { checks, root } = reader.context;
      for (const [file, columnIds] of files) await checks.check(file, columnIds, signal);
      for (const { path } of files.keys()) announceScan({ root, path, held: true }, trace);
    },
  };
}

/** The filter lets DuckDB skip a Parquet file's other row groups, and `within` does that for an Arrow file's batches. */
export function rowsBetween(from: ScanFile, columns: Scan["columns"], within: RowRange): Relation {
  const place = "searched_row";
  const input = { ...ownScan([from], [...columns, { name: place, source: { kind: "row" } }]), within };
  const bound = (row: number) => literal(from.rowsBefore + row, BIGINT);
  const condition = and(gt(column(place), bound(within.start)), le(column(place), bound(within.end)));
  return { kind: "filter", input, condition };
}
