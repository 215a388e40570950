/** SQL text to PostgreSQL's own syntax tree. */
import { hasSqlDetails, loadModule, parseSync, scanSync, type Node, type RawStmt, type SelectStmt } from "libpg-query";
import { DaybookError } from "../types/errors.js";
import { checkCharacters } from "../types/text/strings.js";
import { asofWords, markJoins, withoutWords } from "./asof-syntax.js";
import { inSource, type Source, type Token } from "./source.js";

export const MAX_SQL_BYTES = 1024 * 1024;
export const MAX_NESTING = 500;

export interface Statement {
  /** A query reads, a write makes a commit, and a session statement does neither. */
  readonly kind: "query" | "write" | "session";
  /** Its first words, as PostgreSQL reports them: SELECT, INSERT, CREATE TABLE. */
  readonly command: string;
  readonly syntax: Node;
  /** The whole text that it came from, other statements included. */
  readonly source: Source;
  /** Where it lies in the source, in bytes. */
  readonly span: { readonly start: number; readonly end: number };
  /** The highest parameter number in the whole text. */
  readonly parameters: number;
}

/** A piece of SQL given apart from any statement. */
export interface Fragment<Syntax = Node> {
  readonly syntax: Syntax;
  readonly source: Source;
}

/** Resolves once the synchronous functions here can be used. */
export async function loadParser(): Promise<void> {
  await loadModule();
}

export async function parseStatements(sql: string): Promise<Statement[]> {
  await loadParser();
  return parseStatementsNow(sql);
}

export function parseStatementsNow(sql: string): Statement[] {
  const source = { sql };
  const raw = parseText(source);
  const parameters = survey(raw);
  return raw.flatMap(({ stmt, stmt_location: start = 0, stmt_len: size }) => {
    const span = { start, end: size ? start + size : Buffer.byteLength(sql) };
    return stmt ? [{ ...classify(stmt), syntax: stmt, source, span, parameters }] : [];
  });
}

export function givesRows({ kind, command, syntax }: Statement): boolean {
  return (
    kind === "query" || command === "SHOW" || Object.values(syntax).some((body: object) => "returningClause" in body)
  );
}

/** Parses one expression, such as a row filter. */
export function parseExpression(text: string): Fragment {
  return parseClause("WHERE", "whereClause", text, "one SQL expression");
}

/** Parses what follows ORDER BY. */
export function parseOrdering(text: string): Fragment<Node[]> {
  return parseClause("ORDER BY", "sortClause", text, "a list of sort keys");
}

function parseClause<Name extends keyof SelectStmt>(
  words: string,
  name: Name,
  text: string,
  expected: string,
): Fragment<NonNullable<SelectStmt[Name]>> {
  const prefix = `SELECT ${words} `;
  const source = { sql: prefix + text, prefix: prefix.length };
  const raw = parseText(source);
  survey(raw);
  const statement = raw[0]?.stmt;
  const select: SelectStmt = statement && "SelectStmt" in statement ? statement.SelectStmt : {};
  const plain = raw.length === 1 && select.limitOption === "LIMIT_OPTION_DEFAULT" && select.op === "SETOP_NONE";
  const syntax = select[name];
  const alone = Object.keys(select).every((key) => [name, "limitOption", "op"].includes(key));
  if (syntax && plain && alone) return { syntax, source };
  throw new DaybookError("42601", `expected ${expected}, with no clause or statement after it`);
}

