import { describe, expect, it } from "vitest";
import { patternOf } from "../../src/query/functions/regex/pattern.js";

const firstCapture = (source: string, text: string) => Array.from(patternOf(source).matches(text), (m) => m.span(1));
const refusal = expect.objectContaining({ code: "0A000" }) as Error;

describe("a regular expression that RE2 would answer otherwise than PostgreSQL", () => {
  it.each([
    ["a back reference", "(a)\\1", "aa"],
    ["lookahead", "a(?=b)", "ab"],
    ["lookbehind", "(?<!a)b", "ab"],
    ["a word boundary beside a letter beyond ASCII", "\\yb", "éb"],
    ["a start of a word with no word after it", "\\m.", "a"],
    ["a shortest match among choices", "x*?(a|bc)", "bc"],
    ["a capture that is repeated with varying length", "(a+)+", "aaa"],
    ["repeats that multiply past any use", "((a{200}){200}){200}", "a"],
  ])("is refused for %s", (_, source, text) => {
    expect(() => firstCapture(source, text)).toThrow(refusal);
  });

  it("still says whether it matches, where only the captures or the length are in doubt", () => {
    expect(["(a+)+", "x*?(a|bc)"].map((source) => patternOf(source).test("aaa"))).toEqual([true, true]);
  });
});
