/** What SET accepts and SHOW gives. A value that would change an answer in a way that Daybook does not is refused. */
import { DaybookError, notSupported } from "../../types/errors.js";
import { didYouMean } from "../../types/suggest.js";

export interface Setting {
  readonly name: string;
  readonly value: string;
  /** What SHOW gives once it has been set to this. Undefined if it cannot be. */
  readonly read: (given: string) => string | undefined;
  /** Why it cannot take all that PostgreSQL's can. */
  readonly limit?: string;
}

const ON = /^(on|t(rue)?|y(es)?|1)$/i;
const OFF = /^(off|f(alse)?|no?|0)$/i;
const UTC = /^((Etc\/)?(UTC|GMT|UCT|Zulu|Universal)|[-+]?00?(:00)?)$/i;
const NUMBER = /^\d*\.?\d+(e[-+]?\d+)?$/i;
const SIZE = /^\d+ ?(B|kB|MB|GB|TB)?$/;

/** In milliseconds, the longest first. */
const UNITS: Readonly<Record<string, number>> = { d: 86_400_000, h: 3_600_000, min: 60_000, s: 1000, ms: 1, us: 0.001 };

/** Whether PostgreSQL's protocol gives times as text with nine digits of a second, which some drivers misread. */
export const NANOSECONDS = "daybook.nanoseconds";

export const isUtc = (zone: string): boolean => UTC.test(zone);

export function millisecondsOf(text: string): number | undefined {
  const [, count, unit = "ms"] = /^\s*(\d+(?:\.\d+)?)\s*(d|h|min|s|ms|us)?\s*$/.exec(text) ?? [];
  const length = Math.ceil(Number(count) * (UNITS[unit] ?? 1));
  return length < 2 ** 31 ? length : undefined;
}

function duration(given: string): string | undefined {
  const length = millisecondsOf(given);
  if (!length) return length?.toString();
  const [unit, size] = Object.entries(UNITS).find(([, each]) => length % each === 0) ?? ["ms", 1];
  return `${length / size}${unit}`;
}

const boolean = (given: string): string | undefined => (ON.test(given) ? "on" : OFF.test(given) ? "off" : undefined);

/** Reading one snapshot meets the weaker levels too. */
function isolation(given: string): string | undefined {
  if (/^serializable$/i.test(given)) return "serializable";
  return /^(read (un)?committed|repeatable read)$/i.test(given) ? "repeatable read" : undefined;
}

/** SQL_ASCII asks for no conversion, and is what a client in the C locale sends. */
function encoding(given: string): string | undefined {
  const name = given.replace(/[^a-z\d]/gi, "").toUpperCase();
  return name === "SQLASCII" ? "SQL_ASCII" : name === "UTF8" || name === "UNICODE" ? "UTF8" : undefined;
}

function free(accepts: RegExp | Setting["read"], values: Readonly<Record<string, string>>): Setting[] {
  const read: Setting["read"] =
    accepts instanceof RegExp ? (given) => (accepts.test(given) ? given : undefined) : accepts;
  return Object.entries(values).map(([name, value]) => ({ name, value, read }));
}

const switches = (value: string, names: string): Setting[] =>
  free(boolean, Object.fromEntries(names.split(/\s+/).map((name) => [`enable_${name}`, value])));

function fixed(name: string, value: string, accepts?: RegExp, limit = `It is always ${value}.`): Setting {
  return { name, value, limit, read: (given) => ((accepts?.test(given) ?? given === value) ? value : undefined) };
}

