import { expect, test } from "vitest";
import { costOf } from "../../../src/engine/spark/dialect/regex-cost.js";
import { withPlainRanges } from "../../../src/engine/spark/dialect/regex-ranges.js";
import { ownPattern } from "../../../src/query/functions/regex/lower.js";

const longestText = (pattern) => costOf(withPlainRanges(ownPattern(pattern).regex)).longestText;

test.each([
  String.raw`^[^@\s]+@[^@\s]+$`,
  String.raw`^(\d{1,3}\.){3}\d{1,3}$`,
  String.raw`("(?:[^"\\]|\\.)*")|(\.\d*[1-9])0*|\.0+`,
  "error.*disk",
  "^(?:buy|sell)$",
])("Java is given any text for %s", (pattern) => expect(longestText(pattern)).toBe(Infinity));

test.each(["^(a+)+$", "^(?:a|aa)*$", "(a*)*b", "a?".repeat(30) + "a".repeat(30), "a".repeat(2000)])(
  "Java is given no text for %s",
  (pattern) => expect(longestText(pattern)).toBe(-1),
);

test.each(["^(a|b)*$", ".*a.*a.*a.*b", "^(?:ab*?)+$"])("Java is given only short texts for %s", (pattern) => {
  expect(longestText(pattern)).toBeGreaterThan(20);
  expect(longestText(pattern)).toBeLessThan(500);
});
