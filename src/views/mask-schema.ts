/** How a mask is written in the config. */
import { z } from "zod";
import { didYouMean } from "../types/suggest.js";
import { section, text } from "./schema-parts.js";
import type { Mask, MaskRule } from "./view.js";

const BARE = ["nullify", "hash", "email"] as const;
const KINDS = [...BARE, "constant", "partial", "truncate", "bucket", "sql"];

const on = z.literal(true, "must be true; to show the column as it is, remove its mask").optional();
const count = z.int("must be a whole number").min(0, "must be 0 or more").max(1000, "must be at most 1000").optional();

const spelledOut = section(
  {
    nullify: on,
    hash: on,
    email: on,
    constant: z.unknown().optional(),
    partial: section({ first: count, last: count }, "must be as in { last: 4 }").optional(),
    truncate: z.enum(["year", "month", "day", "hour", "minute"], "must be year, month, day, hour or minute").optional(),
    bucket: z.number("must be a number").positive("must be more than 0").optional(),
    sql: text("must be an SQL expression").optional(),
    unless: text("must be an SQL condition").optional(),
  },
  "must be a mask, such as hash or { bucket: 10 }",
);

function rulesOf(written: z.output<typeof spelledOut>): MaskRule[] {
  const { constant, partial, truncate, bucket, sql } = written;
  const rules: (MaskRule | false | undefined)[] = [
    ...BARE.map((kind) => written[kind] && { kind }),
    constant !== undefined && { kind: "constant", value: constant },
    partial && { kind: "partial", first: partial.first ?? 0, last: partial.last ?? 0 },
    truncate && { kind: "truncate", unit: truncate },
    bucket !== undefined && { kind: "bucket", size: bucket },
    sql !== undefined && { kind: "sql", sql },
  ];
  return rules.filter((rule) => typeof rule === "object");
}

export const maskSchema = z
  .preprocess((written, context) => {
    if (typeof written !== "string") return written;
    if (BARE.some((kind) => kind === written)) return { [written]: true };
    const message = KINDS.includes(written)
      ? `needs a value, as in { ${written}: … }`
      : `unknown mask "${written}". ${didYouMean(written, KINDS) ?? `The masks are ${KINDS.join(", ")}.`}`;
    context.addIssue({ code: "custom", message });
    return { nullify: true };
  }, spelledOut)
  .transform((written, context): Mask => {
    const [rule, another] = rulesOf(written);
    if (rule && !another) return { ...rule, unless: written.unless };
    context.addIssue({ code: "custom", message: `must have exactly one of ${KINDS.join(", ")}` });
    return z.NEVER;
  });
