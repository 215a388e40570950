/** Text and bytes. Spark counts code points, as the primitives do. */
import { listOf } from "../../../query/ir/lowered/physical-type.js";
import type { TextPrimitive } from "../../../query/ir/lowered/primitives.js";
import { BYTEA, DOUBLE, INTEGER, TEXT, UUID } from "../../../types/sql-type.js";
import { roundedText } from "./float-text.js";
import { JSON_SPELLINGS } from "./json.js";
import { lowerCased, upperCased } from "./letter-case.js";
import { LIKE_SPELLINGS } from "./like.js";
import { quoteText } from "./literals.js";
import { REGEX_SPELLINGS } from "./regex.js";
import { javaText } from "./regex-java.js";
import { reusing } from "./reuse.js";
import { constantText, count, knownValue, sqlAs, text, truth, type Spelling } from "./scalar-spelling.js";
import { toText } from "./text-casts.js";
import type { Typed } from "./typed.js";
import { unsupported } from "./unsupported.js";

const int = (value: Typed): string => sqlAs(value, INTEGER);
const bytes = (value: Typed): string => sqlAs(value, BYTEA);
const sqlOf = (args: readonly Typed[]): string => args.map(({ sql }) => sql).join(", ");

/** A negative count says how many characters to leave out. */
const end =
  (side: "left" | "right"): Spelling =>
  ([value, length], { args }) => {
    if (Number(knownValue(args[1])) >= 0) return text(`${side}(${value.sql}, ${int(length)})`);
    return text(
      reusing([value, int(length)], (all, n) => `${side}(${all}, IF(${n} < 0, length(${all}) + ${n}, ${n}))`),
    );
  };

const trimming =
  (side: string): Spelling =>
  ([value, unwanted]) =>
    text(`TRIM(${side} ${unwanted.sql} FROM ${value.sql})`);

const padding =
  (name: string): Spelling =>
  ([value, width, fill]) =>
    text(`${name}(${value.sql}, ${int(width)}, ${fill.sql})`);

const printf: Spelling = ([, value], call) => {
  const format = constantText(call, 0);
  const [, digits] = /^%\.(\d|1[0-5])g$/.exec(format) ?? [];
  if (digits) return text(roundedText(sqlAs(value, DOUBLE), Number(digits)));
  if (!/^%0\d+d$/.test(format)) throw unsupported(`the number format ${format}`);
  return text(reusing([value], (number) => `IF(${number} IS NULL, NULL, format_string('${format}', ${number}))`));
};

/** Spark splits only by a pattern. */
const split: Spelling = ([value, separator], { args }) => {
  const known = knownValue(args[1]);
  const [open, close] = [quoteText("\\Q"), quoteText("\\E")];
  const pattern =
    typeof known === "string"
      ? quoteText(javaText(known))
      : `concat(${open}, replace(${separator.sql}, ${close}, ${quoteText("\\E\\\\E\\Q")}), ${close})`;
  return { sql: `split(${value.sql}, ${pattern}, -1)`, type: listOf(TEXT) };
};

export const TEXT_SPELLINGS: Record<TextPrimitive, Spelling> = {
  ...REGEX_SPELLINGS,
  ...LIKE_SPELLINGS,
  ...JSON_SPELLINGS,
  length: ([value]) => count(`length(${value.sql})`),
  strlen: ([value]) => count(`octet_length(${value.sql})`),
  octet_length: ([value]) => count(`octet_length(${value.sql})`),
  left: end("left"),
  right: end("right"),
  substring: ([value], { args }) => text(`substring(${value.sql}, ${args.slice(1).map(int).join(", ")})`),
  strpos: ([value, part]) => count(`instr(${value.sql}, ${part.sql})`),
  contains: ([value, part]) => truth(`contains(${value.sql}, ${part.sql})`),
  starts_with: ([value, part]) => truth(`startswith(${value.sql}, ${part.sql})`),
  string_split: split,
  lower: ([value]) => text(lowerCased(value.sql)),
  upper: ([value]) => text(upperCased(value.sql)),
  concat: (_, { args }) => text(`concat_ws('', ${sqlOf(args.map(toText))})`),
  concat_ws: (_, { args }) => text(`concat_ws(${sqlOf(args.map(toText))})`),
  list_join: ([items]) =>
    text(reusing([items], (all) => `IF(size(array_compact(${all})) > 0, array_join(${all}, ''), NULL)`)),
  trim: trimming("BOTH"),
  ltrim: trimming("LEADING"),
  rtrim: trimming("TRAILING"),
  lpad: padding("lpad"),
  rpad: padding("rpad"),
  repeat: ([value, times]) => text(`repeat(${value.sql}, ${int(times)})`),
  replace: (args) => text(`replace(${sqlOf(args)})`),
  translate: (args) => text(`translate(${sqlOf(args)})`),
  reverse: ([value]) => text(`reverse(${value.sql})`),
  printf,
  hex: ([value]) => text(`hex(${bytes(value)})`),
  unhex: ([value]) => ({ sql: `unhex(${value.sql})`, type: BYTEA }),
  md5: ([value]) => text(`md5(${bytes(value)})`),
  sha256: ([value]) => text(`sha2(${bytes(value)}, 256)`),
  ascii: ([value]) => ({ sql: `ascii(${value.sql})`, type: INTEGER }),
  // Spark's chr stops at 255.
  chr: ([code]) => text(`decode(unhex(lpad(hex(${int(code)}), 8, '0')), 'UTF-32')`),
  encode: ([value]) => ({ sql: bytes(value), type: BYTEA }),
  gen_random_uuid: () => ({ sql: "unhex(replace(uuid(), '-', ''))", type: UUID }),
};
