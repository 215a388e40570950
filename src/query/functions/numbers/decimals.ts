/** Roots, powers and logarithms of numerics, rounded correctly to the places that a quotient has. */
import { Decimal as DecimalJs } from "decimal.js";
import { DaybookError } from "../../../types/errors.js";
import { BIGINT, DOUBLE, MAX_DIGITS, type NumericType, type SqlType } from "../../../types/sql-type.js";
import { parseNumeric, printNumeric } from "../../../types/text/numbers.js";
import type { Value } from "../../../types/value.js";
import { asNumeric, numericOf } from "../../casts/rules.js";
import { add, and, call, cast, eq, ge, gt, literal, lt, multiply, notNull } from "../../ir/lowered/build.js";
import { or, subtract, when } from "../../ir/lowered/build.js";
import { share } from "../../ir/lowered/share.js";
import type { Term } from "../../ir/lowered/term.js";
import type { Expr } from "../../ir/expr.js";
import { divisionByZero } from "../arithmetic.js";
import { quotientType, scaleOf } from "../numeric.js";
import { scalar, type Lowering, type Operand, type Routine } from "../../ir/routine.js";
import { checkLogarithm, checkPower, float, negativeRoot, within } from "./floats.js";

const Exact = DecimalJs.clone({ precision: MAX_DIGITS + 8 });

const exact = (value: Value, type: SqlType): DecimalJs => new Exact(printNumeric(value as bigint, asNumeric(type)));

function fitted(value: DecimalJs, type: SqlType): bigint {
  if (!value.isFinite() || value.e >= MAX_DIGITS) throw new DaybookError("22003", "value overflows numeric format");
  return parseNumeric(value.toFixed(asNumeric(type).scale), asNumeric(type));
}

function positive(x: DecimalJs): DecimalJs {
  checkLogarithm(x.toNumber());
  return x;
}

/** Some times the relative error of one operation on floats. */
const FLOAT_ERROR = 1e-15;

/**
 * The estimate, where its error cannot change how it rounds, and else the host's answer, which costs some tens of
 * microseconds. `strain` is the number of times that the function magnifies its arguments' error.
 */
function roundedEstimate(args: readonly Operand[], estimate: Term, strain: Term, { type, host }: Lowering): Term {
  const { scale } = asNumeric(type);
  const unit = float(10 ** scale);
  const digits = share([multiply(estimate, unit), strain], ([scaled, times]) => {
    const error = multiply(multiply(add(call("abs", scaled), unit), times), float(FLOAT_ERROR));
    const nearest = call("round", scaled);
    return when(lt(add(call("abs", subtract(scaled, nearest)), error), float(0.5)), cast(nearest, BIGINT));
  });
  const result = multiply(cast(digits, numericOf(0)), literal(1n, numericOf(scale)));
  return when(and(...args.map(({ term }) => notNull(term))), call("coalesce", result, host() as Term));
}

function unary(name: string, work: (x: DecimalJs) => DecimalJs, estimate: (x: Term) => Term): Routine {
  return scalar(name, ["numeric"], quotientType, {
    evaluate: ([x], { args, type }) => fitted(work(exact(x, args[0])), type),
    lower: ([x], lowering) => {
      const near = cast(x.term, DOUBLE);
      return roundedEstimate([x], estimate(near), name === "exp" ? add(call("abs", near), 1) : float(1), lowering);
    },
  });
}

function squareRoot(x: DecimalJs): DecimalJs {
  if (x.lt(0)) throw negativeRoot();
  return x.sqrt();
}

/** A whole power of a short numeric is exact, and leaves the most digits before the point. */
function powerType(args: readonly [Expr, Expr, ...Expr[]]): NumericType {
  const [base, exponent] = args;
  const rounded = quotientType(args);
  if (exponent.kind !== "constant" || exponent.value === null) return rounded;
  const times = exact(exponent.value, exponent.type);
  const known = base.kind === "constant" && base.value !== null;
  const scale = (known ? exact(base.value, base.type).decimalPlaces() : scaleOf(base)) * times.toNumber();
  return times.isInteger() && times.gte(0) && scale <= rounded.scale ? numericOf(scale, true) : rounded;
}

const powers = ["power", "pow", "^"].map((name) =>
  scalar(name, ["numeric", "numeric"], powerType, {
    evaluate: ([a, b], { args, type }) => {
      const [base, exponent] = [exact(a, args[0]), exact(b, args[1])];
      checkPower(base.toNumber(), exponent.toNumber(), exponent.isInteger());
      return fitted(base.pow(exponent), type);
    },
    lower: ([a, b], lowering) => {
      const [base, exponent] = [cast(a.term, DOUBLE), cast(b.term, DOUBLE)];
      const defined = or(gt(base, 0), and(eq(b.term, call("trunc", b.term)), ge(exponent, 0)));
      // A result near the limit of rounding has a logarithm below 40, which the exponent's own error is scaled by.
      const strain = add(call("abs", exponent), 10);
      return roundedEstimate([a, b], when(defined, call("pow", base, exponent)), strain, lowering);
    },
  }),
);

export const decimalRoutines: readonly Routine[] = [
  ...powers,
  unary("sqrt", squareRoot, (x) => when(ge(x, 0), call("sqrt", x))),
  unary(
    "exp",
    (x) => x.clamp(-1000, 1000).exp(),
    (x) => when(within(x, 700), call("exp", x)),
  ),
  unary(
    "ln",
    (x) => positive(x).ln(),
    (x) => when(gt(x, 0), call("ln", x)),
  ),
  ...["log", "log10"].map((name) =>
    unary(
      name,
      (x) => positive(x).log(),
      (x) => when(gt(x, 0), call("log10", x)),
    ),
  ),
  scalar("log", ["numeric", "numeric"], quotientType, {
    evaluate: ([a, b], { args, type }) => {
      const [base, x] = [positive(exact(a, args[0])), positive(exact(b, args[1]))];
      if (base.eq(1)) throw divisionByZero();
      return fitted(x.ln().div(base.ln()), type);
    },
    lower: ([a, b], lowering) => {
      const [base, x] = [cast(a.term, DOUBLE), cast(b.term, DOUBLE)];
      const estimate = when(and(ge(base, 2), gt(x, 0)), call("/", call("ln", x), call("ln", base)));
      return roundedEstimate([a, b], estimate, float(2), lowering);
    },
  }),
];
