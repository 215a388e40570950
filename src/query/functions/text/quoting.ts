/** Text written as SQL, and `format`. */
import { DaybookError } from "../../../types/errors.js";
import { TEXT } from "../../../types/sql-type.js";
import { parseInteger } from "../../../types/text/numbers.js";
import { scalar, type Routine } from "../../ir/routine.js";
import { asPrinted, asText } from "./building.js";
import { checkSize, countCharacters } from "./characters.js";

/** The keywords that cannot stand bare wherever a name can. */
export const RESERVED: ReadonlySet<string> = new Set(
  `
  all analyse analyze and any array as asc asymmetric authorization between bigint binary bit boolean both case cast
  char character check coalesce collate collation column concurrently constraint create cross current_catalog
  current_date current_role current_schema current_time current_timestamp current_user dec decimal default deferrable
  desc distinct do else end except exists extract false fetch float for foreign freeze from full grant greatest group
  grouping having ilike in initially inner inout int integer intersect interval into is isnull join json json_array
  json_arrayagg json_exists json_object json_objectagg json_query json_scalar json_serialize json_table json_value
  lateral leading least left like limit localtime localtimestamp merge_action national natural nchar none normalize
  not notnull null nullif numeric offset on only or order out outer overlaps overlay placing position precision
  primary real references returning right row select session_user setof similar smallint some substring symmetric
  system_user table tablesample then time timestamp to trailing treat trim true union unique user using values
  varchar variadic verbose when where window with xmlattributes xmlconcat xmlelement xmlexists xmlforest
  xmlnamespaces xmlparse xmlpi xmlroot xmlserialize xmltable
  `.split(/\s+/),
);

export function quoteName(name: string): string {
  return /^[a-z_][a-z\d_]*$/.test(name) && !RESERVED.has(name) ? name : `"${name.replaceAll('"', '""')}"`;
}

function quoteLiteral(text: string | null): string {
  return text === null ? "NULL" : `${text.includes("\\") ? "E" : ""}'${text.replace(/['\\]/g, "$&$&")}'`;
}

const SPECIFIER = /%%|%(?:(\d+)\$)?(-*)(?:(\d+)|(\*)(?:(\d+)\$)?)?(.?)/gsu;
const MAX_INTEGER = 2 ** 31 - 1;

const badFormat = (message: string): DaybookError =>
  new DaybookError("22023", message, { hint: 'For a single "%" use "%%".' });

function inRange(number: number): number {
  if (Math.abs(number) > MAX_INTEGER) throw new DaybookError("22003", "number is out of range");
  return number;
}

function converted(type: string, value: string | null): string {
  if (type === "L") return quoteLiteral(value);
  if (type === "s") return value ?? "";
  if (value === null) throw new DaybookError("22004", "null values cannot be formatted as an SQL identifier");
  return quoteName(value);
}

function format(template: string, args: readonly (string | null)[]): string {
  let [next, size] = [0, template.length];
  const take = (position: string | undefined): string | null => {
    if (position !== undefined) next = inRange(Number(position)) - 1;
    if (next < 0) throw badFormat("format specifies argument 0, but arguments are numbered from 1");
    const value = args[next++];
    if (value === undefined) throw new DaybookError("22023", "too few arguments for format()");
    return value;
  };
  return template.replace(SPECIFIER, (whole, ...groups: (string | undefined)[]) => {
    if (whole === "%%") return "%";
    const [position, minus, written, star, widthPosition, type] = groups;
    if (!type) throw badFormat("unterminated format() type specifier");
    if (!"sIL".includes(type)) throw badFormat(`unrecognized format() type specifier "${type}"`);
    const width = inRange(Number(star ? parseInteger(take(widthPosition) ?? "0", "integer") : (written ?? 0)));
    const text = converted(type, take(position));
    const missing = Math.max(Math.abs(width) - countCharacters(text), 0);
    checkSize((size += text.length + missing));
    return minus || width < 0 ? text + " ".repeat(missing) : " ".repeat(missing) + text;
  });
}

export const quotingRoutines: readonly Routine[] = [
  scalar("quote_ident", ["text"], TEXT, { safe: true, evaluate: ([name]) => quoteName(name as string) }),
  ...["quote_literal", "quote_nullable"].map((name) =>
    scalar(name, ["any"], TEXT, {
      safe: true,
      takesNull: name === "quote_nullable",
      prepare: (args) => args.map(asText),
      evaluate: ([text]) => quoteLiteral(text as string | null),
    }),
  ),
  ...([["text"], ["text", "any"]] as const).map((params) =>
    scalar("format", params, TEXT, {
      variadic: params.length > 1,
      takesNull: true,
      prepare: (args) => args.map(asPrinted),
      evaluate: ([template, ...args]) =>
        template === null ? null : format(template as string, args as (string | null)[]),
    }),
  ),
];
