import { parseAccept } from "hono/utils/accept";
import type { ResultFormat } from "../api/result.js";
import { HttpRefusal } from "./failure.js";

/** `text/plain` is not here: HTTP libraries list it by habit, and `table` holds a whole result in memory. */
const ACCEPTED: ReadonlyMap<string, ResultFormat> = new Map([
  ["application/json", "json"],
  ["application/x-ndjson", "ndjson"],
  ["application/jsonl", "ndjson"],
  ["text/csv", "csv"],
  ["application/vnd.apache.arrow.stream", "arrow"],
  ["application/vnd.apache.arrow.file", "arrow-file"],
  ["application/vnd.apache.parquet", "parquet"],
  ["application/x-parquet", "parquet"],
  ["text/*", "csv"],
  ["application/*", "json"],
  ["*/*", "json"],
]);

/** The format that an Accept header likes best. A named type wins over a wildcard of the same weight. */
export function acceptedFormat(accept: string | undefined): ResultFormat {
  if (!accept || accept === "*/*") return "json";
  const wishes = parseAccept(accept)
    .filter(({ q }) => q > 0)
    .sort((a, b) => b.q - a.q || Number(a.type.endsWith("*")) - Number(b.type.endsWith("*")));
  for (const { type } of wishes) {
    const format = ACCEPTED.get(type.toLowerCase());
    if (format) return format;
  }
  throw new HttpRefusal(406, "22023", "no result format matches the Accept header", {
    hint: `Pass ?format=, or accept one of ${[...ACCEPTED.keys()].filter((type) => !type.endsWith("*")).join(", ")}.`,
  });
}
