/** Functions that the binder answers. */
import { TEXT, TIMESTAMPTZ } from "../../types/sql-type.js";
import { constant } from "../plan/expr.js";
import { describeType } from "./mismatch.js";
import { scalar, type Routine } from "./routine.js";

export const statementRoutines: readonly Routine[] = [
  ...["now", "transaction_timestamp", "statement_timestamp"].map((name) =>
    scalar(name, [], TIMESTAMPTZ, { replace: (_, { now }) => constant(now, TIMESTAMPTZ) }),
  ),
  scalar("pg_typeof", ["any"], TEXT, { replace: ([value]) => constant(describeType(value), TEXT) }),
];
