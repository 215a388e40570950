import { WRONG_USAGE } from "../../types/error-status.js";
import { DaybookError } from "../../types/errors.js";

/** The option `types`, from texts of the form COLUMN=TYPE. */
export function columnTypes(pairs: readonly string[]): Record<string, string> {
  const types = new Map<string, string>();
  for (const pair of pairs) {
    const [, column, type] = /^(.+)=([^=]+)$/.exec(pair) ?? [];
    if (!column || !type) {
      const hint = "Write it as in --type px=numeric.";
      throw new DaybookError(WRONG_USAGE, `--type ${pair} is not COLUMN=TYPE`, { hint });
    }
    if (types.has(column)) {
      throw new DaybookError(WRONG_USAGE, `--type is given twice for "${column}"`, { hint: "Keep one of them." });
    }
    types.set(column, type);
  }
  return Object.fromEntries(types);
}
