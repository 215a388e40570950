/** Visible columns. What shows of a value comes from the `seen` dice, which twins share; the rest from `own`. */
import type { Dice } from "../sql/random/dice.js";
import { literal, SCALARS, type TypeName } from "../sql/random/tables.js";

export interface TwinColumn {
  /** As the instance sees it. */
  type: TypeName;
  stored?: (own: Dice) => string;
  mask?: unknown;
  /** It must draw from `seen` alike in both twins. */
  value: (seen: Dice, own: Dice, id: number) => string;
}

export const someType = (dice: Dice): TypeName => `${dice.pick(SCALARS)}${dice.chance(35) ? "[]" : ""}`;

const letters = (dice: Dice, least: number) => dice.times(least, least + 5, () => dice.pick([..."xyzé7"])).join("");
const orNull = (seen: Dice, text: string) => (seen.chance(15) ? "NULL" : `'${text}'`);
const noAddress = (text: string) => (text.length % 2 ? `a@b.org;${text}` : text);
const address = (seen: Dice, own: Dice) =>
  seen.chance(20)
    ? noAddress(letters(own, 0))
    : `${seen.pick(["a", "j"])}${letters(own, 0)}@${seen.pick(["b.org", "c.org"])}`;
const inBucket = (seen: Dice, own: Dice) => 10 * (seen.below(5) - 2) + own.below(10);
const EVEN = "id % 2 = 0";

export function plainColumn(dice: Dice, type: TypeName): TwinColumn {
  const shaped = dice.chance(25);
  return { type, value: (seen) => literal(seen, type, shaped) };
}

export function maskedColumn(dice: Dice): TwinColumn {
  const type = someType(dice);
  return dice.pick<TwinColumn>([
    { type, mask: "nullify", value: (_, own) => literal(own, type) },
    { type, mask: { nullify: true, unless: EVEN }, value: (seen, own, id) => literal(id % 2 ? own : seen, type) },
    { type: "int", mask: { constant: 2 }, value: (_, own) => literal(own, "int") },
    { type: "int[]", mask: { constant: [1, 2] }, value: (_, own) => literal(own, "int[]") },
    {
      type: "text",
      mask: "hash",
      stored: (own) => own.pick(["int", "bigint", "text"]),
      value: (seen) => orNull(seen, String(seen.below(4))),
    },
    { type: "text[]", mask: "hash", value: (seen) => literal(seen, "text[]") },
    { type: "text", mask: "email", value: (seen, own) => orNull(seen, address(seen, own)) },
    { type: "text[]", mask: "email", value: (seen, own) => orNull(seen, `{"${address(seen, own)}",NULL}`) },
    {
      type: "text",
      mask: { partial: { last: 2 } },
      value: (seen, own) => orNull(seen, `${letters(own, 2)}${10 + seen.below(3)}`),
    },
    {
      type: "timestamp",
      mask: { truncate: "month" },
      value: (seen, own) => orNull(seen, `2024-0${2 + seen.below(2)}-1${own.below(9)} 0${own.below(9)}:00`),
    },
    { type: "int", mask: { bucket: 10 }, value: (seen, own) => orNull(seen, String(inBucket(seen, own))) },
    { type: "float8", mask: { bucket: 10 }, value: (seen, own) => orNull(seen, String(inBucket(seen, own) + 0.5)) },
    {
      type: "int[]",
      mask: { bucket: 10 },
      value: (seen, own) => orNull(seen, `{${seen.times(0, 3, () => inBucket(seen, own)).join()}}`),
    },
    {
      type: "int",
      mask: { sql: "split_part(SELF, ':', 1)::int" },
      stored: () => "text",
      value: (seen, own) => orNull(seen, `${seen.below(3)}:${letters(own, 1)}`),
    },
  ]);
}

/** Each holds on the rows whose hidden `gate` is '1', and none fails on '0' or NULL. */
export const ROW_FILTERS = [
  "gate = '1'",
  "gate = '1'",
  "gate::int = 1",
  "gate LIKE '1%' AND id IS NOT NULL",
  "gate IN (SELECT pass FROM passes)",
];
