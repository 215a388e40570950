/** The commands and their options. Each command's code is imported when it runs, so that start-up stays quick. */
import { createRequire } from "node:module";
import { Command, CommanderError, InvalidArgumentError, Option } from "commander";
import { RESULT_FORMATS } from "../api/result.js";
import type { ExportFlags } from "./export.js";
import type { HistoryFlags } from "./history.js";
import type { CompactFlags } from "./compact.js";
import type { DropPartitionsFlags } from "./drop-partitions.js";
import type { LoadFlags } from "./load.js";
import type { LocateFlags } from "./locate.js";
import type { StoreFlags } from "./open.js";
import type { QueryFlags } from "./query.js";
import { reportFailure, UsageError } from "./report-failure.js";
import type { RestoreFlags } from "./restore.js";
import type { SegmentsFlags } from "./segments.js";
import type { ServeFlags } from "./serve.js";
import type { TablesFlags } from "./tables.js";
import type { VacuumFlags } from "./vacuum.js";

/** Runs a command line, and gives its exit status. */
export async function runProgram(args: readonly string[]): Promise<number> {
  try {
    await createProgram().parseAsync(args, { from: "user" });
    return 0;
  } catch (failure) {
    if (!(failure instanceof CommanderError)) return reportFailure(failure);
    if (failure.exitCode === 0) return 0;
    if (failure.code === "commander.help") return 2;
    return reportFailure(usageError(failure));
  }
}

function usageError({ message }: CommanderError): UsageError {
  const [, fault = "", suggestion] = /^(?:error: )?(.*?)(?:\n\((Did you mean .*)\))?$/s.exec(message) ?? [];
  if (fault.startsWith("too many arguments for 'query'")) return new UsageError(fault, "Put the SQL in quotes.");
  if (/^unknown option '--.*\n/.test(fault)) {
    return new UsageError("SQL that starts with a comment looks like an option", "Put it last, after a lone --.");
  }
  return new UsageError(fault, suggestion ?? "Add --help to see the options and an example.");
}

function createProgram(): Command {
  const { version } = createRequire(import.meta.url)("../../package.json") as { version: string };
  const program = new Command("daybook")
    .description("A historical database: tables split by date, PostgreSQL's SQL, and a view for each instance.")
    .option("--config <file>", "the config (default: ./daybook.yaml, if there)")
    .option("--store <dir>", "the store's folder (default: the config's, else ./store)")
    .version(version)
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({ outputError: () => undefined })
    .exitOverride();
  examples(program, "load trade trades.csv", 'query "select sym, sum(size) from trade group by sym"', "serve");
  for (const add of [
    addLoad,
    addQuery,
    addTables,
    addLocate,
    addSegments,
    addServe,
    addCheck,
    addToken,
    addHistory,
    addExport,
  ])
    add(program);
  for (const add of [addRestore, addCompact, addDropPartitions, addVacuum, addVerify]) add(program);
  return program;
}

