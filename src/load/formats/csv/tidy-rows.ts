/** Matches rows of tidy text, and on the way proves which columns have every cell in one plain form. */
import type { CsvDialect } from "./csv-source.js";
import { PLAIN_FORMS, type PlainForm } from "./plain-cells.js";
import type { Row } from "../grid/split-rows.js";

/** For each column, the form of all its cells that are not empty, if they share one. */
export type Forms = readonly (PlainForm | undefined)[];

/** Each column that loses its form costs a new pattern, as long as the row. */
const MOST_COLUMNS = 256;
/** Starting a match costs about as much as a short row. */
const ROWS_A_MATCH = 32;

const WHOLE_CELLS = new Map(
  (["integer", "double", "date", "timestamp"] as const).map((form) => [form, new RegExp(`^${PLAIN_FORMS[form]}$`)]),
);

function isIn(form: PlainForm, cell: string): boolean {
  return WHOLE_CELLS.get(form)?.test(cell) === true;
}

export function guessForms(rows: readonly Row[], width: number): Forms {
  // In a file of one column, an empty cell is an empty line.
  if (width === 1 || width > MOST_COLUMNS) return [];
  return Array.from({ length: width }, (_, i) => {
    const cells = rows.flatMap((row) => row.cells[i] ?? []);
    return [...WHOLE_CELLS.keys()].find((form) => cells.length > 0 && cells.every((cell) => isIn(form, cell)));
  });
}

export class TidyRows {
  private readonly cell: string;
  private readonly anyRow: RegExp;
  private formedRows: RegExp | undefined;
  private atHeader: boolean;
  private held: Forms = [];

  constructor(
    private readonly dialect: CsvDialect,
    guessed: Forms,
  ) {
    const { delimiter, width, header } = dialect;
    this.cell = `(?:"[^"]*(?:""[^"]*)*"|[^${delimiter}" \t\r\n][^${delimiter}"\r\n]*(?<![ \t])|)`;
    this.anyRow = this.rowsOf(`${this.cell}(?:[${delimiter}]${this.cell}){${width - 1}}`, 1);
    this.atHeader = header;
    this.hold(guessed);
  }

  /** What is true of every row that was matched. */
  get forms(): Forms {
    return this.held;
  }

  get isProving(): boolean {
    return this.formedRows !== undefined;
  }

  /** The length of the tidy rows at the start of the text, which follows the rows that were matched before. */
  match(text: string): number {
    for (let end = 0; ;) {
      if (!this.atHeader) end = matchAll(this.formedRows ?? this.anyRow, text, end);
      this.anyRow.lastIndex = end;
      const [row] = this.anyRow.exec(text) ?? [];
      if (row === undefined) return end;
      if (!this.atHeader) this.narrow(row);
      this.atHeader = false;
      end += row.length;
    }
  }

  private narrow(row: string): void {
    const { delimiter, lineEnd } = this.dialect;
    const written = row.slice(0, -lineEnd.length) + delimiter;
    const cells = [...written.matchAll(new RegExp(`(${this.cell})[${delimiter}]`, "gy"))].map(([, cell]) => cell);
    this.hold(this.held.map((form, i) => (form && (cells[i] === "" || isIn(form, cells[i] ?? "")) ? form : undefined)));
  }

  private hold(forms: Forms): void {
    const cells = forms.map((form) => (form ? `(?:${PLAIN_FORMS[form]}|)` : this.cell));
    this.held = forms;
    this.formedRows = forms.some(Boolean)
      ? this.rowsOf(cells.join(`[${this.dialect.delimiter}]`), ROWS_A_MATCH)
      : undefined;
  }

  private rowsOf(cells: string, most: number): RegExp {
    const { delimiter, lineEnd } = this.dialect;
    return new RegExp(`(?:(?:(?![${delimiter}"]*${lineEnd})${cells})?${lineEnd}){1,${most}}`, "y");
  }
}

function matchAll(row: RegExp, text: string, from: number): number {
  let end = (row.lastIndex = from);
  while (row.test(text)) end = row.lastIndex;
  return end;
}