export const SETTINGS: readonly Setting[] = [
  ...switches(
    "on",
    `async_append bitmapscan distinct_reordering gathermerge group_by_reordering hashagg hashjoin incremental_sort
     indexonlyscan indexscan material memoize mergejoin nestloop parallel_append parallel_hash partition_pruning
     presorted_aggregate self_join_elimination seqscan sort tidscan`,
  ),
  ...switches("off", "partitionwise_aggregate partitionwise_join"),
  ...free(boolean, { geqo: "on", jit: "on", check_function_bodies: "on", synchronize_seqscans: "on" }),
  ...free(NUMBER, {
    ...{ seq_page_cost: "1", random_page_cost: "4", cpu_tuple_cost: "0.01", cpu_index_tuple_cost: "0.005" },
    ...{ cpu_operator_cost: "0.0025", parallel_setup_cost: "1000", parallel_tuple_cost: "0.1" },
    ...{ default_statistics_target: "100", from_collapse_limit: "8", join_collapse_limit: "8", geqo_threshold: "12" },
    ...{ cursor_tuple_fraction: "0.1", max_parallel_workers_per_gather: "2" },
  }),
  ...free(SIZE, { work_mem: "4MB", maintenance_work_mem: "64MB", effective_cache_size: "4GB" }),
  ...free(/^(on|off|partition)$/i, { constraint_exclusion: "partition" }),
  ...free(/^(auto|force_(custom|generic)_plan)$/i, { plan_cache_mode: "auto" }),
  ...free(/^(debug[1-5]?|log|info|notice|warning|error)$/i, { client_min_messages: "notice" }),
  ...free(/^/, { application_name: "" }),
  ...free(duration, { statement_timeout: "0", lock_timeout: "0", idle_in_transaction_session_timeout: "0" }),
  ...free(isolation, { transaction_isolation: "repeatable read", default_transaction_isolation: "repeatable read" }),
  ...free(boolean, { transaction_read_only: "off", default_transaction_read_only: "off" }),
  ...free(boolean, { transaction_deferrable: "off", default_transaction_deferrable: "off" }),
  ...free(boolean, { [NANOSECONDS]: "off" }),
  { name: "client_encoding", value: "UTF8", read: encoding, limit: "Text is always sent as UTF8." },
  {
    name: "extra_float_digits",
    value: "1",
    read: (given: string) => (/^[1-3]$/.test(given) ? given : undefined),
    limit: "A float always has the fewest digits that are exact, as with 1, 2 or 3.",
  },
  fixed("TimeZone", "UTC", UTC, "It is always UTC. Use AT TIME ZONE for another."),
  fixed("DateStyle", "ISO, MDY", /^(ISO|MDY|US)(, ?(ISO|MDY|US))?$/i),
  fixed("IntervalStyle", "postgres", /^postgres$/i),
  fixed("server_encoding", "UTF8", /^UTF-?8$/i),
  fixed("server_version", "18.0"),
  fixed("server_version_num", "180000"),
  fixed("search_path", "public", /^((\$user|"\$user"|pg_catalog), ?)*public(, ?pg_catalog)?$/),
  fixed("standard_conforming_strings", "on", ON),
  fixed("array_nulls", "on", ON),
  fixed("integer_datetimes", "on", ON),
  fixed("bytea_output", "hex", /^hex$/i),
  fixed("transaction_timeout", "0"),
  fixed("idle_session_timeout", "0"),
  fixed("row_security", "on", ON),
  fixed("synchronous_commit", "on", ON),
  fixed("in_hot_standby", "off", OFF),
  fixed("is_superuser", "off", OFF),
  fixed("max_identifier_length", "63"),
  fixed("default_table_access_method", "heap"),
  fixed("max_index_keys", "32"),
  fixed("role", "none", undefined, "Connect to another instance."),
  { name: "session_authorization", value: "", read: () => undefined, limit: "Connect to another instance." },
  ...["collate", "ctype", "messages", "monetary", "numeric", "time"].map((of) => fixed(`lc_${of}`, "C", /^(C|POSIX)$/)),
].sort((a, b) => (a.name.toLowerCase() < b.name.toLowerCase() ? -1 : 1));

/** Those that PostgreSQL sends to its client whenever they change. */
export const REPORTED: readonly string[] = `application_name client_encoding DateStyle default_transaction_read_only
  in_hot_standby integer_datetimes IntervalStyle is_superuser search_path server_encoding server_version
  session_authorization standard_conforming_strings TimeZone`.split(/\s+/);

const BY_NAME = new Map(SETTINGS.map((setting) => [setting.name.toLowerCase(), setting]));

export const findSetting = (name: string): Setting | undefined => BY_NAME.get(name.toLowerCase());

export function requireSetting(name: string): Setting {
  const setting = findSetting(name);
  if (setting) return setting;
  const hint = didYouMean(name, BY_NAME.keys()) ?? "SHOW ALL lists the settings that are.";
  throw notSupported(`the setting "${name}"`, { hint });
}

/** What SHOW gives once the setting has been set to this. */
export function acceptedValue({ name, read, limit }: Setting, given: string): string {
  const value = read(given);
  if (value !== undefined) return value;
  if (limit === undefined) throw new DaybookError("22023", `invalid value for parameter "${name}": "${given}"`);
  throw notSupported(`setting ${name} to "${given}"`, { hint: limit });
}
