/** Whether pandas stores a frame's index of integers depends on chance, such as whether rows were filtered out. */
import type { LoadOptions } from "../../../api/load.js";
import type { Source } from "../source.js";
import { foldName, sameName } from "../../../types/names.js";
import { declaredTypes } from "../../options/check-options.js";
import type { Reader } from "../../files/scratch-file.js";

/** Leaves out such an index if it has no name, or its table has no place for it, unless the load asks for it. */
export function withoutSpareIndex(source: Source, { options, known, notes }: Reader): Source {
  const columns = source.columns.filter((column) => {
    const { name } = column;
    if (column.form !== "typed" || column.index === undefined) return true;
    if (known.some((each) => sameName(each, name)) || isNamedBy(options, name)) return true;
    const isNew = known.length === 0;
    if (column.index === "range" && (isNew || options.addColumns)) return true;
    const flags = [isNew ? [] : "--add-columns", column.index === "range" ? [] : `--type ${name}=bigint`].flat();
    notes.push(`pandas' index, ${name}, is left out. To keep it, pass ${flags.join(" ")}.`);
    return false;
  });
  return { ...source, columns };
}

function isNamedBy(options: LoadOptions, name: string): boolean {
  const named = [options.partitionBy ?? [], options.sortBy ?? []].flat();
  return declaredTypes(options).has(foldName(name)) || named.some((each) => sameName(each, name));
}
