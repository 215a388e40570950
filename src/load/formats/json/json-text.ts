/** Takes JSON apart without reading its numbers, which `JSON.parse` and DuckDB both round to doubles. */

const STRING = String.raw`"[^"\\]*(?:\\.[^"\\]*)*"`;
const TOKEN = new RegExp(String.raw`${STRING}|[[\]{}]|[^\s,:"[\]{}]+`, "g");
const STRING_OR_NOT_FINITE = new RegExp(`${STRING}|NaN|-?Infinity`, "g");

/** Whether the text is JSON. NaN and the infinities, which Python writes, count as numbers. */
export function isJson(text: string): boolean {
  try {
    JSON.parse(/NaN|Inf/.test(text) ? text.replace(STRING_OR_NOT_FINITE, (t) => (t[0] === '"' ? t : " 0 ")) : text);
    return true;
  } catch {
    return false;
  }
}

/** The text of each element of a valid array, or of each key and value in turn of a valid object. */
export function jsonChildren(text: string): string[] {
  const children: string[] = [];
  let depth = 0;
  let start = 0;
  for (const { 0: token, index } of text.matchAll(TOKEN)) {
    if (token === "[" || token === "{") {
      if (++depth === 2) start = index;
    } else if (token === "]" || token === "}") {
      if (depth-- === 2) children.push(text.slice(start, index + 1));
    } else if (depth === 1) children.push(token);
  }
  return children;
}

/** A string's content; any other value's text as it is. */
export function unquoteJson(text: string): string {
  return text.startsWith('"') ? String(JSON.parse(text)) : text;
}

/** A key and the text of its value. */
export type Member = readonly [string, string];

export function membersOf(object: string): Member[] {
  const children = jsonChildren(object);
  return children.flatMap((key, at): Member[] => (at % 2 === 0 ? [[unquoteJson(key), children[at + 1] ?? ""]] : []));
}

export function objectOf(members: readonly Member[]): string {
  return `{${members.map(([key, value]) => `${JSON.stringify(key)}:${value}`).join()}}`;
}