function parseText(source: Source): RawStmt[] {
  const { sql } = source;
  if (Buffer.byteLength(sql) > MAX_SQL_BYTES) {
    throw new DaybookError("54000", "the SQL is longer than 1 MB", {
      hint: "Pass long values as parameters, or load them from a file.",
    });
  }
  checkCharacters(sql);
  if (sql.trim() === "") return [];
  try {
    return inSource(source, () => {
      const tokens =
        /asof/i.test(sql) || sql.split(/[([]/, MAX_NESTING + 2).length > MAX_NESTING + 1 ? tokensOf(sql) : [];
      checkBrackets(tokens);
      const words = asofWords(tokens);
      const statements = parseSync(withoutWords(sql, words)).stmts ?? [];
      if (words.length > 0) survey(statements);
      markJoins(statements, tokens, words);
      return statements;
    });
  } catch (error) {
    if (error instanceof DaybookError) throw error;
    // What is no syntax error is the parser's stack running out. It then replaces itself, which `loadParser` awaits.
    if (!hasSqlDetails(error) || /memory exhausted|stack depth/.test(error.message)) throw tooDeep();
    const position = Math.max(1, (error.sqlDetails?.cursorPosition ?? 0) + 1 - (source.prefix ?? 0));
    // The parser gives no code, and its errors about a window's frame have one of their own.
    throw new DaybookError(error.message.startsWith("frame ") ? "42P20" : "42601", error.message, { position });
  }
}

/** Brackets leave no trace in the syntax tree. */
function checkBrackets(tokens: readonly Token[]): void {
  let depth = 0;
  for (const { text } of tokens) {
    if (text === "(" || text === "[") depth++;
    if (text === ")" || text === "]") depth--;
    if (depth > MAX_NESTING) throw tooDeep();
  }
}

/** The tokens without comments; none for text that does not scan, whose fault the parser reports better. */
export function tokensOf(sql: string): Token[] {
  try {
    return scanSync(sql).tokens.filter(({ text }) => !text.startsWith("--") && !text.startsWith("/*"));
  } catch {
    return [];
  }
}

function tooDeep(): DaybookError {
  return new DaybookError("54001", `the statement is nested more than ${MAX_NESTING} deep`, {
    hint: "Split it up, or use an array in place of a long chain of operators.",
  });
}

const NESTS = /^(A_Expr|A_ArrayExpr|A_Indirection|\w+(Expr|Test)|FuncCall|TypeCast|SelectStmt|larg|rarg|GroupingSet)$/;

/** Refuses a tree too deep for the passes that recurse over it, and gives its highest parameter number. */
function survey(tree: object): number {
  let parameters = 0;
  const pending: [object, number][] = [[tree, -1]];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const [node, depth] = next;
    if (depth > MAX_NESTING) throw tooDeep();
    for (const [key, child] of Object.entries(node) as [string, unknown][]) {
      if (typeof child !== "object" || child === null) continue;
      if (key === "ParamRef" && "number" in child) parameters = Math.max(parameters, Number(child.number));
      pending.push([child, depth + (NESTS.test(key) && !("JoinExpr" in child) ? 1 : 0)]);
    }
  }
  return parameters;
}

const COMMANDS: Readonly<Record<string, string>> = {
  CreateStmt: "CREATE TABLE",
  CreateTableAsStmt: "CREATE TABLE AS",
  ViewStmt: "CREATE VIEW",
  IndexStmt: "CREATE INDEX",
  TruncateStmt: "TRUNCATE TABLE",
  CreateSeqStmt: "CREATE SEQUENCE",
  CreateTrigStmt: "CREATE TRIGGER",
  CreatedbStmt: "CREATE DATABASE",
  DropdbStmt: "DROP DATABASE",
  AlterSeqStmt: "ALTER SEQUENCE",
  CompositeTypeStmt: "CREATE TYPE",
  CreateEnumStmt: "CREATE TYPE",
  CreateRangeStmt: "CREATE TYPE",
  AlterEnumStmt: "ALTER TYPE",
  RuleStmt: "CREATE RULE",
  CreateStatsStmt: "CREATE STATISTICS",
  CreateTableSpaceStmt: "CREATE TABLESPACE",
  RefreshMatViewStmt: "REFRESH MATERIALIZED VIEW",
  CheckPointStmt: "CHECKPOINT",
  ConstraintsSetStmt: "SET CONSTRAINTS",
  SecLabelStmt: "SECURITY LABEL",
  VariableSetStmt: "SET",
  VariableShowStmt: "SHOW",
};

// prettier-ignore
const SESSION_STATEMENTS = [
  "TransactionStmt", "VariableSetStmt", "VariableShowStmt", "DiscardStmt", "PrepareStmt", "ExecuteStmt", "DeallocateStmt",
  "DeclareCursorStmt", "FetchStmt", "ClosePortalStmt", "ListenStmt", "UnlistenStmt",
];

/** For the statements whose first words depend on what they are about. */
function commandOf(syntax: Node): string | undefined {
  const words = (kind = ""): string =>
    kind
      .replace(/^(OBJECT|TRANS_STMT)_/, "")
      .replace("MATVIEW", "MATERIALIZED VIEW")
      .replaceAll("_", " ");
  if ("VacuumStmt" in syntax) return syntax.VacuumStmt.is_vacuumcmd ? "VACUUM" : "ANALYZE";
  if ("GrantStmt" in syntax) return syntax.GrantStmt.is_grant ? "GRANT" : "REVOKE";
  if ("GrantRoleStmt" in syntax) return syntax.GrantRoleStmt.is_grant ? "GRANT" : "REVOKE";
  if ("CreateFunctionStmt" in syntax && syntax.CreateFunctionStmt.is_procedure) return "CREATE PROCEDURE";
  if ("AlterOwnerStmt" in syntax) return `ALTER ${words(syntax.AlterOwnerStmt.objectType)} … OWNER TO`;
  if ("AlterObjectSchemaStmt" in syntax) return `ALTER ${words(syntax.AlterObjectSchemaStmt.objectType)} … SET SCHEMA`;
  if ("DropStmt" in syntax) return `DROP ${words(syntax.DropStmt.removeType)}`;
  if ("DefineStmt" in syntax) return `CREATE ${words(syntax.DefineStmt.kind)}`;
  if ("AlterTableStmt" in syntax) return `ALTER ${words(syntax.AlterTableStmt.objtype)}`;
  if ("RenameStmt" in syntax) {
    const { renameType, relationType } = syntax.RenameStmt;
    return `ALTER ${words(renameType === "OBJECT_COLUMN" ? relationType : renameType).replace("TABCONSTRAINT", "TABLE")}`;
  }
  if ("TransactionStmt" in syntax) return words(syntax.TransactionStmt.kind).replace("START", "START TRANSACTION");
  return "VariableSetStmt" in syntax && syntax.VariableSetStmt.kind?.startsWith("VAR_RESET") ? "RESET" : undefined;
}

function classify(syntax: Node): Pick<Statement, "kind" | "command"> {
  const [tag = ""] = Object.keys(syntax);
  const command =
    commandOf(syntax) ??
    COMMANDS[tag] ??
    tag
      .replace(/Stmt$/, "")
      .replace(/\B(?=[A-Z])/g, " ")
      .toUpperCase();
  if (command === "SELECT" || command === "EXPLAIN") return { kind: "query", command };
  return { kind: SESSION_STATEMENTS.includes(tag) ? "session" : "write", command };
}
