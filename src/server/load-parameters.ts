/** Reads a load's options from a query string. They come from the loader's own list, so a new one needs nothing here. */
import { z } from "zod";
import { LOCAL_OPTIONS, type UploadOptions } from "../api/load.js";
import { DaybookError } from "../types/errors.js";
import { didYouMean } from "../types/suggest.js";
import { columnTypes } from "../load/options/column-types.js";
import { OPTIONS } from "../load/options/check-options.js";

const NOT_IN_A_URL: readonly string[] = [...LOCAL_OPTIONS, "signal"];

export const PARAMETERS = new Map<string, z.ZodType>([
  ...Object.entries(OPTIONS.shape).filter(([name]) => !NOT_IN_A_URL.includes(name)),
  ["name", z.string()],
]);

/** A name is the library's or the command line's: `partitionBy` or `partition-by`. The loader checks the values. */
export function loadParameters(pairs: Iterable<readonly [string, string]>): UploadOptions {
  const given = new Map<string, string[]>();
  for (const [spelled, value] of pairs) {
    const name = spelled === "type" ? "types" : spelled.replace(/-([a-z])/g, (_, first: string) => first.toUpperCase());
    given.set(name, [...(given.get(name) ?? []), value]);
  }
  const json = given.get("options");
  if (!json) return Object.fromEntries([...given].map(([name, texts]) => [name, valueOf(name, texts)]));
  if (given.size > 1 || json.length > 1) throw new DaybookError("22023", 'the parameter "options" must stand alone');
  return optionsIn(json[0] ?? "");
}

/** JSON can say what a list with commas cannot, such as a name that has one. */
function optionsIn(json: string): UploadOptions {
  const refusal = new DaybookError("22023", 'the parameter "options" must be an object in JSON');
  let options: unknown;
  try {
    options = JSON.parse(json);
  } catch {
    throw refusal;
  }
  if (typeof options !== "object" || options === null || Array.isArray(options)) throw refusal;
  for (const name of Object.keys(options)) schemaOf(name);
  return options;
}

function schemaOf(name: string): z.ZodType {
  const schema = PARAMETERS.get(name);
  if (!schema) {
    const known = [...PARAMETERS.keys()];
    throw new DaybookError("22023", `unknown parameter "${name}"`, {
      hint: didYouMean(name, known) ?? `This route takes ${known.join(", ")}.`,
    });
  }
  return schema;
}

function valueOf(name: string, texts: readonly string[]): unknown {
  const schema = schemaOf(name);
  if (name === "types") return columnTypes(texts);
  const takes = (value: unknown): boolean => schema.safeParse(value).success;
  // Where one text is a value too, as for `null`, a comma belongs to it.
  if (takes(["a"])) return takes("a") ? texts : texts.flatMap((text) => text.split(",")).map((item) => item.trim());
  const [text = "", again] = texts;
  if (again !== undefined) throw new DaybookError("22023", `the parameter "${name}" is given twice`);
  if (takes(true)) {
    if (["", "true", "1", "false", "0"].includes(text)) return text !== "false" && text !== "0";
    throw new DaybookError("22023", `the parameter "${name}" must be true or false`);
  }
  return takes(1) && /^\d{1,15}$/.test(text) ? Number(text) : text;
}