function addLoad(program: Command): void {
  const command = program
    .command("load")
    .summary("load files into a table, as one commit")
    .description("Load CSV, JSON, xlsx, Parquet or Arrow files as one commit. Creates the store and the table if new.")
    .argument("<table>", "the table's name")
    .argument("<files...>", "files, folders, or - for standard input")
    .optionsGroup("Partitioning:")
    .option("--partition-by <column>", "the date or timestamp column to split by (default: the first)")
    .option("--date <date>", "add a date column: YYYY-MM-DD, or from-name for the date in each file's name")
    .option("--no-partition", "keep the table in one partition")
    .addOption(new Option("--unit <unit>", "a partition's span, by default a day").choices(["day", "month", "year"]))
    .option("--timezone <zone>", "the zone that decides a timestamptz's day (default: UTC)")
    .optionsGroup("Storage:")
    .addOption(new Option("--storage <format>", "default: the table's, else parquet").choices(["parquet", "arrow"]))
    .addOption(new Option("--codec <codec>", "compression").choices(["none", "snappy", "zstd", "lz4", "gzip"]))
    .option("--sort-by <a,b>", "sort each partition's new rows by these columns", repeated)
    .optionsGroup("Repeats:")
    .option("--replace", "replace the partitions that these files touch")
    .option("--again", "append a file that is already loaded")
    .optionsGroup("Reading:")
    .option("--input <format>", "csv, json, ndjson, xlsx, parquet or arrow (default: by content)")
    .option("--sheet <name>", "a workbook's sheet, by name or number")
    .option("--delimiter <character>", "what separates cells, or tab, or spaces (default: by the first rows)")
    .option("--encoding <name>", "of text without a byte order mark (default: UTF-8, else Windows-1252)")
    .option("--skip <lines>", "the number of lines above the header")
    .option("--skip-after <rows>", "the number of rows to pass over below the header, such as units")
    .option("--no-header", "the first line is a row of data")
    .option("--columns <a,b>", "the columns' names, in order", repeated)
    .option("--type <column=type>", "a column's PostgreSQL type; repeatable", repeated)
    .option("--null <text>", "a cell that means NULL; repeatable", repeated)
    .addOption(new Option("--decimal <mark>", "the decimal mark (default: by the cells)").choices([".", ","]))
    .addOption(new Option("--date-order <order>", "how to read 01/02/2024").choices(["dmy", "mdy"]))
    .option("--date-format <format>", "as '%d.%m.%y %H:%M', or excel, epoch, epoch-days, -s, -ms, -us or -ns")
    .option("--add-columns", "add the files' new columns to the table")
    .option("--rejects <file>", "write bad rows to this CSV file, and load the rest")
    .option("--dry-run", "print the summary and the columns, and write nothing")
    .action(async (table: string, files: string[]) => {
      await (await import("./load.js")).load(table, files, command.optsWithGlobals<LoadFlags>());
    });
  examples(
    command,
    "load trade trades.parquet",
    "load trade days/ --date from-name --storage arrow",
    'load trade corrected.csv --replace --type "px=numeric(12,4)"',
  );
}

function addQuery(program: Command): void {
  const command = program
    .command("query")
    .summary("run SQL and print the result")
    .description("Run PostgreSQL's SQL. Of several statements, each result is printed.")
    .argument("[sql]", "the statements")
    .option("-f, --file <file>", "read the statements from a file, or - for standard input")
    .option("--param <value>", "the value of $1, then $2, and so on; repeatable", repeated)
    .addOption(asOption())
    .option("--as-of <version|time>", "read an older version; a time without a zone is in UTC")
    .addOption(formatOption("default: table, or as --out's extension says"))
    .option("--out <file>", "write to a file, whole or not at all")
    .addOption(new Option("--numbers <mode>", "in JSON, every bigint and numeric as a string").choices(["string"]))
    .addOption(new Option("--arrays <mode>", "in Arrow and Parquet, arrays in their stored form").choices(["exact"]))
    .action(async (sql: string | undefined) => {
      await (await import("./query.js")).query(sql, command.optsWithGlobals<QueryFlags>());
    });
  examples(
    command,
    'query "select sym, sum(size) from trade group by sym"',
    "query --as a2 'select * from trade where date = $1' --param 2017-05-27",
    "query -f report.sql --out report.parquet",
  );
}

function addTables(program: Command): void {
  const command = program
    .command("tables")
    .description("list the tables, or one table's columns and partitions")
    .argument("[table]", "the table to describe")
    .addOption(asOption())
    .addOption(formatOption("default: table"))
    .option("--partitions", "list only the table's partitions")
    .action(async (table: string | undefined) => {
      await (await import("./tables.js")).tables(table, command.optsWithGlobals<TablesFlags>());
    });
  examples(command, "tables", "tables trade --as a2", "tables trade --partitions --format csv");
}

function addSegments(program: Command): void {
  const command = program
    .command("segments")
    .description("cut a table into segments, and list them or print one")
    .argument("<table>", "the table's name")
    .option("--starts-when <condition>", "start a segment at each row for which this holds")
    .option("--change-of <expr>", "start one where this value changes; repeatable", repeated)
    .option("--gap <interval>", "start one after a longer pause, such as '30 minutes', or a larger step in a number")
    .option("--along <expr>", "what the gap is measured along (default: the partition column)")
    .option("--by <a,b>", "cut and count apart for each of these values", repeated)
    .option("--segment <n>", "print this segment's rows, and not the listing")
    .option("--since <date>", "the first partition")
    .option("--until <date>", "the last partition")
    .addOption(asOption())
    .addOption(formatOption("default: table"))
    .addOption(new Option("--numbers <mode>", "in JSON, every bigint and numeric as a string").choices(["string"]))
    .addOption(new Option("--arrays <mode>", "in Arrow and Parquet, arrays in their stored form").choices(["exact"]))
    .action(async (table: string) => {
      await (await import("./segments.js")).segments(table, command.optsWithGlobals<SegmentsFlags>());
    });
  examples(command, 'segments tags --starts-when "tag = 1" --segment 2', 'segments trade --gap "30 minutes" --by sym');
}

