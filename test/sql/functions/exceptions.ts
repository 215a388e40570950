/** What cannot be compared with PostgreSQL, and the differences that docs/sql.md owns up to. */
import type { Routine } from "../../../src/query/functions/routine.js";
import type { Answer } from "../answers.js";

/** PostgreSQL has none of these. */
export const ADDITIONS = [
  ...["array_contains_array_in_order", "array_contains_array_exactly", "array_agg_mult", "append_element"],
  ...["array_remove_at", "array_sum", "array_avg", "array_min", "array_max"],
  ...["array_dot", "array_matmul", "array_transpose"],
];

/** These answer from the clock, the store or the instance. */
const SITUATED = [
  ...["now", "transaction_timestamp", "statement_timestamp", "version", "current_database"],
  ...["to_regclass", "pg_table_is_visible", "pg_get_viewdef", "pg_get_userbyid"],
];

/** Such a row must have a case in a .slt file instead. */
export function hasNoOracle({ name, params, ...routine }: Routine): boolean {
  const volatile = "volatile" in routine && routine.volatile === true;
  const ofUuids = (name === "min" || name === "max") && params[0] === "uuid";
  return (
    volatile ||
    ofUuids ||
    ADDITIONS.includes(name) ||
    SITUATED.includes(name) ||
    (name === "age" && params.length === 1)
  );
}

const holds = (answer: Answer, type: string, pattern: RegExp) =>
  answer.rows.some((row) => row.some((cell, i) => answer.types?.[i] === type && pattern.test(cell)));

const KNOWN: Record<string, (sql: string, ours: Answer, theirs: Answer) => boolean> = {
  "a numeric holds 26 digits before the point": (_, ours, theirs) =>
    ours.error === "22003" && holds(theirs, "numeric", /^-?\d{27}/),
  "a numeric is never infinite": (sql, ours) => ours.error === "0A000" && /"extract".*infinity/.test(sql),
  "an interval is never infinite": (_, ours, theirs) => ours.error === "22008" && holds(theirs, "interval", /infinity/),
  "to_char lacks some patterns": (sql, ours) =>
    ours.error === "0A000" && sql.includes('"to_char"') && /"(Q|EEEE|RN|th)"|NaN/.test(ours.message!),
  "of two faults, either may be reported": (sql, ours, theirs) =>
    (ours.error === "2201B" && theirs.error === "22023") ||
    (sql.includes('"array_agg"') && [ours, theirs].every(({ error }) => error === "22004" || error === "2202E")),
};

export function isKnownDifference(sql: string, ours: Answer, theirs: Answer): boolean {
  return Object.values(KNOWN).some((applies) => applies(sql, ours, theirs));
}
