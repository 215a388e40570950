import { quoteName } from "../functions/text/quoting.js";
import type { Search, SearchOutcome } from "../ir/search.js";

const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`;

/** `Index by_tags: picks 81 rows in 7 files; a scan is cheaper for 1 file`. */
export function describeSearch(search: Search, outcome: SearchOutcome): string {
  const { isUsed, scattered, rows, answered, common, unindexed } = outcome;
  const names = [...new Set(search.map(({ index }) => quoteName(index)))].join(", ");
  const parts = [
    isUsed ? `picks ${counted(rows, "row")} in ${counted(answered, "file")}` : "not used",
    scattered && "its rows lie in most row groups, and those do not fit in the cache",
    common > 0 && `a scan is cheaper for ${counted(common, "file")}`,
    unindexed > 0 && `it is missing or damaged for ${counted(unindexed, "file")}`,
  ];
  return `Index ${names}: ${parts.filter(Boolean).join("; ")}`;
}
