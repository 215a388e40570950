/** How much of a query may be worked out in JavaScript, and the refusals of what is more. */
import type { HostFunction } from "../../../query/ir/lowered/host-function.js";
import { Refusal } from "../../../query/secrecy/refusal.js";
import { withinBound } from "../../../types/main-thread.js";
import { atMoment } from "../../../types/present.js";
import { unsupported } from "../dialect/unsupported.js";

/** Distinct calls. Their results are sent as SQL, which Spark must parse again for each run. */
export const MOST_CALLS = 5000;
/** Characters of those results. */
export const MOST_SQL = 4 * 2 ** 20;
/** Bytes of arguments that one probe may bring. */
export const MOST_PROBED = 16 * 2 ** 20;
/** Runs that end in a miss, beyond one for each place that has calls. */
export const SPARE_MISSES = 24;
/** Bytes of a result that are held back, so that a miss can still start the query again. */
export const MOST_HELD = 8 * 2 ** 20;

/** Every call of one query sees the same 'today'. */
export const onHost = <T>(moment: number, work: () => T): T => withinBound(() => atMoment(moment, work).value);

const WHY = {
  many: `for too many different values (the most is ${MOST_CALLS}, with ${MOST_SQL / 2 ** 20} MB of results)`,
  stepwise: "for too many values that are found only one at a time",
  volatile: "for values that change from run to run",
  late: "for a value that was met after rows had been sent",
} as const;

export type Excess = keyof typeof WHY;

/** Through a grant, only the fully protected query is refused, so this tells of visible rows alone. */
export function refusal(fn: HostFunction, excess: Excess): Refusal {
  const fewer = excess === "volatile" ? "Store the values first" : "Filter or aggregate the rows before the call";
  return refused(
    `${nameOf(fn)} runs in Daybook and not on the workers, and is needed ${WHY[excess]}`,
    `${fewer}, or run the query on an instance that uses the default engine.`,
  );
}

/** It names no function and no bound, since both tell of what the grant hides. */
export const grantRefusal = (): Refusal =>
  refused(
    "a mask, row filter or view of this instance needs a function that the workers do not have",
    "The store's owner can write it with other functions, or give the instance the default engine.",
  );

const refused = (reason: string, hint: string): Refusal => new Refusal(unsupported(reason).message, { hint });

const DESCRIPTIONS = {
  "json text": "the operator ->>",
  spread: "an exact variance or deviation",
  "jsonb order": "the comparison of jsonb values",
  "series length": "generate_series()",
  internal: "a function",
};

function nameOf({ id }: HostFunction): string {
  if (!("name" in id)) return DESCRIPTIONS[id.kind];
  const { name } = id;
  if (name.endsWith("cast")) return "a cast";
  return /^\w+$/.test(name) ? `${name}()` : /^\W+$/.test(name) ? `the operator ${name}` : name;
}
