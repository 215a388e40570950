/** Arrays to and from delimited text. */
import { constants } from "node:buffer";
import { DaybookError } from "../../../types/errors.js";
import { arrayOf, MAX_ARRAY_ITEMS, scalarOf, TEXT, type SqlType } from "../../../types/sql-type.js";
import { printValue } from "../../../types/text-form.js";
import { plainArray, type ArrayValue, type Value } from "../../../types/value.js";
import { itemOperand, itemsOf } from "../../arrays/form.js";
import { castOperand } from "../../casts/coerce.js";
import { call, cases, coalesce, eq, isNull, list, literal, not, notDistinct, notNull } from "../../ir/lowered/build.js";
import { ge, nullOf, quotient, raise, subtract, transform, when } from "../../ir/lowered/build.js";
import { listOf } from "../../ir/lowered/physical-type.js";
import type { Term } from "../../ir/lowered/term.js";
import { TOO_LARGE } from "./limits.js";
import { scalar, setOf, type Operand, type Routine } from "../../ir/routine.js";
import { ownPattern } from "../regex/lower.js";

function join([array = null, separator, forNull = null]: readonly Value[], type: SqlType): Value {
  if (array === null || typeof separator !== "string") return null;
  const texts = (array as ArrayValue).items.flatMap((item) =>
    item !== null ? [printValue(item, scalarOf(type))] : typeof forNull === "string" ? [forNull] : [],
  );
  const size = texts.reduce((sum, text) => sum + text.length + separator.length, 0);
  if (size > constants.MAX_STRING_LENGTH) throw new DaybookError("54000", "the joined text would be too long");
  return texts.join(separator);
}

/** Text this short cannot pass the limit on size by being repeated for each element. */
const isShort = ({ constant }: Operand): boolean => typeof constant === "string" && Buffer.byteLength(constant) <= 10;

function itemText(item: Operand): Term {
  return item.type.kind === "boolean"
    ? cases([
        [item.term, "t"],
        [not(item.term), "f"],
      ])
    : castOperand(item, TEXT);
}

const joins = (
  [
    ["anyarray", "text"],
    ["anyarray", "text", "text"],
  ] as const
).map((params) =>
  scalar("array_to_string", params, TEXT, {
    takesNull: true,
    evaluate: (values, { args }) => join(values, args[0]),
    lower: ([array, separator, ...rest], { host }) => {
      const forNull = rest.at(0);
      if (!isShort(separator) || (forNull && !isShort(forNull))) return host();
      const items = itemsOf(array);
      const texts = transform(items, (item) =>
        coalesce(itemText(itemOperand(array, item)), forNull?.term ?? nullOf(TEXT)),
      );
      return when(notNull(items), coalesce(call("list_join_with", texts, separator.term), ""));
    },
  }),
);

/** The number of places at which the text is cut, counted without cutting it. */
function cuts(text: string, separator: Value | undefined): number {
  if (typeof separator !== "string") return text.length - 1;
  return separator === "" ? 0 : (text.length - text.replaceAll(separator, "").length) / separator.length;
}

function split([text, separator, forNull]: readonly Value[]): Value {
  if (typeof text !== "string") return null;
  if (text === "") return plainArray([]);
  if (text.length >= MAX_ARRAY_ITEMS && cuts(text, separator) >= MAX_ARRAY_ITEMS)
    throw new DaybookError("54000", TOO_LARGE);
  const pieces = typeof separator !== "string" ? Array.from(text) : separator === "" ? [text] : text.split(separator);
  return plainArray(pieces.map((piece) => (piece === forNull ? null : piece)));
}

function lowerSplit([{ term: text }, separator, forNull]: readonly [Operand, Operand, ...Operand[]]): Term {
  const size = (of: Term): Term => call("strlen", of);
  const removed = subtract(size(text), size(call("replace", text, separator.term, "")));
  const cutCount = when(
    isNull(separator.term),
    subtract(call("length", text), 1),
    quotient(removed, call("greatest", size(separator.term), 1)),
  );
  const pieces = cases(
    [
      [when(ge(size(text), MAX_ARRAY_ITEMS), ge(cutCount, MAX_ARRAY_ITEMS), false), raise("54000", TOO_LARGE)],
      [isNull(text), nullOf(listOf(TEXT))],
      [eq(text, ""), literal([], listOf(TEXT))],
      [isNull(separator.term), call("regexp_extract_all", text, ownPattern("."))],
      [eq(separator.term, ""), list([text])],
    ],
    call("string_split", text, separator.term),
  );
  return forNull ? transform(pieces, (piece) => when(not(notDistinct(piece, forNull.term)), piece)) : pieces;
}

export const stringRoutines: readonly Routine[] = [
  ...joins,
  ...(
    [
      ["text", "text"],
      ["text", "text", "text"],
    ] as const
  ).flatMap((params) => [
    scalar("string_to_array", params, arrayOf(TEXT), {
      takesNull: true,
      givesPlain: true,
      evaluate: split,
      lower: lowerSplit,
    }),
    setOf("string_to_table", params, TEXT, { takesNull: true, lower: lowerSplit }),
  ]),
];
