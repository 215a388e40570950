/** From Spark's exceptions to PostgreSQL's codes. Spark's words quote SQL, paths and hosts, so only `cause` has them. */
import { Refusal } from "../../query/secrecy/refusal.js";
import { CLUSTER_DOWN } from "../../types/error-status.js";
import { DaybookError } from "../../types/errors.js";
import { LinkFailure, SparkFailure, type LinkFault } from "./connect/failure.js";
import type { ErrorDetail } from "./connect/messages.js";

type Wording = readonly [code: string, message: string, hint?: string];

const AGAIN = "Try again. The instance goes on by itself once the cluster is back.";
const CONFIG = "The store's owner should check the instance's \"engine\" in the config.";
const LOST: Wording = [CLUSTER_DOWN, "the Spark cluster broke the query off before its result was complete", AGAIN];
const TOO_COMPLEX: Wording = ["54001", "statement is too complex"];
const NO_MEMORY: Wording = [
  "53200",
  "out of memory",
  "Ask for fewer rows or groups at a time, or give the Spark cluster more memory.",
];
const UNREADABLE: Wording = [
  "58030",
  "the Spark cluster could not read a file of the store",
  "Every machine of the cluster must have the store's folder, at the same path as here.",
];

/** A refused token is not 28000, which would say that the caller's own is wrong. */
const LINK_FAULTS: Readonly<Record<LinkFault, Wording>> = {
  unreachable: [CLUSTER_DOWN, "the Spark cluster cannot be reached", AGAIN],
  silent: [CLUSTER_DOWN, "the Spark cluster does not answer", AGAIN],
  cut: LOST,
  tls: [CLUSTER_DOWN, "the Spark cluster cannot be reached: no trusted TLS connection could be made", CONFIG],
  denied: [CLUSTER_DOWN, "the Spark cluster did not accept this instance's token", CONFIG],
  "not spark": [CLUSTER_DOWN, "the server at the Spark cluster's address does not speak Spark Connect 4", CONFIG],
  "too large": [
    "53000",
    "the query is too large for the Spark cluster, or the cluster is too busy",
    "Read fewer partitions at a time, or raise spark.connect.grpc.maxInboundMessageSize.",
  ],
};

/** By the name of Spark's error condition, which no value can choose. */
const CONDITIONS: readonly (readonly [RegExp, Wording | ((detail: ErrorDetail) => Wording)])[] = [
  [/^(DIVIDE|REMAINDER|INTERVAL_DIVIDED)_BY_ZERO/, ["22012", "division by zero"]],
  [/^BINARY_ARITHMETIC_OVERFLOW/, ["22003", "smallint out of range"]],
  [/^ARITHMETIC_OVERFLOW/, (detail) => outOfRange(parameter(detail, "message"))],
  [/^CAST_OVERFLOW/, (detail) => outOfRange(parameter(detail, "targetType"))],
  [/^(NUMERIC_VALUE_OUT_OF_RANGE|NUMERIC_OUT_OF_SUPPORTED_RANGE|DECIMAL_PRECISION_EXCEEDS)/, outOfRange("decimal")],
  [/^CAST_INVALID_INPUT/, invalidInput],
  [/^(DATETIME_OVERFLOW|DATETIME_FIELD_OUT_OF_BOUNDS)/, ["22008", "date/time value out of range"]],
  [/^INTERVAL_ARITHMETIC_OVERFLOW/, ["22008", "interval out of range"]],
  [
    /^(SCALAR_SUBQUERY_TOO_MANY_ROWS|ROW_SUBQUERY_TOO_MANY_ROWS)/,
    ["21000", "more than one row returned by a subquery used as an expression"],
  ],
  [/^(INVALID_UTF8_STRING|MALFORMED_CHARACTER_CODING)/, ["22021", "invalid byte sequence for UTF-8"]],
  [/^INVALID_FORMAT\.ESC_AT_THE_END/, ["22025", "LIKE pattern must not end with escape character"]],
  [/^INVALID_LIMIT_LIKE_EXPRESSION\.IS_NEGATIVE/, ["2201W", "LIMIT and OFFSET must not be negative"]],
  [/^COLLECTION_SIZE_LIMIT_EXCEEDED/, ["54000", "array size exceeds the maximum allowed"]],
  [/^RECURSION_(LEVEL|ROW)_LIMIT_EXCEEDED/, ["0A000", "a recursive query this long is not supported on Spark"]],
  [/^FAILED_TO_PARSE_TOO_COMPLEX/, TOO_COMPLEX],
  [/^(UNABLE_TO_ACQUIRE_MEMORY|SPILL_OUT_OF_MEMORY)/, NO_MEMORY],
  [/^(PATH_NOT_FOUND|FAILED_READ_FILE|CANNOT_READ_FILE_FOOTER)/, UNREADABLE],
  [/^(OPERATION_CANCELED|SPARK_JOB_CANCELLED)/, ["57014", "the query was cancelled on the Spark cluster"]],
  [/^(INVALID_HANDLE|INVALID_CURSOR)/, LOST],
];

