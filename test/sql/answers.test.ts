import { expect, test } from "vitest";
import { sameCell } from "./answers.js";

test.each([
  ["12345678901.23", "12345678909.99", "numeric", false],
  ["0", "0.000000000000123", "numeric", false],
  ["0", "0.000000000000000333333333333333333333", "numeric", false],
  ["0.0000000000000003", "0.000000000000000333333333333333333333", "numeric", false],
  ["0.000000000000000333", "0.000000000000000333333333333333333333", "numeric", true],
  ["0.333333333334", "0.33333333333333333333", "numeric", false],
  ["0.33", "0.33333333333333333333", "numeric", false],
  ["0.666666666667", "0.66666666666666666667", "numeric", true],
  ["{1.5,2}", "{1.50,2.00}", "numeric[]", true],
  ["[12345678901.23]", "[12345678901.24]", "jsonb", false],
  ["0.30000000000000004", "0.3", "double precision", true],
  ["0.3000001", "0.3", "double precision", false],
])("%s for %s as %s: %s", (ours, theirs, type, same) => {
  expect(sameCell(ours, theirs, type)).toBe(same);
});
