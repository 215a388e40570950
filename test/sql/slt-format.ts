/**
 * The .slt format. Records are separated by a blank line, and a file runs top to bottom on a new store. A record is
 * `statement ok`, `statement error SQLSTATE` or `query`, then the SQL; a query's rows follow `----`, with tabs between
 * cells. Where PostgreSQL lacks the syntax, a `# postgres:` line gives what it ran instead. A `# differs:` line marks an
 * answer that is knowingly not PostgreSQL's, and says why.
 */
export interface SltRecord {
  line: number;
  comments: string[];
  /** Absent for SQL whose answer has yet to be recorded. */
  head?: string;
  sql: string;
  rows: string[][];
}

export function parseSlt(text: string): SltRecord[] {
  let line = 1;
  return text
    .trimEnd()
    .split("\n\n")
    .map((block) => {
      const lines = block.split("\n");
      const start = line;
      line += lines.length + 1;
      const comments = [];
      while (lines[0]?.startsWith("#")) comments.push(lines.shift()!);
      const head = /^(query|statement )/.test(lines[0] ?? "") ? lines.shift() : undefined;
      const rule = lines.includes("----") ? lines.indexOf("----") : lines.length;
      const rows = lines.slice(rule + 1).map((row) => row.split("\t"));
      return { line: start, comments, head, sql: lines.slice(0, rule).join("\n"), rows };
    });
}

export function printSlt(records: SltRecord[]): string {
  const blocks = records.map(({ comments, head, sql, rows }) =>
    [...comments, head, sql, ...(head === "query" ? ["----", ...rows.map((row) => row.join("\t"))] : [])].join("\n"),
  );
  return `${blocks.join("\n\n")}\n`;
}
