/** A mask as an expression over the row's real columns. Each built-in one is a formula in SQL over the value `x`. */
import { LRUCache } from "lru-cache";
import { itemOperand, itemsOf, withItems } from "../query/arrays/form.js";
import { forbid } from "../query/bind/clauses.js";
import { bindCondition, bindExpr } from "../query/bind/expr.js";
import { bindParameter, untyped } from "../query/bind/literals.js";
import { rootScope, type Scope } from "../query/bind/scope.js";
import { coerce, findCommonType, settle } from "../query/casts/coerce.js";
import { unbounded } from "../query/casts/rules.js";
import { callOf } from "../query/functions/call.js";
import { allExprs } from "../query/functions/logic.js";
import { scalar } from "../query/ir/routine.js";
import { Columns } from "../query/lower/columns.js";
import { lowerExpr } from "../query/lower/expr.js";
import { transform } from "../query/ir/lowered/build.js";
import { parseExpression } from "../query/parse.js";
import { constant, type Expr } from "../query/ir/expr.js";
import { keyOf } from "../query/ir/identity.js";
import { mapChildren } from "../query/ir/walk.js";
import { canFail } from "../query/ir/can-fail.js";
import { DaybookError } from "../types/errors.js";
import {
  arrayOf,
  isFloat,
  isInteger,
  isNumber,
  scalarOf,
  TEXT,
  type ScalarType,
  type SqlType,
} from "../types/sql-type.js";
import { parseDecimal } from "../types/text/numbers.js";
import { typeName } from "../types/type-names.js";
import type { Mask, MaskRule } from "./view.js";

interface Formula {
  readonly sql: string;
  readonly params?: readonly unknown[];
  /** What the result is cast to. */
  readonly type?: SqlType;
}

const LABEL = "[A-Za-z0-9]+(?:-+[A-Za-z0-9]+)*";

/**
 * The domain shows, so it must be a host name and nothing more. It is held to ASCII, since other scripts can run on into
 * further text with no space. The top-level domain has a pattern of its own: in a single one Java would have to
 * backtrack, and so Spark's workers could not run it alone.
 */
const EMAIL: Formula = {
  sql: `CASE WHEN length(x) <= 254 AND x ~ $1 AND x ~ $2 THEN left(x, 1) || '***@' || split_part(x, '@', 2)
    WHEN x IS NOT NULL THEN '***' END`,
  params: [
    String.raw`^[^\u0001-\u0020\u007f@"(),:;<>\[\]\\]+@${LABEL}(?:\.${LABEL})+$`,
    String.raw`\.(?:[A-Za-z]{2,24}|xn--[a-z0-9-]+)$`,
  ],
};

/** Each scope holds the real columns, of which `real` is the one to mask. `unless` must hold in all of them. */
export function maskedValue(
  mask: Mask,
  real: Expr,
  scopes: readonly [Scope, ...Scope[]],
  hashKey: string | undefined,
): Expr {
  const masked = apply(mask, real, scopes[0], hashKey);
  if (mask.unless === undefined) return masked;
  const { syntax } = parseExpression(mask.unless);
  const condition = allExprs(scopes.map((scope) => bindCondition(syntax, scope, "unless")));
  // A hash is text, so a number that shows beside hashes is too.
  const { type: common, misfit } = findCommonType([masked, real]);
  const type = !misfit ? common : scalarOf(masked.type).kind === "text" ? masked.type : TEXT;
  const [shown, otherwise] = [coerce(real, type, "explicit"), coerce(masked, type, "explicit")];
  return { kind: "case", branches: [[condition, shown]], otherwise, type };
}

