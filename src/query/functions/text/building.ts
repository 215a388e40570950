/** Making text out of other text. */
import { DaybookError } from "../../../types/errors.js";
import { BIGINT, BYTEA, DOUBLE, TEXT } from "../../../types/sql-type.js";
import type { Value } from "../../../types/value.js";
import { coerce, settle } from "../../casts/coerce.js";
import { call, cast, gt, multiply, or, when } from "../../ir/lowered/build.js";
import type { Term } from "../../ir/lowered/term.js";
import type { Expr } from "../../ir/expr.js";
import { callOf } from "../call.js";
import { scalar, type Operand, type Routine } from "../../ir/routine.js";
import { beyondAscii, byteLength, checkSize, countCharacters, isEmpty, joined } from "./characters.js";
import { MAX_TEXT_BYTES, sliceCharacters } from "./characters.js";

export const asText = (arg: Expr): Expr => coerce(settle(arg), TEXT, "explicit");

const PRINT_BOOLEAN = scalar("print boolean", ["boolean"], TEXT, {
  safe: true,
  evaluate: ([value]) => (value === true ? "t" : "f"),
  lower: ([value]) => call("left", cast(value.term, TEXT), 1),
});

/** The value's text form, which for a boolean is not its cast to text. */
export const asPrinted = (arg: Expr): Expr =>
  arg.type.kind === "boolean" ? callOf(PRINT_BOOLEAN, [settle(arg)]) : asText(arg);

const termsOf = (args: readonly Operand[]): Term[] => args.map(({ term }) => term);
const present = (args: readonly Value[]): string[] => args.filter((arg) => typeof arg === "string");

// prettier-ignore
const JOINABLE = [["text", "text"], ["anynonarray", "text"], ["text", "anynonarray"]] as const;

const joins = [
  ...JOINABLE.map((params) =>
    scalar("||", params, TEXT, {
      safe: true,
      prepare: (args) => args.map(asText),
      evaluate: (args) => joined(present(args)),
      lower: (args) => call("||", ...termsOf(args)),
    }),
  ),
  scalar("||", ["bytea", "bytea"], BYTEA, {
    safe: true,
    evaluate: ([a, b]) => Buffer.concat([a as Uint8Array, b as Uint8Array]),
    lower: (args) => call("||", ...termsOf(args)),
  }),
  scalar("concat", ["any"], TEXT, {
    variadic: true,
    takesNull: true,
    safe: true,
    prepare: (args) => args.map(asPrinted),
    evaluate: (args) => joined(present(args)),
    lower: (args) => call("concat", ...termsOf(args)),
  }),
  scalar("concat_ws", ["text", "any"], TEXT, {
    variadic: true,
    takesNull: true,
    safe: true,
    prepare: (args) => args.map(asPrinted),
    evaluate: ([separator, ...args]) => (separator === null ? null : joined(present(args), separator as string)),
    lower: (args) => call("concat_ws", ...termsOf(args)),
  }),
];

type Side = "btrim" | "ltrim" | "rtrim";

function trimmed<Item>(items: ArrayLike<Item>, unwanted: Iterable<Item>, side: Side): [number, number] {
  const drop = new Set<Item | undefined>(unwanted);
  let [start, end] = [0, items.length];
  while (side !== "rtrim" && start < end && drop.has(items[start])) start++;
  while (side !== "ltrim" && start < end && drop.has(items[end - 1])) end--;
  return [start, end];
}

const trims = (["btrim", "ltrim", "rtrim"] as const).flatMap((side) => {
  const body = {
    safe: true,
    evaluate: ([text, unwanted = " "]: readonly Value[]) =>
      sliceCharacters(text as string, ...trimmed(Array.from(text as string), unwanted as string, side)),
    lower: ([text, unwanted]: readonly [Operand, ...Operand[]]) =>
      call(side === "btrim" ? "trim" : side, text.term, unwanted?.term ?? " "),
  };
  return [
    scalar(side, ["text"], TEXT, body),
    scalar(side, ["text", "text"], TEXT, body),
    scalar(side, ["bytea", "bytea"], BYTEA, {
      safe: true,
      evaluate: ([bytes, unwanted]) =>
        (bytes as Uint8Array).slice(...trimmed(bytes as Uint8Array, unwanted as Uint8Array, side)),
    }),
  ];
});

/** PostgreSQL sets four bytes aside for each character. */
const MAX_PADDED = Math.floor(MAX_TEXT_BYTES / 4);

function padded(text: string, width: number, fill: string, before: boolean): string {
  const missing = width - countCharacters(text);
  if (missing <= 0 || fill === "") return sliceCharacters(text, 0, width);
  if (width > MAX_PADDED) throw new DaybookError("54000", "requested length too large");
  const size = countCharacters(fill);
  const padding = fill.repeat(Math.floor(missing / size)) + sliceCharacters(fill, 0, missing % size);
  return joined(before ? [padding, text] : [text, padding]);
}

const pads = (["lpad", "rpad"] as const).flatMap((name) =>
  (
    [
      ["text", "integer"],
      ["text", "integer", "text"],
    ] as const
  ).map((params) =>
    scalar(name, params, TEXT, {
      evaluate: ([text, width, fill = " "]) => padded(text as string, width as number, fill as string, name === "lpad"),
      lower: ([text, width, fill]: readonly [Operand, Operand, ...Operand[]], { host }) => {
        const odd = or(gt(width.term, MAX_PADDED), fill ? isEmpty(fill.term) : false);
        return when(odd, host() as Term, call(name, text.term, width.term, fill?.term ?? " "));
      },
    }),
  ),
);

function translate(text: string, from: string, to: string): string {
  const targets = Array.from(to);
  const mapping = new Map(Array.from(from, (letter, i) => [letter, targets[i] ?? ""] as const).reverse());
  return Array.from(text, (letter) => mapping.get(letter) ?? letter).join("");
}

const tooLong = (text: Term, times: Term): Term => gt(multiply(cast(byteLength(text), DOUBLE), times), MAX_TEXT_BYTES);

export const buildingRoutines: readonly Routine[] = [
  ...joins,
  ...trims,
  ...pads,
  scalar("repeat", ["text", "integer"], TEXT, {
    evaluate: ([text, count]) => {
      checkSize((text as string).length * (count as number));
      return (text as string).repeat(Math.max(count as number, 0));
    },
    lower: ([text, count], { host }) => {
      const odd = or(tooLong(text.term, count.term), isEmpty(text.term));
      return when(odd, host() as Term, call("repeat", text.term, cast(count.term, BIGINT)));
    },
  }),
  scalar("replace", ["text", "text", "text"], TEXT, {
    evaluate: ([text, from, to]) => (from === "" ? text : joined((text as string).split(from as string), to as string)),
    lower: ([text, from, to], { host }) =>
      when(tooLong(text.term, byteLength(to.term)), host() as Term, call("replace", text.term, from.term, to.term)),
  }),
  scalar("translate", ["text", "text", "text"], TEXT, {
    safe: true,
    evaluate: ([text, from, to]) => translate(text as string, from as string, to as string),
    lower: (args) => call("translate", ...termsOf(args)),
  }),
  scalar("reverse", ["text"], TEXT, {
    safe: true,
    evaluate: ([text]) =>
      Array.from(text as string)
        .reverse()
        .join(""),
    // An engine may keep an accent with its letter.
    lower: ([text], { host }) => when(beyondAscii(text.term), host() as Term, call("reverse", text.term)),
  }),
  scalar("reverse", ["bytea"], BYTEA, {
    safe: true,
    evaluate: ([bytes]) => Uint8Array.from(bytes as Uint8Array).reverse(),
  }),
];
