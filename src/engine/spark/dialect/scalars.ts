/** The primitives of numbers, text and time. */
import type { NumberPrimitive, Primitive, TextPrimitive, TimePrimitive } from "../../../query/ir/lowered/primitives.js";
import { NUMBER_SPELLINGS } from "./numbers.js";
import type { HostScope, Spelling } from "./scalar-spelling.js";
import { TEXT_SPELLINGS } from "./text.js";
import { TIME_SPELLINGS } from "./time.js";
import type { Typed } from "./typed.js";
import { unsupported } from "./unsupported.js";

export type ScalarPrimitive = NumberPrimitive | TextPrimitive | TimePrimitive;

const SPELLINGS: Partial<Record<Primitive, Spelling>> = { ...NUMBER_SPELLINGS, ...TEXT_SPELLINGS, ...TIME_SPELLINGS };

export const isScalarPrimitive = (name: Primitive): name is ScalarPrimitive => name in SPELLINGS;

export function printScalar(name: Primitive, args: readonly Typed[], scope: HostScope): Typed {
  const spelling = SPELLINGS[name];
  if (!spelling) throw unsupported(`the function ${name}`);
  return spelling(args as Parameters<Spelling>[0], { args, scope });
}
