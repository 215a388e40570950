/** What the log records of one column of one file, as values of the column's type. */
import type { DataFile, FileColumn } from "../../storage/snapshot.js";
import { isFloat, sameType, type SqlType } from "../../types/sql-type.js";
import { parseValue } from "../../types/text-form.js";
import { compareValues } from "../functions/compare-values.js";
import type { Bounds } from "../ir/routine.js";

export interface ColumnFacts {
  readonly nulls: number;
  /** On the values other than NULL. */
  readonly bounds?: Bounds;
  /** Both bounds are values that occur. */
  readonly exact?: boolean;
}

const parsed = new WeakMap<FileColumn, { readonly type: SqlType; readonly facts: ColumnFacts }>();

export function loggedFacts(file: DataFile, columnId: number, type: SqlType): ColumnFacts {
  const logged = file.columns[columnId];
  if (!logged) return { nulls: file.rows };
  const known = parsed.get(logged);
  if (known && (known.type === type || sameType(known.type, type))) return known.facts;
  const facts = parse(logged, type);
  parsed.set(logged, { type, facts });
  return facts;
}

const isWhole = ({ kind }: SqlType): boolean => kind === "smallint" || kind === "integer" || kind === "bigint";

function parse({ nulls, min, max, type: held }: FileColumn, type: SqlType): ColumnFacts {
  if (min === undefined || max === undefined) return { nulls };
  // Only whole numbers are sure to be written alike in a wider type.
  if (held && !(isWhole(held) && isWhole(type))) return { nulls };
  const [low, high] = [parseValue(min, type), parseValue(max, type)];
  // A bound of zero does not say which of 0 and -0 occur, and long text is cut.
  const zeros = isFloat(type) ? [low, high].filter((bound) => bound === 0).length : 0;
  if (zeros === 2) return { nulls };
  return { nulls, bounds: { low, high }, exact: zeros === 0 && (type.kind !== "text" || low === high) };
}

/** The least and greatest value of a partition's column, which do not depend on how its rows are divided among files. */
export function loggedRange(files: readonly DataFile[], columnId: number, type: SqlType): Bounds | undefined {
  let whole: Bounds | undefined;
  for (const file of files) {
    const { bounds } = loggedFacts(file, columnId, type);
    if (!bounds) return undefined;
    whole = {
      low: whole && compareValues(whole.low, bounds.low) < 0 ? whole.low : bounds.low,
      high: whole && compareValues(whole.high, bounds.high) > 0 ? whole.high : bounds.high,
    };
  }
  return whole;
}
