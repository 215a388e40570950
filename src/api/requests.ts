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

export type ResultParameters = z.output<typeof postQueryParameters>;