/** For what has no condition: by the exception's class, then a line break, then its message. */
const EXCEPTIONS: readonly (readonly [RegExp, Wording])[] = [
  [/^.*StackOverflowError/, TOO_COMPLEX],
  [/^.*OutOfMemoryError/, NO_MEMORY],
  [/^.*ArithmeticException.*\nlong overflow/, outOfRange("long")],
  [/^.*ArithmeticException.*\ninteger overflow/, outOfRange("integer")],
  [/^.*IOException.*\nNo space left on device/, ["53100", "no space is left on a disk of the Spark cluster"]],
  [/^.*(FileNotFound|AccessDenied|NoSuchFile)Exception/, UNREADABLE],
  [
    /^.*\nJob aborted due to stage failure: Total size of serialized results/,
    [
      "53000",
      "the result is too large for the Spark cluster",
      "Ask for fewer rows, or raise spark.driver.maxResultSize.",
    ],
  ],
  [/^.*\nJob aborted due to stage failure: .*(ExecutorLostFailure|Master removed our application)/, LOST],
  [/^.*\n(Job \d+ cancelled|Cannot call methods on a stopped SparkContext)/, LOST],
];

/** What Spark's analyser and planner decline. */
const REFUSED: readonly (readonly [RegExp, string])[] = [
  [/SUBQUERY|CORRELAT|LATERAL/, "a subquery or a lateral join in this position"],
  [/RECURSI/, "a recursive query of this form"],
  [/WINDOW/, "a window of this form"],
  [/NON_?DETERMINISTIC/, "a volatile function in this position"],
  [/AGGREGAT|GROUP/, "an aggregate in this position"],
  [/LIMIT|OFFSET/, "this LIMIT or OFFSET"],
  [/^UNRESOLVED_COLUMN/, "a reference to an outer query from this position"],
  [/^UNRESOLVED_ROUTINE/, "a function that this version of Spark lacks"],
];

const RAISED = /^(?:\[USER_RAISED_EXCEPTION\] )?DAYBOOK:([0-9A-Z]{5}):(.*)$/s;

/** Any other failure comes back as it is. */
export function translateError(cause: unknown): unknown {
  const worded = ([code, message, hint]: Wording): DaybookError => new DaybookError(code, message, { hint, cause });
  if (cause instanceof LinkFailure) return worded(LINK_FAULTS[cause.fault]);
  if (!(cause instanceof SparkFailure)) return cause;

  // The innermost comes first, since Spark wraps an error that it meets while it reads a file.
  const chain = [...cause.chain].reverse();
  for (const detail of chain) {
    const condition = detail.throwable?.condition ?? "";
    const [, code, message] = condition === "USER_RAISED_EXCEPTION" ? (RAISED.exec(raisedText(detail)) ?? []) : [];
    if (code !== undefined && message !== undefined) return new DaybookError(code, message);
    const text = `${detail.classes?.join(" ") ?? ""}\n${detail.message ?? ""}`;
    const [, wording] =
      CONDITIONS.find(([pattern]) => pattern.test(condition)) ??
      EXCEPTIONS.find(([pattern]) => pattern.test(text)) ??
      [];
    if (wording) return worded(typeof wording === "function" ? wording(detail) : wording);
  }

  // The server reports a fatal error of Java's by its message alone, and a stack overflow has none.
  if (chain.length === 1 && !chain[0]?.classes?.length) {
    if (cause.message === "") return worded(TOO_COMPLEX);
    if (/^(Java heap space|GC overhead limit)/.test(cause.message)) return worded(NO_MEMORY);
  }
  const declined = chain.find(isDeclined);
  if (declined) {
    const [, what = "a query of this form"] =
      REFUSED.find(([name]) => name.test(declined.throwable?.condition ?? "")) ?? [];
    const hint = "Write the query another way, or run it on an instance whose engine is duckdb.";
    return new Refusal(`${what} is not supported on Spark`, { hint, cause });
  }
  const isAboutValue = chain.some(({ throwable }) => throwable?.state?.startsWith("22"));
  if (isAboutValue) return worded(["22023", "an expression got a value that it cannot take"]);
  return worded([
    "XX000",
    "internal error: the Spark cluster failed to run the query",
    "The cluster's log has the cause.",
  ]);
}

function isDeclined({ classes = [], throwable }: ErrorDetail): boolean {
  return classes.some((name) => name.endsWith(".AnalysisException")) || /^(0A|42)/.test(throwable?.state ?? "");
}

function parameter({ throwable }: ErrorDetail, name: string): string {
  return throwable?.parameters?.[name] ?? "";
}

function raisedText(detail: ErrorDetail): string {
  return parameter(detail, "errorMessage") || (detail.message ?? "").replace(/ SQLSTATE: P0001.*/s, "");
}

function typeName(sparks: string): string {
  if (/decimal/i.test(sparks)) return "numeric";
  if (/long|bigint/i.test(sparks)) return "bigint";
  if (/short|smallint/i.test(sparks)) return "smallint";
  if (/float/i.test(sparks)) return "real";
  if (/double/i.test(sparks)) return "double precision";
  return /boolean/i.test(sparks) ? "boolean" : "integer";
}

function outOfRange(sparks: string): Wording {
  const name = typeName(sparks);
  return ["22003", name === "numeric" ? "numeric field overflow" : `${name} out of range`];
}

function invalidInput(detail: ErrorDetail): Wording {
  const type = typeName(parameter(detail, "targetType"));
  if (parameter(detail, "sourceType") !== '"STRING"') return outOfRange(type);
  const value = parameter(detail, "expression").slice(1, -1).replace(/\\(.)/gs, "$1");
  return /^\s*[-+]?\d+\s*$/.test(value)
    ? ["22003", `value "${value}" is out of range for type ${type}`]
    : ["22P02", `invalid input syntax for type ${type}: "${value}"`];
}
