/** Regular expressions run in Java where that is safe, and otherwise on the host, in RE2. */
import { RE2JS } from "re2js";
import { listOf, type PhysicalType, type PhysicalValue } from "../../../query/ir/lowered/physical-type.js";
import type { TextPrimitive } from "../../../query/ir/lowered/primitives.js";
import { once, sequence, type RegexGroup } from "../../../query/ir/lowered/regex.js";
import { BOOLEAN, TEXT } from "../../../types/sql-type.js";
import { quoteText } from "./literals.js";
import { costOf } from "./regex-cost.js";
import { javaPattern } from "./regex-java.js";
import { withPlainRanges } from "./regex-ranges.js";
import { reusing } from "./reuse.js";
import { constantText, knownValue, type ScalarCall, type Spelling } from "./scalar-spelling.js";
import { unsupported } from "./unsupported.js";

interface Ways {
  readonly type: PhysicalType;
  /** The match must reach the end of the text. */
  readonly whole?: boolean;
  readonly inJava: (text: string, pattern: string, call: ScalarCall) => string;
  readonly inHost: (text: string, program: RE2JS, call: ScalarCall) => PhysicalValue;
}

const anchored = (group: RegexGroup): RegexGroup =>
  sequence([once({ kind: "anchor", at: "start" }), once(group), once({ kind: "anchor", at: "end" })]);

const matching =
  (name: string, { type, whole, inJava, inHost }: Ways): Spelling =>
  ([value, { regex }], call) => {
    const source = constantText(call, 1);
    if (!regex) throw unsupported("this regular expression");
    const root = whole ? anchored(withPlainRanges(regex)) : withPlainRanges(regex);
    const { longestText, possessive } = costOf(root);
    const native = (text: string): string => inJava(text, javaPattern(root, possessive), call);
    if (longestText === Infinity) return { sql: native(value.sql), type };
    let program: RE2JS | undefined;
    const run = ([text]: readonly PhysicalValue[]): PhysicalValue =>
      typeof text === "string" ? inHost(text, (program ??= RE2JS.compile(source)), call) : null;
    const id = { kind: "routine", name } as const;
    const key = JSON.stringify([id, [TEXT], type, call.args.slice(1).map(knownValue)]);
    const host = (sql: string): string =>
      call.scope.host({ id, key, parameters: [TEXT], returns: type, run }, [{ sql, type: TEXT }]).sql;
    if (longestText < 0) return { sql: host(value.sql), type };
    return {
      sql: reusing([value], (text) => `IF(length(${text}) > ${longestText}, ${host(text)}, ${native(text)})`),
      type,
    };
  };

const found = (text: string, pattern: string): string => `regexp_like(${text}, ${quoteText(pattern)})`;
const groupOf = ({ args }: ScalarCall): number => Number(knownValue(args[2]) ?? 0);
const isGlobal = (call: ScalarCall): boolean => constantText(call, 3) === "g";

/** Plain text, and the numbers of captures. */
const rewriteOf = (call: ScalarCall): (string | number)[] =>
  Array.from(constantText(call, 2).matchAll(/\\(\d)|\\?(.)/gsu), ([, group, plain]) => plain ?? Number(group));

/** Spark replaces every match. To replace only the first, the pattern takes in all before it as one more capture. */
function replacedInJava(text: string, pattern: string, call: ScalarCall): string {
  const all = isGlobal(call);
  const parts = rewriteOf(call).map((part) =>
    typeof part === "string" ? part.replace(/[\\$\d]/, "\\$&") : `$${all ? part : part + 2}`,
  );
  const [from, to] = all ? [pattern, parts.join("")] : [`\\A((?s:.*?))(${pattern})`, `$1${parts.join("")}`];
  return `regexp_replace(${text}, ${quoteText(from)}, ${quoteText(to)})`;
}

/** The texts around the first `most` matches, and what `read` makes of each match. */
function cut(text: string, program: RE2JS, most: number, read: (group: (n: number) => string) => string) {
  const matcher = program.matcher(text);
  const around: string[] = [];
  const matches: string[] = [];
  let from = 0;
  while (matches.length < most && matcher.find()) {
    around.push(text.slice(from, matcher.start()));
    matches.push(read((n) => matcher.group(n) ?? ""));
    from = matcher.end();
  }
  return { around: [...around, text.slice(from)], matches };
}

function replacedInHost(text: string, program: RE2JS, call: ScalarCall): string {
  const parts = rewriteOf(call);
  const { around, matches } = cut(text, program, isGlobal(call) ? Infinity : 1, (group) =>
    parts.map((part) => (typeof part === "string" ? part : group(part))).join(""),
  );
  return around.map((kept, i) => kept + (matches[i] ?? "")).join("");
}

export const REGEX_SPELLINGS: Record<Extract<TextPrimitive, `${string}regex${string}`>, Spelling> = {
  regexp_matches: matching("regexp_like", {
    type: BOOLEAN,
    inJava: found,
    inHost: (text, program) => program.test(text),
  }),
  regexp_full_match: matching("like", {
    type: BOOLEAN,
    whole: true,
    inJava: found,
    inHost: (text, program) => program.matches(text),
  }),
  regexp_replace: matching("regexp_replace", { type: TEXT, inJava: replacedInJava, inHost: replacedInHost }),
  regexp_extract: matching("regexp_match", {
    type: TEXT,
    inJava: (text, pattern, call) => `regexp_extract(${text}, ${quoteText(pattern)}, ${groupOf(call)})`,
    inHost: (text, program, call) => cut(text, program, 1, (group) => group(groupOf(call))).matches[0] ?? "",
  }),
  regexp_extract_all: matching("regexp_count", {
    type: listOf(TEXT),
    inJava: (text, pattern) => `regexp_extract_all(${text}, ${quoteText(pattern)}, 0)`,
    inHost: (text, program) => cut(text, program, Infinity, (group) => group(0)).matches,
  }),
  string_split_regex: matching("regexp_split_to_array", {
    type: listOf(TEXT),
    inJava: (text, pattern) => `split(${text}, ${quoteText(pattern)}, -1)`,
    inHost: (text, program) => cut(text, program, Infinity, () => "").around,
  }),
};
