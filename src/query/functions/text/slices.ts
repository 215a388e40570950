/** Measuring text and bytes, and finding and taking parts of them. */
import { DaybookError } from "../../../types/errors.js";
import { BIGINT, BYTEA, INTEGER, TEXT } from "../../../types/sql-type.js";
import type { Value } from "../../../types/value.js";
import { fitInteger } from "../../casts/evaluate.js";
import { add, call, cast, element, eq, lt, multiply, not, subtract, when } from "../../ir/lowered/build.js";
import type { Term } from "../../ir/lowered/term.js";
import { scalar, type Lowering, type Operand, type Routine } from "../../ir/routine.js";
import { byteLength, countCharacters, isEmpty, joined, sliceCharacters, strictText } from "./characters.js";

type Sequence = string | Uint8Array;

const sizeOf = (value: Sequence): number => (typeof value === "string" ? countCharacters(value) : value.length);

function substring(value: Sequence, start: number, count = Infinity): Sequence {
  if (count < 0) throw new DaybookError("22011", "negative substring length not allowed");
  const [from, to] = [Math.max(start - 1, 0), Math.max(start - 1 + count, 0)];
  return typeof value === "string" ? sliceCharacters(value, from, to) : value.slice(from, to);
}

function overlay(value: Sequence, part: Sequence, start: number, count = sizeOf(part)): Sequence {
  const before = substring(value, 1, start - 1);
  const pieces = [before, part, substring(value, Number(fitInteger(BigInt(start + count), { kind: "integer" })))];
  return typeof value === "string" ? joined(pieces as string[]) : Buffer.concat(pieces as Uint8Array[]);
}

function position([value, part]: readonly Value[]): number {
  if (typeof value !== "string") return Buffer.from(value as Uint8Array).indexOf(part as Uint8Array) + 1;
  const index = value.indexOf(part as string);
  return index < 0 ? 0 : countCharacters(value.slice(0, index)) + 1;
}

function lowerSubstring([text, start, count]: readonly [Operand, Operand, ...Operand[]], { host }: Lowering): Term {
  const from = when(lt(start.term, 1), 1, start.term);
  if (!count) return call("substring", text.term, from);
  const taken = subtract(add(cast(start.term, BIGINT), count.term), from);
  const result = call("substring", text.term, from, when(lt(taken, 0), 0, taken));
  return Number(count.constant) >= 0 ? result : when(lt(count.term, 0), host() as Term, result);
}

const lengths = [
  ...["length", "char_length", "character_length"].map((name) =>
    scalar(name, ["text"], INTEGER, {
      safe: true,
      evaluate: ([text]) => countCharacters(text as string),
      lower: ([text]) => call("length", text.term),
    }),
  ),
  ...(["text", "bytea"] as const).flatMap((kind) =>
    Object.entries({ octet_length: 1, bit_length: 8, ...(kind === "bytea" && { length: 1 }) }).map(([name, unit]) =>
      scalar(name, [kind], INTEGER, {
        safe: unit === 1,
        evaluate: ([value]) => fitInteger(BigInt(Buffer.byteLength(value as Sequence) * unit), { kind: "integer" }),
        lower: ([{ term }]) => multiply(kind === "text" ? byteLength(term) : call("octet_length", term), unit),
      }),
    ),
  ),
];

const parts = (["text", "bytea"] as const).flatMap((kind) => {
  const type = kind === "text" ? TEXT : BYTEA;
  const taking = {
    evaluate: ([value, start, count]: readonly Value[]) =>
      substring(value as Sequence, start as number, count as number | undefined),
    lower: kind === "text" ? lowerSubstring : undefined,
  };
  const placing = {
    evaluate: ([value, part, start, count]: readonly Value[]) =>
      overlay(value as Sequence, part as Sequence, start as number, count as number | undefined),
  };
  return [
    ...["substr", "substring"].flatMap((name) => [
      scalar(name, [kind, "integer"], type, taking),
      scalar(name, [kind, "integer", "integer"], type, taking),
    ]),
    scalar("overlay", [kind, kind, "integer"], type, placing),
    scalar("overlay", [kind, kind, "integer", "integer"], type, placing),
  ];
});

const SPLIT_PART = scalar("split_part", ["text", "text", "integer"], TEXT, {
  evaluate: ([text, separator, place]) => {
    const n = place as number;
    if (n === 0) throw new DaybookError("22023", "field position must not be zero");
    const fields = separator === "" ? [text as string] : (text as string).split(separator as string);
    return fields.at(n > 0 ? n - 1 : n) ?? "";
  },
  lower: (args, { host }) => {
    const [text, separator, place] = args;
    const fields = call("string_split", text.term, separator.term);
    const nth = when(lt(place.term, 0), add(add(call("list_length", fields), place.term), 1), place.term);
    const found = strictText(args, call("coalesce", when(not(lt(nth, 1)), element(fields, nth)), ""));
    return when(call("or", isEmpty(separator.term), eq(place.term, 0)), host() as Term, found);
  },
});

export const sliceRoutines: readonly Routine[] = [
  ...lengths,
  ...parts,
  scalar("left", ["text", "integer"], TEXT, {
    safe: true,
    evaluate: ([text, count]) => {
      const n = count as number;
      return sliceCharacters(text as string, 0, n < 0 ? countCharacters(text as string) + n : n);
    },
    lower: ([text, count]) => call("left", text.term, count.term),
  }),
  scalar("right", ["text", "integer"], TEXT, {
    safe: true,
    evaluate: ([text, count]) => {
      const n = count as number;
      return sliceCharacters(text as string, n < 0 ? -n : countCharacters(text as string) - n);
    },
    lower: ([text, count]) => call("right", text.term, count.term),
  }),
  ...["position", "strpos"].map((name) =>
    scalar(name, ["text", "text"], INTEGER, {
      safe: true,
      evaluate: position,
      lower: ([text, part]) => call("strpos", text.term, part.term),
    }),
  ),
  scalar("position", ["bytea", "bytea"], INTEGER, { safe: true, evaluate: position }),
  SPLIT_PART,
];