function addLocate(program: Command): void {
  const command = program
    .command("locate")
    .summary("find a row by key")
    .description("Print the first row that matches a key, with its _partition and _row. A miss prints no row.")
    .argument("<table>", "the table's name")
    .argument("[column=value...]", "the key; without one, every row matches")
    .optionsGroup("Matching:")
    .option("--occurrence <n>", "the nth match (default: 1)", occurrence)
    .option("--all", "that match and every later one")
    .option("--partial-key", "each value is a prefix of its column's text")
    .option("--ignore-case", "letter case does not count")
    .option("--nearest", "match the rows at or after the key")
    .option("--backward", "search from the last row")
    .option("--null <text>", "the value that stands for NULL", "NULL")
    .optionsGroup("Rows:")
    .option("--where <condition>", "only the rows that meet this SQL condition")
    .option("--order-by <sql>", "as after ORDER BY (default: stored order)")
    .option("--since <date>", "the first partition")
    .option("--until <date>", "the last partition")
    .addOption(asOption())
    .optionsGroup("Output:")
    .option("--columns <a,b>", "print only these columns", repeated)
    .addOption(formatOption("default: table"))
    .addOption(new Option("--numbers <mode>", "in JSON, every bigint and numeric as a string").choices(["string"]))
    .addOption(new Option("--arrays <mode>", "in Arrow and Parquet, arrays in their stored form").choices(["exact"]))
    .action(async (table: string, key: string[]) => {
      await (await import("./locate.js")).locate(table, key, command.optsWithGlobals<LocateFlags>());
    });
  examples(
    command,
    "locate tags tag=1 --occurrence 2",
    "locate trade sym=ib --partial-key --ignore-case --all",
    "locate trade px=150 --nearest --order-by px",
  );
}

function addServe(program: Command): void {
  const command = program
    .command("serve")
    .description("serve the config's instances over HTTP and PostgreSQL's protocol")
    .option("--host <host>", "the address to listen on", host, "127.0.0.1")
    .option("--port <port>", "the port; 0 picks a free one", port, 8080)
    .option("--pg-port <port>", "also serve PostgreSQL's protocol, on this port", port)
    .option("--instance <name>", "serve only this instance; repeatable (default: all)", repeated)
    .action(async () => {
      await (await import("./serve.js")).serve(command.optsWithGlobals<ServeFlags>());
    });
  examples(command, "serve", "serve --pg-port 5432", "serve --config daybook.yaml --instance a2 --port 8082");
}

function addCheck(program: Command): void {
  const command = program
    .command("check")
    .description("check the config against the store, and show what each instance sees")
    .addOption(new Option("--as <instance>", "check only this instance"))
    .action(async () => {
      await (await import("./check.js")).check(command.optsWithGlobals<StoreFlags>());
    });
  examples(command, "check --config daybook.yaml");
}

function addVacuum(program: Command): void {
  const command = program
    .command("vacuum")
    .summary("delete the files and commits of old versions")
    .description("Delete the files and commits that no kept version or running write needs. This cannot be undone.")
    .option("--older-than <interval>", "keep each version that was current within this time (default: 7 days)")
    .option("--dry-run", "list what would be removed, and remove nothing")
    .action(async () => {
      await (await import("./vacuum.js")).vacuum(command.optsWithGlobals<VacuumFlags>());
    });
  examples(command, "vacuum --dry-run", 'vacuum --older-than "30 days"', "vacuum --older-than 0");
}

function addVerify(program: Command): void {
  const command = program
    .command("verify")
    .summary("check every file against the log")
    .description(
      "Check the log, and the size, checksum and row count of every data file that a kept version names. " +
        "Says what to do about each fault, and exits with 1 if there is one. Changes nothing.",
    )
    .action(async () => {
      await (await import("./verify.js")).verify(command.optsWithGlobals<StoreFlags>());
    });
  examples(command, "verify", "verify --store /backups/store");
}

function addToken(program: Command): void {
  const command = program
    .command("token")
    .description("make a token, and the config line that admits it")
    .action(async () => {
      (await import("./token.js")).token();
    });
  examples(command, "token");
}

