/** What cannot be compared with PostgreSQL, and the differences that docs/sql.md owns up to. */
import { Decimal } from "decimal.js";
import type { Routine } from "../../../src/query/ir/routine.js";
import { sameCell, type Answer } from "../answers.js";

/** PostgreSQL has none of these. */
export const ADDITIONS = [
  "first",
  "last",
  "time_bucket",
  ...["array_contains_array_in_order", "array_contains_array_exactly", "array_agg_mult", "append_element"],
  ...["array_remove_at", "array_sum", "array_avg", "array_min", "array_max"],
  ...["array_dot", "array_matmul", "array_transpose"],
];

/** These answer from the clock, the store or the instance. */
const SITUATED = [
  ...["now", "transaction_timestamp", "statement_timestamp", "version", "current_database"],
  ...["current_setting", "set_config"],
  ...["to_regclass", "pg_table_is_visible", "pg_get_viewdef", "pg_get_userbyid"],
  ...["pg_get_constraintdef", "pg_get_indexdef", "pg_get_expr", "pg_get_ruledef", "pg_get_triggerdef"],
  ...["pg_get_function_arguments", "pg_get_function_identity_arguments", "pg_get_function_result"],
  ...["pg_get_statisticsobjdef_columns", "pg_get_partkeydef", "pg_get_serial_sequence", "pg_get_keywords"],
  ...["obj_description", "shobj_description", "col_description", "pg_relation_is_publishable"],
  ...["pg_database_size", "pg_relation_size", "pg_table_size", "pg_indexes_size", "pg_total_relation_size"],
  ...["pg_type_is_visible", "pg_function_is_visible", "pg_collation_is_visible"],
  ...["pg_encoding_to_char", "has_database_privilege", "_pg_expandarray"],
  ...["pg_operator_is_visible", "pg_statistics_obj_is_visible", "pg_has_role", "pg_partition_ancestors"],
  ...["pg_available_extensions", "pg_tablespace_location", "pg_tablespace_size", "pg_get_function_sqlbody"],
  ...["has_table_privilege", "has_schema_privilege"],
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

/** PostgreSQL's answer has a value that Daybook's type may not hold. */
export const isOutOfRange = (theirs: Answer) =>
  holds(theirs, "numeric", /^-?(\d{27}|Infinity)/) || holds(theirs, "interval", /infinity/);

const unsigned = ({ rows, types }: Answer) => JSON.stringify([rows, types]).replace(/-0(?![.\d])/g, "0");

const inDays = ({ rows, types }: Answer) =>
  JSON.stringify([rows, types]).replaceAll('"1 mon"', '"30 days"').replaceAll('"24:00:00"', '"1 day"');

/** Each of Daybook's numerics is PostgreSQL's, or has more places and rounds to it. */
const roundsTo = (ours: Answer, theirs: Answer) =>
  JSON.stringify([ours.types, ours.rows.length]) === JSON.stringify([theirs.types, theirs.rows.length]) &&
  theirs.rows.every((row, r) =>
    row.every((wanted, c) => {
      const [got, type] = [ours.rows[r]![c]!, theirs.types![c]!];
      if (sameCell(got, wanted, type)) return true;
      const places = wanted.split(".")[1]?.length ?? 0;
      if (type !== "numeric" || [got, wanted].includes("NULL")) return false;
      // PostgreSQL rounds the variance first, so an exact half may go either way.
      return [Decimal.ROUND_HALF_UP, Decimal.ROUND_HALF_DOWN].some(
        (way) => new Decimal(got).toFixed(places, way) === wanted,
      );
    }),
  );

const KNOWN: Record<string, (sql: string, ours: Answer, theirs: Answer) => boolean> = {
  "numerics have 38 digits, and intervals are finite": (_, ours, theirs) =>
    (ours.error === "22003" || ours.error === "22008") && isOutOfRange(theirs),
  "a numeric is never infinite": (sql, ours) => ours.error === "0A000" && /"extract".*infinity/.test(sql),
  "a zone is checked for an infinite time too": (sql, ours) =>
    ours.error === "22023" && /nowhere/.test(sql) && /infinity/.test(sql),
  "an average overflows only if the sum does": (sql, ours, theirs) =>
    theirs.error === "22003" && !ours.error && /"avg".*1e308/.test(sql),
  "a unit is checked for an infinite time too": (sql, ours) =>
    ours.error === "0A000" && /'timezone'/.test(sql) && /infinity/.test(sql),
  "PostgreSQL gives a large standard deviation only as many places as its variance": (sql, ours, theirs) =>
    /"stddev(_samp|_pop)?"/.test(sql) && !ours.error && roundsTo(ours, theirs),
  "of equal intervals, either may be kept": (sql, ours, theirs) =>
    /"(min|max|mode|percentile_disc)"/.test(sql) && !ours.error && inDays(ours) === inDays(theirs),
  "of -0 and 0, either may be kept": (sql, ours, theirs) =>
    /"(min|max|mode|percentile_disc|sum|avg|regr_avg.)"/.test(sql) &&
    !ours.error &&
    unsigned(ours) === unsigned(theirs),
  "percentile_disc takes no arrays of arrays": (_, ours, theirs) => ours.error === "0A000" && theirs.error === "42704",
  "to_char lacks some patterns": (sql, ours) =>
    ours.error === "0A000" && sql.includes('"to_char"') && /"(Q|IYYY|EEEE|RN|th)"|NaN/.test(ours.message!),
  "of two faults, either may be reported": (sql, ours, theirs) =>
    (ours.error === "2201B" && theirs.error === "22023") ||
    (sql.includes('"array_agg"') && [ours, theirs].every(({ error }) => error === "22004" || error === "2202E")),
};

export function isKnownDifference(sql: string, ours: Answer, theirs: Answer): boolean {
  return Object.values(KNOWN).some((applies) => applies(sql, ours, theirs));
}
