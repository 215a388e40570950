import { DaybookError } from "../../../types/errors.js";
import { checkEscape } from "../text/like.js";

const OUTSIDE_BRACKETS: Readonly<Record<string, string>> = {
  "%": ".*",
  _: ".",
  "(": "(?:",
  "\\": "\\\\",
  ".": "\\.",
  "^": "\\^",
  $: "\\$",
};

/** What stands for the first and the second separator, between which is the part that `substring` returns. */
const SEPARATORS = ["){1,1}?(", "){1,1}(?:"];

/** The regular expression that a pattern of SIMILAR TO stands for. */
export function similarToRegex(pattern: string, escape = "\\"): string {
  checkEscape(escape);
  let [regex, escaped, separators, depth] = ["", false, 0, 0];
  /** What the open brackets hold so far. A `]` that comes first in them is a member. */
  let members = "";
  for (const letter of pattern) {
    if (escaped) {
      const spelled = letter === '"' && depth === 0 ? SEPARATORS[separators++] : `\\${letter}`;
      if (spelled === undefined) {
        const message = "SQL regular expression may not contain more than two escape-double-quote separators";
        throw new DaybookError("2200C", message);
      }
      [regex, members, escaped] = [regex + spelled, members + spelled, false];
    } else if (letter === escape) escaped = true;
    else if (depth > 0) {
      if (letter === "[") depth++;
      if (letter === "]" && members !== "" && members !== "^") depth--;
      members += letter;
      regex += letter === "\\" ? "\\\\" : letter;
    } else {
      if (letter === "[") [depth, members] = [1, ""];
      regex += OUTSIDE_BRACKETS[letter] ?? letter;
    }
  }
  return `^(?:${regex})$`;
}
