/** Rewrites a list as Python or NumPy prints it, such as `['a', None]` or `[1. 2.]`, as JSON. */

const STRING = String.raw`'[^'\\]*(?:\\.[^'\\]*)*'|"[^"\\]*(?:\\.[^"\\]*)*"`;
const WORD = String.raw`[\w.+-]+`;
/** NumPy's scalars and decimals print inside their type's name. */
const WRAPPED = String.raw`(?:np\.\w+|Decimal)\((${STRING}|${WORD})\)`;
const TOKEN = new RegExp(String.raw`\s*(?:${WRAPPED}|(${STRING}|${WORD}|[[\](),]))`, "gy");
const ESCAPE = /\\(x[0-9a-f]{2}|u[0-9a-f]{4}|U00(?:0[0-9a-f]|10)[0-9a-f]{4}|.)/g;
const ESCAPED = new Map(Object.entries({ n: "\n", r: "\r", t: "\t", "\\": "\\", "'": "'", '"': '"' }));
const WORDS = new Map(
  Object.entries({
    ...{ None: "null", True: "true", False: "false", "np.True_": "true", "np.False_": "false" },
    ...{ nan: "NaN", inf: "Infinity", "-inf": "-Infinity" },
  }),
);

/** Undefined for anything else, such as a list that NumPy has shortened with `...`. */
export function pythonListAsJson(cell: string): string | undefined {
  const closers: string[] = [];
  let [json, end, afterItem, afterComma] = ["", 0, false, false];
  const gaps = new Set<string>();
  for (const { 0: whole, 1: wrapped, 2: bare = "" } of cell.matchAll(TOKEN)) {
    if (end > 0 && closers.length === 0) return undefined;
    end += whole.length;
    if (bare === ",") {
      if (!afterItem || afterComma) return undefined;
      afterComma = true;
    } else if (bare === "]" || bare === ")") {
      if (closers.pop() !== bare) return undefined;
      [json, afterItem, afterComma] = [`${json}]`, true, false];
    } else {
      if (afterItem && !afterComma && !/^\s/.test(whole)) return undefined;
      if (afterItem) gaps.add(afterComma ? "comma" : "space");
      const opens = bare === "[" || bare === "(";
      if (opens) closers.push(bare === "[" ? "]" : ")");
      const item = opens
        ? "["
        : itemJson(whole.includes("Decimal(") && wrapped ? wrapped.slice(1, -1) : (wrapped ?? bare));
      if (item === undefined) return undefined;
      [json, afterItem, afterComma] = [json + (afterItem ? "," : "") + item, !opens, false];
    }
  }
  // Python puts commas between all items, and NumPy between none: [1,5 2,5] is neither.
  return closers.length === 0 && gaps.size < 2 && json.startsWith("[") && cell.slice(end).trim() === ""
    ? json
    : undefined;
}

function itemJson(token: string): string | undefined {
  if (token.startsWith("'") || token.startsWith('"')) {
    const unescaped = (whole: string, code: string): string =>
      code.length > 1 ? String.fromCodePoint(parseInt(code.slice(1), 16)) : (ESCAPED.get(code) ?? whole);
    return JSON.stringify(token.slice(1, -1).replace(ESCAPE, unescaped));
  }
  return /^-?(0|[1-9]\d*)(\.\d*)?(e[-+]?\d+)?$/i.test(token) ? token.replace(/\.(?!\d)/, ".0") : WORDS.get(token);
}