function apply(mask: MaskRule, real: Expr, scope: Scope, hashKey: string | undefined): Expr {
  const element = scalarOf(real.type);
  switch (mask.kind) {
    case "nullify":
      return constant(null, real.type);
    case "sql":
      return settle(forbid(bindExpr(parseExpression(mask.sql).syntax, scope), "a mask"));
    case "constant": {
      const { value } = mask;
      const given =
        typeof value === "number" || typeof value === "boolean" ? untyped(String(value)) : bindParameter([value], 1);
      const whole = value === null || Array.isArray(value) || (typeof value === "string" && /^\s*[{[]/.test(value));
      return whole ? coerce(given, real.type) : forEach(real, scope, () => coerce(given, element));
    }
    case "hash":
      return byFormula(real, scope, hashFormula(hashKey));
    case "email":
      requireFit(mask, element.kind === "text", real.type, "text");
      return byFormula(real, scope, EMAIL);
    case "partial":
      requireFit(mask, element.kind === "text", real.type, "text");
      return byFormula(real, scope, {
        sql: "CASE WHEN length(x) < 2 * ($1 + $2) THEN '****' ELSE left(x, $1) || '****' || right(x, $2) END",
        params: [mask.first, mask.last],
      });
    case "truncate": {
      const ofDates = element.kind === "date" && mask.unit !== "hour" && mask.unit !== "minute";
      requireFit(
        mask,
        ofDates || element.kind.startsWith("timestamp"),
        real.type,
        "a timestamp, or a date for a day or more",
      );
      return byFormula(real, scope, {
        sql: `date_trunc($1, ${ofDates ? "x::timestamp" : "x"})`,
        params: [mask.unit],
        type: element,
      });
    }
    case "bucket":
      requireFit(
        mask,
        isNumber(element) && (Number.isInteger(mask.size) || !isInteger(element)),
        real.type,
        "a number, and a whole size for an integer",
      );
      return byFormula(real, scope, bucketFormula(mask.size, element));
  }
}

function requireFit({ kind }: MaskRule, fits: boolean, type: SqlType, needs: string): void {
  if (fits) return;
  throw new DaybookError("42804", `the mask ${kind} does not fit the type ${typeName(type)}`, {
    hint: `It needs ${needs}. A mask such as { sql: … } can do anything else.`,
  });
}

/** HMAC as RFC 2104 defines it, from the hash that an engine has. */
function hashFormula(hashKey: string | undefined): Formula {
  if (hashKey === undefined) throw new DaybookError("F0000", "the hash mask needs a secret");
  const block = Buffer.concat([Buffer.from(hashKey, "hex")], 64);
  return {
    sql: "left(encode(sha256($2 || sha256($1 || convert_to(x::text, 'UTF8'))), 'hex'), 32)",
    params: [0x36, 0x5c].map((pad) => block.map((byte) => byte ^ pad)),
  };
}

function bucketFormula(size: number, type: ScalarType): Formula {
  if (!isFloat(type)) {
    const sql = "x - CASE WHEN x % $1 < 0 THEN x % $1 + $1 ELSE x % $1 END";
    return { sql, params: [size], type: type.kind === "numeric" ? undefined : type };
  }
  // A multiple is made from whole numbers, so that 0.3 is one of 0.1. Adding 0 keeps the sign of a zero from showing.
  const { digits, scale } = parseDecimal(String(size));
  const multiple = (step: number): string =>
    `((floor(x / ($1::float8 / $2)) + ${step}) * $1 / $2)::${type.kind === "real" ? "real" : "float8"}`;
  const sql = `CASE WHEN ${multiple(1)} <= x THEN ${multiple(1)} WHEN ${multiple(0)} <= x THEN ${multiple(0)} ELSE ${multiple(-1)} END`;
  return { sql, params: [digits, 10n ** BigInt(scale)] };
}

/** A formula reads only `x` and its parameters, so it is bound once for each type, and not for each statement. */
const boundFormulas = new LRUCache<string, Expr>({ max: 1000 });

function byFormula(real: Expr, { context, catalog }: Scope, formula: Formula): Expr {
  const { sql, params = [], type } = formula;
  const scope = rootScope({ context, catalog, params });
  const x: Expr = { kind: "column", id: 0, type: scalarOf(real.type) };
  const key = JSON.stringify([formula, x.type], (_, part: unknown) => (typeof part === "bigint" ? `${part}n` : part));
  let bound = boundFormulas.get(key);
  if (!bound) {
    const result = bindExpr(parseExpression(sql).syntax, { ...scope, ranges: [{ columns: [{ name: "x", expr: x }] }] });
    bound = coerce(result, type ?? unbounded(result.type), "explicit");
    boundFormulas.set(key, bound);
  }
  return forEach(real, scope, (value) => {
    const filled = (expr: Expr): Expr => (expr.kind === "column" ? value : mapChildren(expr, filled));
    return filled(bound);
  });
}

/** `body` of a scalar, or of each element of an array, which keeps its shape. */
function forEach(real: Expr, { context }: Scope, body: (value: Expr) => Expr): Expr {
  if (real.type.kind !== "array") return body(real);
  const item = context.newColumn("x", real.type.element);
  const each = body({ kind: "column", id: item.id, type: item.type });
  const routine = scalar(`each ${keyOf(each)}`, ["anyarray"], arrayOf(scalarOf(each.type), real.type.dimensions), {
    safe: !canFail(each),
    lower: ([array]) => {
      const columns = new Columns();
      const items = transform(itemsOf(array), (term) =>
        columns.with(item.id, itemOperand(array, term), () => lowerExpr(each, columns).term),
      );
      return withItems(array, items);
    },
  });
  return callOf(routine, [real]);
}
