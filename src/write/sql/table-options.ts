/** `PARTITION BY RANGE (col) WITH (unit, timezone, storage, codec, sort_by)`. */
import type { DefElem, Node, PartitionSpec } from "libpg-query";
import { stringsOf } from "../../query/bind/syntax.js";
import { placed, sqlError, unsupported } from "../../query/source.js";
import type { Partitioning, TableSchema } from "../../storage/snapshot.js";
import { didYouMean } from "../../types/suggest.js";
import { typeName } from "../../types/type-names.js";
import { encodingOf, zoneName } from "../table-settings.js";
import { requireColumn } from "./names.js";

const OPTIONS = ["unit", "timezone", "storage", "codec", "sort_by"];

interface Option {
  readonly value: string;
  readonly at: number | undefined;
}

export function withOptions(
  schema: TableSchema,
  spec: PartitionSpec | undefined,
  nodes: readonly Node[] = [],
): TableSchema {
  const options = new Map<string, Option>();
  for (const node of nodes) {
    if (!("DefElem" in node)) continue;
    const { defnamespace, defname, location: at } = node.DefElem;
    const name = [defnamespace, defname].filter((part) => part !== undefined).join(".");
    if (!OPTIONS.includes(name)) {
      throw unsupported(
        `the table option "${name}"`,
        at,
        didYouMean(name, OPTIONS) ?? `The options are ${OPTIONS.join(", ")}.`,
      );
    }
    if (options.has(name)) throw sqlError("22023", `parameter "${name}" specified more than once`, at);
    options.set(name, { value: valueOf(node.DefElem), at });
  }
  const choice = <const Choice extends string>(name: string, choices: readonly Choice[]): Choice | undefined => {
    const option = options.get(name);
    const chosen = choices.find((each) => each === option?.value.toLowerCase());
    if (!option || chosen) return chosen;
    throw sqlError(
      "22023",
      `invalid value for ${name}: "${option.value}"`,
      option.at,
      `It can be ${choices.join(", ")}.`,
    );
  };
  const storage = choice("storage", ["parquet", "arrow"]);
  const codec = choice(
    "codec",
    storage === "arrow" ? ["none", "lz4", "zstd"] : ["none", "snappy", "zstd", "lz4", "gzip"],
  );
  const [zone, sortBy] = [options.get("timezone"), options.get("sort_by")];
  const stray = spec ? undefined : (options.get("unit") ?? zone);
  if (stray)
    throw sqlError(
      "22023",
      "unit and timezone are options of a partitioned table",
      stray.at,
      "Add PARTITION BY RANGE (column).",
    );
  const partitioning: Partitioning | undefined = spec && {
    columnId: partitionColumn(schema, spec),
    unit: choice("unit", ["day", "month", "year"]) ?? "day",
    timezone: placed(zone?.at, () => zoneName(zone?.value ?? "UTC")),
  };
  return {
    ...schema,
    ...encodingOf({ storage, codec }, undefined),
    partitioning: partitioning ?? null,
    sortBy: sortBy ? sortColumns(schema, sortBy) : [],
  };
}

/** A bare word is parsed as a type's name. */
function valueOf({ defname = "", arg, location }: DefElem): string {
  const [value] = arg && "TypeName" in arg ? stringsOf(arg.TypeName.names).slice(-1) : stringsOf(arg && [arg]);
  if (value !== undefined) return value;
  throw sqlError("22023", `${defname} needs text as its value`, location, `Write ${defname} = '…'.`);
}

function partitionColumn(schema: TableSchema, { strategy, partParams = [], location }: PartitionSpec): number {
  const hint = "Write PARTITION BY RANGE (column), with one date or timestamp column.";
  if (strategy !== "PARTITION_STRATEGY_RANGE") {
    throw unsupported(`PARTITION BY ${strategy?.replace("PARTITION_STRATEGY_", "") ?? ""}`, location, hint);
  }
  const [key, another] = partParams.flatMap((node) => ("PartitionElem" in node ? [node.PartitionElem] : []));
  if (another) throw unsupported("partitioning by several columns", another.location, hint);
  if (key?.name === undefined || key.collation || key.opclass)
    throw unsupported("partitioning by an expression", key?.location, hint);
  const { id, type } = requireColumn(schema, key.name, key.location);
  if (["date", "timestamp", "timestamptz"].includes(type.kind)) return id;
  throw unsupported(`partitioning by a column of type ${typeName(type)}`, key.location, hint);
}

function sortColumns(schema: TableSchema, { value, at }: Option): number[] {
  return value.split(",").map((name) => {
    const { id, type } = requireColumn(schema, name.trim(), at);
    if (!["array", "json", "jsonb"].includes(type.kind)) return id;
    throw unsupported(`sort_by a column of type ${typeName(type)}`, at);
  });
}
