/** Variance and standard deviation. For integers and numerics they are exact before they are rounded. */
import { BIGINT, DOUBLE, type NumericType, type SqlType } from "../../../types/sql-type.js";
import { fitNumeric } from "../../../types/text/numbers.js";
import { asNumeric, numericOf } from "../../casts/rules.js";
import { call, cast, gt, literal, multiply, subtract, when } from "../../ir/lowered/build.js";
import { WIDE } from "../../ir/lowered/physical-type.js";
import type { Term } from "../../ir/lowered/term.js";
import { hostTerm } from "../host.js";
import { quotientType } from "../numeric.js";
import { aggregate, type Folding, type Operand, type Routine } from "../../ir/routine.js";
import { partSums } from "./totals.js";

interface Measure {
  readonly sample: boolean;
  readonly root: boolean;
}

const MEASURES: Readonly<Record<string, Measure>> = {
  variance: { sample: true, root: false },
  var_samp: { sample: true, root: false },
  var_pop: { sample: false, root: false },
  stddev: { sample: true, root: true },
  stddev_samp: { sample: true, root: true },
  stddev_pop: { sample: false, root: true },
};

/** A value's digits are the sum of its limbs, each times its weight. Products of limbs add up without overflow. */
interface Limb {
  readonly weight: bigint;
  readonly of: (value: Term) => Term;
}

const LIMB_BITS = 40n;
/** Places beyond these are rounded off first. */
const MOST_PLACES = 18;

function halves({ weight, of }: Limb): Limb[] {
  const [bits, mask] = [literal(LIMB_BITS, WIDE), literal(2n ** LIMB_BITS - 1n, WIDE)];
  return [
    { weight: weight << LIMB_BITS, of: (value) => call(">>", of(value), bits) },
    { weight, of: (value) => call("&", of(value), mask) },
  ];
}

function limbsOf(type: SqlType): Limb[] {
  if (type.kind === "smallint" || type.kind === "integer") return [{ weight: 1n, of: (value) => cast(value, BIGINT) }];
  const { scale, precision = Infinity } = asNumeric(type);
  const places = Math.min(scale, MOST_PLACES);
  const unit = 10n ** BigInt(places);
  const digits = (value: Term): Term =>
    cast(multiply(cast(value, numericOf(places)), literal(unit, numericOf(0))), WIDE);
  if (precision <= 12) return [{ weight: 1n, of: digits }];
  if (scale === 0 || precision <= 18) return halves({ weight: 1n, of: scale === 0 ? (x) => cast(x, WIDE) : digits });
  const fraction: Limb = { weight: 1n, of: (value) => digits(subtract(value, call("trunc", value))) };
  const whole: Limb = { weight: unit, of: (value) => cast(call("trunc", value), WIDE) };
  return [...halves(whole), ...(places > 12 ? halves(fraction) : [fraction])];
}

/** Rounded down. */
function integerRoot(n: bigint): bigint {
  let root = BigInt(Math.ceil(Math.sqrt(Number(n)) * (1 + 1e-12)));
  while (root * root > n) root = (root + n / root) / 2n;
  return root;
}

/** The engine adds up the limbs and their products, and the host finishes each group. */
function exactSpread({ term, type: given }: Operand, { sample, root }: Measure, folding: Folding): Term {
  const type: NumericType = asNumeric(folding.type);
  const limbs = limbsOf(given).map((limb): Limb => {
    const computed = folding.perRow(limb.of(term));
    return folding.distinct ? limb : { ...limb, of: () => computed };
  });
  const products = limbs.flatMap((a, i) =>
    limbs.slice(i).map((b): Limb => ({
      weight: a.weight * b.weight * (a === b ? 1n : 2n),
      of: (value) => multiply(a.of(value), b.of(value)),
    })),
  );
  const sum = partSums(term, folding);
  const totals = [folding.fold("count", [term]), ...[...limbs, ...products].map(({ of }) => sum(of))];
  const operands = totals.map((total) => ({ term: cast(total, numericOf(0)), type: numericOf(0) }));
  const inputUnit = 10n ** BigInt(Math.min(asNumeric(given).scale, MOST_PLACES));
  return hostTerm({ kind: "spread", sample, root, of: given }, operands, type, (values) => {
    const [count = 0n, ...sums] = values as readonly bigint[];
    if (count <= Number(sample)) return null;
    const weighed = (parts: readonly Limb[], from: number): bigint =>
      parts.reduce((all, { weight }, i) => all + weight * (sums[from + i] ?? 0n), 0n);
    const scatter = count * weighed(products, limbs.length) - weighed(limbs, 0) ** 2n;
    // One digit more than the result has, so that dropping it rounds.
    const scale = type.scale + 1;
    const divisor = count * (count - BigInt(sample)) * inputUnit ** 2n;
    const variance = (scatter * 10n ** BigInt(root ? 2 * scale : scale)) / divisor;
    return fitNumeric({ digits: root ? integerRoot(variance) : variance, scale }, type);
  });
}

/** An engine may refuse a value that is not finite, of which PostgreSQL makes NaN. */
function floatSpread({ term }: Operand, { sample, root }: Measure, { fold }: Folding): Term {
  const finite = call("isfinite", term);
  const variance = fold(sample ? "var_samp" : "var_pop", [term], { filter: finite });
  const spread = when(fold("bool_and", [finite]), root ? call("sqrt", variance) : variance, literal(NaN, DOUBLE));
  return when(gt(fold("count", [term]), Number(sample)), spread);
}

export const spreadRoutines: readonly Routine[] = Object.entries(MEASURES).flatMap(([name, measure]) => [
  ...(["smallint", "integer", "bigint", "numeric"] as const).map((kind) =>
    aggregate(name, [kind], quotientType, { lower: ([x], folding) => exactSpread(x, measure, folding) }),
  ),
  ...(["real", "double"] as const).map((kind) =>
    aggregate(name, [kind], DOUBLE, { lower: ([x], folding) => floatSpread(x, measure, folding) }),
  ),
]);
