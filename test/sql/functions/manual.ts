/** The list of functions in docs/sql.md. */
import { join } from "node:path";
import type { Routine } from "../../../src/query/ir/routine.js";
import { ROUTINE_FAMILIES } from "../../../src/query/system/routines.js";

export const MANUAL = join(import.meta.dirname, "../../../docs/sql.md");

const START = "<!-- `npm run docs` writes the rest of this page from the function table. -->\n";

function describeForms(routines: Routine[]): string {
  const forms = routines.map(({ params, variadic }) => params.join(", ") + (variadic ? ", …" : ""));
  const single = forms.filter((form) => /^[^,]+$/.test(form));
  const merged = new Set(forms.map((form) => `(${single.includes(form) ? single.join(" or ") : form})`));
  const [first] = routines;
  const note = routines.every(({ kind }) => kind === "set")
    ? ": gives rows"
    : first?.kind === "aggregate" && first.usage === "within-group"
      ? ": counting the expressions of WITHIN GROUP"
      : "";
  return [...merged].join(", ") + note;
}

/** The page, with its list of functions as the table has them now. */
export function withFunctionList(page: string): string {
  const start = page.indexOf(START);
  if (start < 0) throw new Error(`${MANUAL} lacks the line ${START}`);
  const sections = Object.entries(ROUTINE_FAMILIES).map(([family, routines]) => {
    const names = [...new Set(routines.map(({ name }) => name))].sort();
    const lines = names.map(
      (name) => `- \`${name}\` ${describeForms(routines.filter((routine) => routine.name === name))}\n`,
    );
    return `\n### ${family}\n\n${lines.join("")}`;
  });
  return page.slice(0, start) + START + sections.join("");
}
