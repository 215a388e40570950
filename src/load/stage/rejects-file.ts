/** The CSV file of a load's bad rows. It grows in the workbench's folder, and reaches its place only when it is whole. */
import { randomUUID } from "node:crypto";
import { appendFile, copyFile, open, rename, rm, stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { Source } from "../formats/source.js";
import type { BadRow } from "./stage-source.js";
import { scratchTable, type Workbench } from "../../engine/duckdb/workbench.js";
import { DaybookError } from "../../types/errors.js";
import { misfitReason } from "./bad-rows.js";
import type { Input } from "../formats/open-input.js";

const HEADER = "file,line,column,value,reason,row\n";

interface Reject {
  /** `line 12` or `row 11`. */
  readonly place: string;
  readonly column?: string;
  readonly value?: string | null;
  readonly reason: string;
  readonly row: string;
}

export class RejectsFile {
  /** Each source in the order added, with the numbers of the rows that were left out of the staging. */
  readonly sifted: { readonly source: Source; readonly left: number[] }[] = [];
  private rows = 0;
  /** Where the first bad row is, and what is wrong with it. */
  private first = "";

  private constructor(
    private readonly draft: string,
    private readonly path: string,
  ) {}

  static async open(bench: Workbench, path: string, inputs: readonly Input[]): Promise<RejectsFile> {
    await requireFree(path, inputs);
    const draft = join(bench.folder, `${scratchTable()}.csv`);
    await writeFile(draft, HEADER);
    return new RejectsFile(draft, path);
  }

  /** The source's malformed rows go in among the others, by line. */
  async add(source: Source, pages: AsyncIterable<BadRow[]> | readonly BadRow[][]): Promise<void> {
    const left: number[] = [];
    this.sifted.push({ source, left });
    const waiting = [...(source.malformed ?? [])].reverse();
    const malformedBefore = (line: number): Reject[] => {
      const due = waiting.splice(waiting.findLastIndex((each) => each.line >= line) + 1).reverse();
      return due.map((each) => ({ place: `line ${each.line}`, reason: each.reason, row: each.text }));
    };
    for await (const page of pages) {
      const rejects: Reject[][] = [];
      for (const bad of page) {
        const place = await source.locate(bad.row);
        const row = rowText(source, bad.cells);
        left.push(bad.row);
        const reject = { place, column: bad.column.name, value: bad.text, reason: misfitReason(bad), row };
        rejects.push(malformedBefore(Number(numberIn(place))), [reject]);
      }
      await this.append(source.label, rejects.flat());
    }
    await this.append(source.label, malformedBefore(Infinity));
  }

  /** Rows that are at fault as a whole, and not in one cell. */
  async addWhole(source: Source, rows: readonly (Pick<BadRow, "row" | "cells"> & { reason: string })[]): Promise<void> {
    const rejects: Reject[] = [];
    for (const { row, cells, reason } of rows) {
      rejects.push({ place: await source.locate(row), reason, row: rowText(source, cells) });
    }
    await this.append(source.label, rejects);
  }

  notes(): string[] {
    const count = this.rows === 1 ? "1 bad row is" : `${this.rows.toLocaleString("en")} bad rows are`;
    return this.rows === 0 ? [] : [`${count} rejected, to ${this.path}. The first is ${this.first}.`];
  }

  /** For a load that has no good row: more likely an option is wrong than every row. */
  requireNone(): void {
    if (this.rows === 0) return;
    throw new DaybookError("22P04", `every row is bad. The first is ${this.first}`, {
      hint: "Nothing was loaded. Load without --rejects for advice on that row.",
    });
  }

  /** Before the commit, so that no row is ever in neither place. With no bad row, the file has only its header. */
  async publish(): Promise<void> {
    const partial = `${this.path}.${randomUUID()}.partial`;
    try {
      if ((await stat(this.path).catch(() => undefined))?.isFile() === false) {
        // A device or a pipe is written to, not replaced.
        await writeFile(this.path, (await open(this.draft)).createReadStream());
        return;
      }
      await copyFile(this.draft, partial);
      await rename(partial, this.path);
    } catch (cause) {
      await Promise.allSettled([rm(partial, { force: true })]);
      const why = cause instanceof Error && "code" in cause ? ` (${String(cause.code)})` : "";
      throw new DaybookError("58030", `cannot write the rejects file ${this.path}${why}`, {
        hint: "Nothing was loaded. Name a file in a folder that exists, and that you may write to.",
        cause,
      });
    }
  }

  private async append(label: string, rejects: readonly Reject[]): Promise<void> {
    const [first] = rejects;
    if (!first) return;
    this.first ||= `${label} ${first.place}${first.column === undefined ? "" : `, column ${first.column}`}: ${first.reason}`;
    this.rows += rejects.length;
    const lines = rejects.map(({ place, column, value, reason, row }) =>
      [label, numberIn(place), column, value, reason, row].map(safeCell).join(),
    );
    await appendFile(this.draft, `${lines.join("\n")}\n`);
  }
}

const numberIn = (place: string): string => /\d+(?!.*\d)/.exec(place)?.[0] ?? "";

function rowText({ delimiter = "," }: Source, cells: BadRow["cells"]): string {
  return cells.map((cell) => csvCell(cell, delimiter)).join(delimiter);
}

function csvCell(text: string | null, delimiter: string): string {
  if (text === null) return "";
  return /^$|["\r\n]/.test(text) || text.includes(delimiter) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** A spreadsheet would run a cell that starts like a formula, and in some countries it splits lines at semicolons. */
function safeCell(text: string | null | undefined): string {
  if (text === null || text === undefined) return "";
  const disarmed = /^[ \n]*[=+\-@\t\r]/.test(text) ? `'${text}` : text;
  return /[",;\t\r\n]/.test(disarmed) ? `"${disarmed.replaceAll('"', '""')}"` : disarmed;
}

async function requireFree(path: string, inputs: readonly Input[]): Promise<void> {
  const target = await stat(path).catch(() => undefined);
  if (!target) return;
  for (const { file } of inputs) {
    const { dev, ino } = await stat(file.path);
    if (dev !== target.dev || ino !== target.ino) continue;
    throw new DaybookError("22023", `--rejects ${path} would overwrite ${file.label}, which is being loaded`, {
      hint: "Name another file, outside any folder that is loaded.",
    });
  }
}
