/** What SET accepts and SHOW gives. No setting changes an answer: each is for PostgreSQL's planner, or has one value. */
import type { VariableSetStmt } from "libpg-query";
import { DaybookError, notSupported } from "../types/errors.js";
import { didYouMean } from "../types/suggest.js";

export interface Setting {
  readonly name: string;
  readonly value: string;
  /** The spellings that it can be set to. */
  readonly accepts: RegExp;
  /** It can be set to other values than its own, to no effect. */
  readonly free?: boolean;
}

const ON = /^(on|t(rue)?|y(es)?|1)$/i;
const OFF = /^(off|f(alse)?|no?|0)$/i;
const BOOLEAN = new RegExp(`${ON.source}|${OFF.source}`, "i");
const NUMBER = /^\d*\.?\d+(e[-+]?\d+)?$/i;
const SIZE = /^\d+ ?(B|kB|MB|GB|TB)?$/;

const free = (accepts: RegExp, values: Readonly<Record<string, string>>): Setting[] =>
  Object.entries(values).map(([name, value]) => ({ name, value, accepts, free: true }));

const switches = (value: string, names: string): Setting[] =>
  free(BOOLEAN, Object.fromEntries(names.split(/\s+/).map((name) => [`enable_${name}`, value])));

const fixed = (name: string, value: string, accepts: RegExp): Setting => ({ name, value, accepts });

const SETTINGS: readonly Setting[] = [
  ...switches(
    "on",
    `async_append bitmapscan distinct_reordering gathermerge group_by_reordering hashagg hashjoin incremental_sort
     indexonlyscan indexscan material memoize mergejoin nestloop parallel_append parallel_hash partition_pruning
     presorted_aggregate self_join_elimination seqscan sort tidscan`,
  ),
  ...switches("off", "partitionwise_aggregate partitionwise_join"),
  ...free(BOOLEAN, { geqo: "on", jit: "on" }),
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
  fixed("TimeZone", "UTC", /^((Etc\/)?(UTC|GMT|UCT|Zulu|Universal)|[-+]?00?(:00)?)$/i),
  fixed("DateStyle", "ISO, MDY", /^(ISO|MDY|ISO, ?MDY)$/i),
  fixed("IntervalStyle", "postgres", /^postgres$/i),
  fixed("client_encoding", "UTF8", /^(UTF-?8|unicode)$/i),
  fixed("server_encoding", "UTF8", /^UTF-?8$/i),
  fixed("server_version", "18.0", /^18\.0$/),
  fixed("server_version_num", "180000", /^180000$/),
  fixed("search_path", "public", /^((\$user|"\$user"|pg_catalog), ?)*public(, ?pg_catalog)?$/),
  fixed("standard_conforming_strings", "on", ON),
  fixed("array_nulls", "on", ON),
  fixed("integer_datetimes", "on", ON),
  fixed("bytea_output", "hex", /^hex$/i),
  fixed("extra_float_digits", "1", /^[1-3]$/),
  fixed("statement_timeout", "0", /^0$/),
  fixed("lock_timeout", "0", /^0$/),
  fixed("transaction_isolation", "repeatable read", /^(read (un)?committed|repeatable read|serializable)$/i),
];

export function requireSetting(name: string): Setting {
  const setting = SETTINGS.find((each) => each.name.toLowerCase() === name.toLowerCase());
  if (setting) return setting;
  const hint =
    didYouMean(
      name,
      SETTINGS.map((each) => each.name),
    ) ?? "docs/writing.md lists the settings that are.";
  throw notSupported(`the setting "${name}"`, { hint });
}

/** What SHOW gives once the setting has been set to these values. */
export function acceptedValue(setting: Setting, args: VariableSetStmt["args"] = []): string {
  const { name, value, accepts } = setting;
  const given = args
    .map((arg) => {
      const { sval, fval, ival } = "A_Const" in arg ? arg.A_Const : {};
      return sval ? (sval.sval ?? "") : (fval?.fval ?? (ival ? String(ival.ival ?? 0) : "an expression"));
    })
    .join(", ");
  if (accepts.test(given)) return !setting.free ? value : accepts !== BOOLEAN ? given : ON.test(given) ? "on" : "off";
  if (setting.free) throw new DaybookError("22023", `invalid value for parameter "${name}": "${given}"`);
  const hint = name === "TimeZone" ? "It is always UTC. Use AT TIME ZONE for another." : `It is always ${value}.`;
  throw notSupported(`setting ${name} to "${given}"`, { hint });
}
