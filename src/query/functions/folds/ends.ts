/** first and last: the value at either end of the rows' order, NULL or not. */
import { like } from "../../arrays/form.js";
import { aggregate, type Routine } from "../../ir/routine.js";

export const endRoutines: readonly Routine[] = (["first", "last"] as const).map((name) =>
  aggregate(name, ["anyelement"], 0, { ordered: true, lower: ([x], { fold }) => like(x, fold(name, [x.term])) }),
);
