/**
 * All that lowering may ask of an engine. Lists count from 1, and compare element by element with NULL equal to
 * itself and after every value; structs compare field by field in the same way. Integer arithmetic fails on overflow.
 */
export type Primitive =
  Operator | Logic | ListPrimitive | NumberPrimitive | TextPrimitive | TimePrimitive | ShortcutPrimitive;

/** Only for the branches of `shortcuts`, so an engine that drops those need not have it: a text as a JSON string. */
type ShortcutPrimitive = "to_json";

export type Comparison = "=" | "<>" | "<" | "<=" | ">" | ">=";

/** `/` divides floats and `//` divides integers toward zero; neither is defined for a zero divisor. `||` joins text. */
type Operator = Comparison | "+" | "-" | "*" | "/" | "//" | "%" | "negate" | "||" | "&" | "|" | "<<" | ">>" | "~";

type Logic =
  | "and"
  | "or"
  | "not"
  | "is_null"
  | "not_distinct"
  /** Whether the first argument equals one of the rest. */
  | "in"
  | "coalesce"
  | "greatest"
  | "least"
  /** Fails the query, given an SQLSTATE and a message. */
  | "raise";

type ListPrimitive =
  | "list"
  | "list_length"
  /** NULL past the end; not defined below 1. */
  | "list_element"
  | "list_slice"
  | "list_concat"
  | "list_contains"
  | "list_has_all"
  | "list_has_any"
  | "list_position"
  | "list_transform"
  | "list_filter"
  | "list_reduce"
  | "list_bool_or"
  | "list_count"
  | "list_sum"
  | "list_min"
  | "list_max"
  | "list_reverse"
  /** Given "ASC" or "DESC", and "NULLS FIRST" or "NULLS LAST". */
  | "list_sort"
  /** The texts that are not NULL, with a constant between them. NULL if there are none. */
  | "list_join_with"
  | "flatten"
  /** The list of bigints from the first argument to the second, both included, by an optional step. */
  | "generate_series";

export type NumberPrimitive =
  | "abs"
  | "trunc"
  | "round"
  | "floor"
  | "ceil"
  | "sign"
  | "isfinite"
  | "isinf"
  | "isnan"
  | "random"
  | "xor"
  | "pow"
  | "sqrt"
  | "cbrt"
  | "exp"
  | "ln"
  | "log10"
  | "sin"
  | "cos"
  | "tan"
  | "asin"
  | "acos"
  | "atan"
  | "atan2"
  | "sinh"
  | "cosh"
  | "tanh"
  | "asinh";

export type TextPrimitive =
  | "length"
  | "left"
  | "rtrim"
  | "printf"
  | "regexp_full_match"
  | "regexp_replace"
  | "regexp_extract"
  | "regexp_extract_all"
  | "json_extract"
  | "json_extract_string"
  | "strlen"
  | "octet_length"
  | "substring"
  | "right"
  | "strpos"
  | "string_split"
  | "lower"
  | "upper"
  | "contains"
  | "concat"
  | "concat_ws"
  | "trim"
  | "ltrim"
  | "lpad"
  | "rpad"
  | "repeat"
  | "replace"
  | "translate"
  | "reverse"
  | "like"
  | "like_escape"
  | "starts_with"
  | "list_join"
  | "hex"
  | "unhex"
  | "regexp_matches"
  | "string_split_regex"
  | "md5"
  | "sha256"
  | "ascii"
  | "chr"
  | "encode"
  | "gen_random_uuid";

/** The fields are those of a finite date, with year 0 for 1 BC and Sunday as day 0; or of an interval, with signs. */
type TimeField =
  | "year"
  | "quarter"
  | "month"
  | "day"
  | "dayofweek"
  | "isodow"
  | "dayofyear"
  | "week"
  | "isoyear"
  | "hour"
  | "minute"
  /** With the seconds. */
  | "microsecond";

export type TimePrimitive =
  | TimeField
  | "epoch_us"
  | "epoch_ns"
  /** From days since 1970, or from a year, month and day. */
  | "make_date"
  | "make_timestamp"
  | "make_timestamp_ns"
  | "make_timestamptz"
  | "to_months"
  | "to_days"
  | "to_microseconds"
  /** Formats a date by C's `%Y`, `%m`, `%d` and the like. */
  | "strftime";

/** What folds many rows into one value, in a group or over a window. */
export type FoldPrimitive =
  /** Of no argument, the rows. */
  | "count"
  | "sum"
  | "avg"
  | "min"
  | "max"
  | "bool_and"
  | "bool_or"
  /** Keeps NULLs. NULL for no rows. */
  | "list"
  /** In the fold's order, NULL or not. */
  | "first"
  | "last"
  | "grouping"
  | "row_number"
  | "rank"
  | "dense_rank"
  | "percent_rank"
  | "cume_dist"
  | "ntile"
  | "lag"
  | "lead"
  | "first_value"
  | "last_value"
  | "nth_value"
  | "string_agg"
  | "any_value"
  | "arg_min"
  | "arg_max"
  | "bit_and"
  | "bit_or"
  | "bit_xor"
  | "mode"
  | "var_samp"
  | "var_pop"
  | "regr_count"
  | "regr_avgx"
  | "regr_avgy"
  | "regr_sxx"
  | "regr_syy"
  | "regr_sxy";
