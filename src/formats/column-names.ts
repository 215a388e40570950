import { foldName } from "../types/names.js";
import type { Field } from "../types/sql-type.js";

/**
 * For formats that know a column by its name: a repeat of `px` becomes `px_2`, or the next such name that is free.
 * `companions` gives any other names that a column takes up.
 */
export function withDistinctNames(
  columns: readonly Field[],
  companions: (column: Field) => string[] = () => [],
): Field[] {
  const given = new Set(columns.map(({ name }) => foldName(name)));
  const taken = new Set<string>();
  return columns.map(({ name, type }) => {
    for (let count = 1; ; count++) {
      const column = { name: count === 1 ? name : `${name}_${count}`, type };
      const needed = [column.name, ...companions(column)].map(foldName);
      if (needed.some((key) => taken.has(key) || (count > 1 && given.has(key)))) continue;
      for (const key of needed) taken.add(key);
      return column;
    }
  });
}
