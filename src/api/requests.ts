/** The shapes of HTTP requests. Every object is strict, so that a mistyped name is an error and never a no-op. */
import { z } from "zod";
import { RESULT_FORMATS } from "./result.js";

const count = z
  .string()
  .regex(/^\d{1,15}$/, "must be a whole number, 0 or more")
  .transform(Number);

const resultParameters = {
  format: z.enum(RESULT_FORMATS, `must be one of ${RESULT_FORMATS.join(", ")}`).optional(),
  numbers: z.literal("string", 'must be "string"').optional(),
  arrays: z.literal("exact", 'must be "exact"').optional(),
};

const sql = z.string("must be given, as text");

export const noParameters = z.strictObject({});

export const postQueryParameters = z.strictObject(resultParameters);

export const postQueryBody = z.strictObject(
  { sql, params: z.array(z.unknown(), "must be a list").optional() },
  'must be an object, as in {"sql": "select $1", "params": [1]}',
);

export const getQueryParameters = z.strictObject({ sql, ...resultParameters });

export const partitionListParameters = z.strictObject({ since: z.string().optional(), until: z.string().optional() });

export const partitionParameters = z.strictObject({
  columns: z
    .string()
    .transform((names) => names.split(",").map((name) => name.trim()))
    .optional(),
  where: z.string().optional(),
  limit: count.optional(),
  offset: count.optional(),
  ...resultParameters,
});

const expression = z.string("must be text");
const expressions = z.union([z.string(), z.array(z.string())], "must be text, or a list of texts");
const WHOLE = "must be a whole number, 0 or more";

export const segmentsBody = z.strictObject(
  {
    startsWhen: expression.optional(),
    changeOf: expressions.optional(),
    gap: z
      .union([z.string(), z.number()], "must be an interval or a number, and as text if it has many digits")
      .optional(),
    along: expression.optional(),
    by: expressions.optional(),
    since: z.string("must be a date, as text").optional(),
    until: z.string("must be a date, as text").optional(),
    segment: z.int(WHOLE).min(0, WHOLE).optional(),
  },
  'must be an object, as in {"startsWhen": "tag = 1"}',
);

export type ResultParameters = z.output<typeof postQueryParameters>;
