/** Functions that the binder answers. */
import { TIMESTAMPTZ } from "../../types/sql-type.js";
import { constant } from "../plan/expr.js";
import { scalar, type Routine } from "./routine.js";

export const statementRoutines: readonly Routine[] = [
  ...["now", "transaction_timestamp", "statement_timestamp"].map((name) =>
    scalar(name, [], TIMESTAMPTZ, { replace: (_, { now }) => constant(now, TIMESTAMPTZ) }),
  ),
];
