import { z } from "zod";
import { didYouMean } from "../types/suggest.js";

/** An object that refuses unknown keys, and names the key that was likely meant. */
export function section<Shape extends z.ZodRawShape>(
  shape: Shape,
  expected: string,
): z.ZodObject<Shape, z.core.$strict> {
  const known = Object.keys(shape);
  return z.strictObject(shape, {
    error: (issue) => {
      if (issue.code !== "unrecognized_keys") return expected;
      const hints = issue.keys.map((key) => didYouMean(key, known) ?? `The keys here are ${known.join(", ")}.`);
      return hints.map((hint) => `unknown key. ${hint}`).join("\n");
    },
  });
}

export const text = (expected: string): z.ZodString => z.string(expected).regex(/\S/, expected);
