/** Statistics of pairs, all from the same few sums, so that they are NULL and NaN just where PostgreSQL's are. */
import { BIGINT, DOUBLE } from "../../../types/sql-type.js";
import { and, call, eq, gt, literal, multiply, ne, notNull, subtract, when } from "../../ir/lowered/build.js";
import type { Term } from "../../ir/lowered/term.js";
import { aggregate, type Folding, type Routine } from "../../ir/routine.js";

/** `xx`, `yy` and `xy` are the sums of products of distances from the means. */
type Sums = Readonly<Record<"count" | "meanX" | "meanY" | "xx" | "yy" | "xy", Term>>;

/** A fold that the statistic does not read is trimmed from the query. */
function sumsOf(y: Term, x: Term, { fold }: Folding): Sums {
  const count = fold("regr_count", [y, x]);
  const scatter = (name: "regr_sxx" | "regr_syy" | "regr_sxy", ...values: Term[]): Term => {
    const finite = and(...values.map((value) => call("isfinite", value)));
    const allFinite = fold("bool_and", [finite], { filter: and(notNull(x), notNull(y)) });
    return when(gt(count, 0), when(allFinite, fold(name, [y, x], { filter: finite }), literal(NaN, DOUBLE)));
  };
  const [xx, yy, xy] = [scatter("regr_sxx", x), scatter("regr_syy", y), scatter("regr_sxy", x, y)];
  return { count, meanX: fold("regr_avgx", [y, x]), meanY: fold("regr_avgy", [y, x]), xx, yy, xy };
}

const over = (a: Term, b: Term): Term => when(ne(b, 0), call("/", a, b));
const slope = ({ xy, xx }: Sums): Term => over(xy, xx);
const correlation = ({ xx, yy, xy }: Sums): Term => when(and(ne(xx, 0), ne(yy, 0)), over(xy, rootOfProduct(xx, yy)));

function rootOfProduct(a: Term, b: Term): Term {
  const product = multiply(a, b);
  const fits = and(call("isfinite", product), ne(product, 0));
  return when(fits, call("sqrt", product), multiply(call("sqrt", a), call("sqrt", b)));
}

const STATISTICS: Readonly<Record<string, (sums: Sums) => Term>> = {
  regr_count: ({ count }) => count,
  regr_avgx: ({ meanX }) => meanX,
  regr_avgy: ({ meanY }) => meanY,
  regr_sxx: ({ xx }) => xx,
  regr_syy: ({ yy }) => yy,
  regr_sxy: ({ xy }) => xy,
  covar_pop: ({ xy, count }) => over(xy, count),
  covar_samp: ({ xy, count }) => over(xy, subtract(count, 1)),
  corr: correlation,
  regr_slope: slope,
  regr_intercept: (sums) => subtract(sums.meanY, multiply(sums.meanX, slope(sums))),
  regr_r2: (sums) => when(ne(sums.xx, 0), when(eq(sums.yy, 0), 1, call("pow", correlation(sums), 2))),
};

export const regressionRoutines: readonly Routine[] = Object.entries(STATISTICS).map(([name, statistic]) =>
  aggregate(name, ["double", "double"], name === "regr_count" ? BIGINT : DOUBLE, {
    lower: ([y, x], folding) => statistic(sumsOf(y.term, x.term, folding)),
  }),
);
