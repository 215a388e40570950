/** What is known of one host function in one query, and the SQL that stands for a call of it. */
import { createHash } from "node:crypto";
import type { HostFunction } from "../../../query/ir/lowered/host-function.js";
import { DaybookError } from "../../../types/errors.js";
import { literalSql } from "../dialect/literals.js";
import type { Typed } from "../dialect/typed.js";
import { typeSql } from "../dialect/types.js";
import { argumentsSql, readArguments } from "./arguments.js";

/** The code of the error that a call raises when its result is not known. It never reaches a caller. */
const MISS = "HOSTM";

export interface Miss {
  readonly id: number;
  /** Of the arguments, which may be cut short. It is empty if nothing was known of the function. */
  readonly digest: string;
  readonly args: string;
}

export function missIn(failure: unknown): Miss | undefined {
  if (!(failure instanceof DaybookError) || failure.code !== MISS) return undefined;
  const [, id = "-1", digest = "", args = ""] = /^(\d+):(\w*):(.*)/s.exec(failure.message) ?? [];
  return { id: Number(id), digest, args };
}

const digestOf = (args: string): string => createHash("sha256").update(args).digest("hex");

export class LookUp {
  /** The SQL of each result, by the digest of its arguments. */
  private readonly results = new Map<string, string>();
  /** These stay out of the SQL. So a call that fails is a miss, which Spark meets only if it evaluates the call. */
  private readonly failures = new Map<string, DaybookError>();

  constructor(
    readonly id: number,
    readonly fn: HostFunction,
  ) {}

  knows(text: string): boolean {
    const digest = digestOf(text);
    return this.results.has(digest) || this.failures.has(digest);
  }

  /** Runs the function, and gives the characters that this adds to the SQL; or nothing if there was nothing to learn. */
  learn(text: string): number | undefined {
    const args = this.knows(text) ? undefined : readArguments(text, this.fn.parameters);
    if (!args) return undefined;
    const digest = digestOf(text);
    try {
      const sql = literalSql(this.fn.run(args), this.fn.returns);
      this.results.set(digest, sql);
      return sql.length + digest.length;
    } catch (failure) {
      const internal = (): DaybookError => new DaybookError("XX000", `internal error: ${String(failure)}`);
      this.failures.set(digest, failure instanceof DaybookError ? failure : internal());
      return 0;
    }
  }

  failureOf({ digest, args }: Miss): DaybookError | undefined {
    return this.failures.get(digest || digestOf(args));
  }

  /** Each argument is printed once, so nested calls grow in step with the query. */
  call(args: readonly Typed[]): Typed {
    const { id, results, fn } = this;
    const text = argumentsSql(args, fn.parameters);
    const miss = (rest: string): string => `raise_error(concat('DAYBOOK:${MISS}:${id}:', ${rest}))`;
    const typed = (sql: string): Typed => ({ sql: `CAST(${sql} AS ${typeSql(fn.returns)})`, type: fn.returns });
    // Most calls are never reached. Those need no lambda, which would keep Spark from compiling the whole step.
    if (results.size + this.failures.size === 0) return typed(miss(`':', ${text}`));
    const digest = "sha2(host_args, 256)";
    const unknown = miss(`${digest}, ':', host_args`);
    const once = (body: string): string => `element_at(transform(array(${text}), host_args -> ${body}), 1)`;
    if (results.size === 0) return typed(once(unknown));
    const keys = [...results.keys()].map((key) => `'${key}'`).join(", ");
    const place = `try_element_at(map_from_arrays(array(${keys}), sequence(1, ${results.size})), ${digest})`;
    return typed(`element_at(array(${[...results.values()].join(", ")}), ${once(`coalesce(${place}, ${unknown})`)})`);
  }
}
