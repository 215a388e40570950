/** Opens a file in whatever format it has, and holds it to what every input must be. */
import { createHash } from "node:crypto";
import { basename } from "node:path";
import type { InputFormat, LoadOptions } from "../../api/load.js";
import { arrowSource } from "../../engine/duckdb/files/arrow-source.js";
import { csvSource } from "../../engine/duckdb/files/csv-source.js";
import { ndjsonSource } from "../../engine/duckdb/files/ndjson-source.js";
import { parquetSource } from "../../engine/duckdb/files/parquet-source.js";
import { MAX_COLUMNS, type Source, withDateColumn } from "../../engine/duckdb/files/source.js";
import type { Workbench, WorkOptions } from "../../engine/duckdb/workbench.js";
import { isShapeName } from "../../storage/arrow-schema.js";
import { DaybookError, notSupported } from "../../types/errors.js";
import { foldName, sameName } from "../../types/names.js";
import { type FoundFile, readHead } from "./input-files.js";
import { formatOf } from "./input-format.js";
import { DATE_COLUMN, isDate } from "./options.js";

const MAX_NAME_LENGTH = 500;

export interface Input {
  readonly file: FoundFile;
  readonly format: InputFormat;
  readonly source: Source;
  /** The date that `--date` gave to its rows. */
  readonly date: string | undefined;
}

export async function openInput(bench: Workbench, file: FoundFile, options: LoadOptions): Promise<Input> {
  const head = await readHead(file);
  const format = formatOf(file.label, head, options.input);
  const source = await openSource(bench, file, format, head, { signal: options.signal });
  checkNames(source);
  const has = (name: string): boolean => source.columns.some((column) => sameName(column.name, name));
  const date = has(DATE_COLUMN) ? undefined : options.date === "from-name" ? dateInName(file.label) : options.date;
  const lost = file.hiveKeys.find((key) => !has(key) && !(date !== undefined && sameName(key, DATE_COLUMN)));
  if (lost !== undefined) {
    throw notSupported(`${file.label}: a Hive tree, whose column "${lost}" is only in its folders' names,`, {
      hint: "To load the files without that column, name them one by one.",
    });
  }
  return { file, format, date, source: date === undefined ? source : withDateColumn(source, DATE_COLUMN, date) };
}

/** What the log knows a load by. The same bytes, read in the same way, are the same load under any file name. */
export function loadIdentity({ format, date }: Input, contentHash: string, options: LoadOptions): string {
  const { decimal, dateOrder, dateFormat } = options;
  const nulls = [...new Set([options.null ?? []].flat())].sort();
  // An option that is not given is left out of the JSON.
  const cells = { decimal, dateOrder, dateFormat, null: nulls.length > 0 ? nulls : undefined };
  return createHash("sha256")
    .update(JSON.stringify([contentHash, date ?? null, { format, ...cells }]))
    .digest("hex")
    .slice(0, 32);
}

async function openSource(
  bench: Workbench,
  file: FoundFile,
  format: InputFormat,
  head: Buffer,
  work: WorkOptions,
): Promise<Source> {
  switch (format) {
    case "csv":
      return csvSource(file, head);
    case "ndjson":
      return ndjsonSource(bench, file, work);
    case "parquet":
      return parquetSource(bench, file, work);
    case "arrow":
      return arrowSource(bench, file, head, work);
  }
}

function checkNames({ label, columns }: Source): void {
  if (columns.length === 0) throw new DaybookError("22P04", `${label} has no columns`);
  if (columns.length > MAX_COLUMNS) throw new DaybookError("54011", `${label} has more than ${MAX_COLUMNS} columns`);
  const seen = new Set<string>();
  for (const [index, { name }] of columns.entries()) {
    const folded = foldName(name);
    if (name.trim() === "" || name.includes("\0")) {
      throw new DaybookError("42602", `${label}: column ${index + 1} has no name`, {
        hint: "Name every column. In CSV, the first line is the header, and does not end in a comma.",
      });
    }
    if (name.length > MAX_NAME_LENGTH) {
      throw new DaybookError(
        "42622",
        `${label}: the name of column ${index + 1} is over ${MAX_NAME_LENGTH} characters`,
        {
          hint: "In CSV, the first line is the header, with commas between the names.",
        },
      );
    }
    if (seen.has(folded)) {
      throw new DaybookError("42701", `${label}: two columns are named "${name}"`, {
        hint: "Rename one of them. Names match whatever their letter case.",
      });
    }
    if (isShapeName(name) || folded === "_partition" || folded === "_row") {
      throw new DaybookError("42939", `${label}: the column name "${name}" is reserved`, {
        hint: "Rename it. Daybook keeps _partition, _row and names that end in __shape for itself.",
      });
    }
    seen.add(folded);
  }
}

/** The one date in the file's own name, or else in the nearest folder's that has one. */
function dateInName(label: string): string {
  for (const part of [basename(label), ...label.split(/[\\/]/).reverse()]) {
    const found = [...part.matchAll(/(?<!\d)([12]\d{3})([-_.]?)(\d\d)\2(\d\d)(?!\d)/g)];
    const [date, other] = new Set(found.map(([, y, , m, d]) => [y, m, d].join("-")).filter(isDate));
    if (other !== undefined) {
      throw new DaybookError("22007", `the name of ${label} holds two dates, ${date} and ${other}`, {
        hint: "Give the date itself: --date YYYY-MM-DD.",
      });
    }
    if (date !== undefined) return date;
  }
  throw new DaybookError("22007", `the name of ${label} holds no date`, {
    hint: "--date from-name looks for one such as 2017-05-27, 2017.05.27 or 20170527. Or give it: --date YYYY-MM-DD.",
  });
}