function addHistory(program: Command): void {
  const command = program
    .command("history")
    .summary("list the commits, newest first")
    .description("List the commits, newest first. A rewritten file counts as removed and added, with all of its rows.")
    .option("-n, --limit <n>", "only the latest n")
    .addOption(formatOption("default: table"))
    .action(async () => {
      await (await import("./history.js")).history(command.optsWithGlobals<HistoryFlags>());
    });
  examples(command, "history -n 10", "history --format csv", 'query --as-of 41 "select count(*) from trade"');
}

function addExport(program: Command): void {
  const command = program
    .command("export")
    .summary("write a table as a Hive tree of Parquet files")
    .description(
      "Write a table as a Hive tree, with one Parquet file a partition. The folder appears whole or not at all.",
    )
    .argument("<table>", "the table's name")
    .argument("<dir>", "a new or empty folder")
    .option("--since <date>", "the first partition")
    .option("--until <date>", "the last partition")
    .addOption(asOption())
    .addOption(new Option("--arrays <mode>", "arrays in their stored form, with any bounds").choices(["exact"]))
    .action(async (table: string, folder: string) => {
      await (await import("./export.js")).exportTable(table, folder, command.optsWithGlobals<ExportFlags>());
    });
  examples(command, "export trade out/trade", "export trade for-a2 --as a2 --since 2017-05-01");
}

function addRestore(program: Command): void {
  const command = program
    .command("restore")
    .summary("make an old version of the store current, as a new commit")
    .description("Put every table and view back as it was at a version. This is a new commit, so it can be undone.")
    .argument("<version>", "a number that history lists")
    .option("--reveal", "go on even if an instance would come to see a column that it does not see today")
    .action(async (version: string) => {
      await (await import("./restore.js")).restore(version, command.optsWithGlobals<RestoreFlags>());
    });
  examples(command, "restore 41");
}

function addCompact(program: Command): void {
  const command = program
    .command("compact")
    .summary("rewrite each partition as one file, while loads and queries go on")
    .description(
      "Rewrite each partition as one file, while loads and queries go on. The old files take space until a vacuum.",
    )
    .argument("[table]", "the table's name (default: every table)")
    .addOption(new Option("--storage <format>", "convert to this format").choices(["parquet", "arrow"]))
    .addOption(
      new Option("--codec <codec>", "convert to this codec").choices(["none", "snappy", "zstd", "lz4", "gzip"]),
    )
    .option("--since <date>", "the first partition")
    .option("--until <date>", "the last partition")
    .action(async (table: string | undefined) => {
      await (await import("./compact.js")).compact(table, command.optsWithGlobals<CompactFlags>());
    });
  examples(command, "compact", "compact trade --until 2023-12-31 --storage parquet --codec zstd");
}

function addDropPartitions(program: Command): void {
  const command = program
    .command("drop-partitions")
    .summary("remove a table's partitions in a range of dates")
    .description(
      "Remove the partitions from --since to --until, both included; one of the two is needed. " +
        "Until a vacuum, their files stay on disk and restore brings them back.",
    )
    .argument("<table>", "the table's name")
    .option("--since <date>", "the first partition to remove")
    .option("--until <date>", "the last partition to remove")
    .action(async (table: string) => {
      await (
        await import("./drop-partitions.js")
      ).dropPartitions(table, command.optsWithGlobals<DropPartitionsFlags>());
    });
  examples(command, "drop-partitions trade --until 2017-12-31");
}

function asOption(): Option {
  return new Option("--as <instance>", "see the store as this instance does (default: as its owner)");
}

function formatOption(description: string): Option {
  return new Option("--format <format>", description).choices(RESULT_FORMATS);
}

function examples(command: Command, ...lines: string[]): void {
  const heading = lines.length > 1 ? "Examples" : "Example";
  command.addHelpText("after", `\n${heading}:\n${lines.map((line) => `  daybook ${line}`).join("\n")}`);
}

function repeated(value: string, earlier: readonly string[] = []): string[] {
  return [...earlier, value];
}

/** Node reads an empty host as every address, which an unset shell variable must not bring about. */
function host(text: string): string {
  if (text.trim() !== "") return text;
  throw new InvalidArgumentError("To listen on every address, pass 0.0.0.0.");
}

function occurrence(text: string): number {
  if (/^[1-9]\d{0,14}$/.test(text)) return Number(text);
  throw new InvalidArgumentError("Occurrences count from 1. To count from the last row, add --backward.");
}

function port(text: string): number {
  if (/^\d{1,5}$/.test(text) && Number(text) <= 65535) return Number(text);
  throw new InvalidArgumentError("A port is a number from 0 to 65535.");
}
