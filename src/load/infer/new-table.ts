/** The schema that a first load gives its table. */
import type { LoadOptions } from "../../api/load.js";
import { tableFolder } from "../../storage/data-paths.js";
import type { Column, Partitioning, TableSchema } from "../../storage/snapshot.js";
import { DaybookError, notSupported } from "../../types/errors.js";
import { sameName } from "../../types/names.js";
import { DATE, isNumber, type SqlType } from "../../types/sql-type.js";
import { typeName } from "../../types/type-names.js";
import { isMoment } from "./choose-type.js";
import { DATE_NAME } from "./counted-dates.js";
import type { InferredColumn } from "./infer-columns.js";
import { DATE_COLUMN, declaredTypes, requireColumn } from "../options/check-options.js";
import { encodingOf, zoneName } from "../../write/table-settings.js";

export interface NewTable {
  readonly schema: TableSchema;
  readonly notes: readonly string[];
}

export function newTable(
  id: number,
  name: string,
  inferred: readonly InferredColumn[],
  options: LoadOptions,
): NewTable {
  for (const column of declaredTypes(options).keys()) requireColumn(inferred, column, "--type");
  const key = options.noPartition ? undefined : partitionColumn(inferred, options);
  const columns = inferred.map((column, index): Column => ({
    id: index + 1,
    name: column.name,
    type: column === key ? partitionType(column) : column.type,
    ...(!column.declared && { inferred: true }),
  }));
  const partitioning: Partitioning | null = key
    ? {
        columnId: inferred.indexOf(key) + 1,
        unit: options.unit ?? "day",
        timezone: zoneName(options.timezone ?? "UTC"),
      }
    : null;
  const sortBy = (options.sortBy ?? []).map((column) => sortKey(requireColumn(columns, column, "--sort-by")));

  const notes = inferred.flatMap((column) => (column === key ? [] : (column.note ?? [])));
  if (key && (options.partitionBy ?? options.date) === undefined) {
    const why = key === influxTime(inferred) ? "InfluxDB's time of a point" : "the first date or timestamp column";
    notes.unshift(`Partitioned by ${key.name}, ${why}.`);
  }
  if (key && options.timezone !== undefined && key.type.kind !== "timestamptz") {
    notes.push(`Column ${key.name} has no zone, so its dates are taken as written, whatever --timezone says.`);
  }
  const schema: TableSchema = {
    ...{ id, name, folder: tableFolder(name), columns, nextColumnId: columns.length + 1, partitioning, sortBy },
    ...encodingOf(options, undefined),
    constraints: [],
    indexes: [],
  };
  return { schema, notes };
}

/** In a result from InfluxDB, `_start` and `_stop` come first, but are only the bounds of the query. */
function influxTime(columns: readonly InferredColumn[]): InferredColumn | undefined {
  const [start, stop, time] = ["_start", "_stop", "_time"].map((name) => columns.find((each) => each.name === name));
  return start && stop && time && isMoment(time.type) ? time : undefined;
}

/** A column of dates with a stray cell counts, so that the cell is reported and no later column silently takes over. */
function partitionColumn(columns: readonly InferredColumn[], options: LoadOptions): InferredColumn {
  if (options.partitionBy !== undefined) return requireColumn(columns, options.partitionBy, "--partition-by");
  const found =
    (options.date === undefined ? influxTime(columns) : undefined) ??
    columns.find((column) =>
      options.date === undefined ? isMoment(column.type) || column.hasMoments : sameName(column.name, DATE_COLUMN),
    );
  if (found) return found;
  if (columns.every(({ isEmpty }) => isEmpty)) {
    throw new DaybookError("22P04", "the input has no rows from which to tell a new table's types", {
      hint: "Load a file with rows first, or give every column a type with --type COL=TYPE.",
    });
  }
  const likely = columns.find(({ name }) => DATE_NAME.test(name) || /time|^(ts|index)$|_(at|ts)$/i.test(name));
  const guess = likely ? ` Column ${likely.name} may be the one.` : "";
  throw new DaybookError("22023", "there is no date or timestamp column to partition by", {
    hint: `Name one with --partition-by COL, give the files a date with --date DATE or --date from-name, or pass --no-partition. Epoch times and spreadsheet dates need --partition-by, and unusual dates --date-format.${guess}`,
  });
}

/** The partition column is read as a date or a timestamp whatever it holds, and a cell that is neither is an error. */
function partitionType({ name, type, declared, hasMoments }: InferredColumn): SqlType {
  if (isMoment(type)) return type;
  if (declared || (type.kind !== "text" && !isNumber(type))) {
    throw new DaybookError("42804", `cannot partition by ${name}, which is ${typeName(type)}`, {
      hint: "The column must hold dates such as 2017-05-27, or timestamps such as 2017-05-27 09:30:00.",
    });
  }
  const kind = (["timestamptz", "timestamp"] as const).find((mark) => hasMoments?.marks.has(mark));
  return kind ? { kind, ...(hasMoments?.marks.has("nanos") && { precision: 9 }) } : DATE;
}

function sortKey({ id, name, type }: Column): number {
  if (type.kind !== "array" && type.kind !== "json" && type.kind !== "jsonb") return id;
  throw notSupported(`--sort-by ${name}, a column of type ${typeName(type)},`);
}
