import { BOOLEAN, TIMESTAMPTZ } from "../../../types/sql-type.js";
import { call, notNull, when } from "../../ir/lowered/build.js";
import { scalar, type Routine } from "../../ir/routine.js";
import { momentOperators, TIMESTAMPS } from "./arithmetic.js";
import { bucketRoutines } from "./buckets.js";
import { constructionRoutines } from "./construct.js";
import { extractionRoutines } from "./extract.js";
import { intervalRoutines } from "./intervals.js";
import { infinitySign } from "./parts.js";
import { periodRoutines } from "./periods.js";
import { truncationRoutines } from "./truncate.js";
import { zoneRoutines } from "./zones.js";

export const timeRoutines: readonly Routine[] = [
  ...momentOperators,
  ...intervalRoutines,
  ...extractionRoutines,
  ...truncationRoutines,
  ...bucketRoutines,
  ...zoneRoutines,
  ...constructionRoutines,
  ...periodRoutines,
  ...(["date", "interval", ...TIMESTAMPS] as const).map((kind) =>
    scalar("isfinite", [kind], BOOLEAN, {
      safe: true,
      evaluate: ([value]) => infinitySign(value) === 0,
      lower: ([{ term }]) => (kind === "interval" ? when(notNull(term), true) : call("isfinite", term)),
    }),
  ),
  scalar("clock_timestamp", [], TIMESTAMPTZ, { volatile: true, evaluate: () => BigInt(Date.now()) * 1000n }),
];
