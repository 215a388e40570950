/** What `--date from-name` finds in a path. */
import { DaybookError } from "../../types/errors.js";
import { hiveKey } from "./hive-keys.js";
import { isDate } from "../options/check-options.js";

const WHOLE = /(?<!\d)([12]\d{3})([-_.]?)(\d\d)\2(\d\d)(?!\d)/g;
/** `2024/05/02`, `2024/5/2`, `2024-05/02` or `2024/05/02.csv`. A file called `2.csv` may as well be the second part. */
const SPREAD = /(?:^|\/)([12]\d{3})[/-](\d\d?)[/-](?:(\d\d?)|(\d\d)\.[a-z][\w.]*)$/i;
const KEYS = [/(^|_)(year|yyyy|yr|y)$/i, /(^|_)(month|mm|mon|mo|m)$/i, /(^|_)(day|dd|d)$/i];

/** The one date in the file's own name, or else that of the nearest folders which have one. */
export function dateInName(label: string): string {
  const parts = label.split(/[\\/]/);
  for (let end = parts.length; end > 0; end--) {
    const whole = [...(parts[end - 1] ?? "").matchAll(WHOLE)].map(([, y, , m, d]) => [y, m, d].join("-"));
    const [date = spreadDate(label, parts.slice(0, end)), other] = new Set(whole.filter(isDate));
    if (other !== undefined) {
      throw new DaybookError("22007", `the name of ${label} holds two dates, ${date} and ${other}`, {
        hint: "Give the date itself: --date YYYY-MM-DD.",
      });
    }
    if (date !== undefined) return date;
  }
  throw new DaybookError("22007", `the name of ${label} holds no date`, {
    hint: "--date from-name looks for one such as 2017-05-27, 20170527, 2017/05/27 or year=2017/month=5/day=27. Or give it: --date YYYY-MM-DD.",
  });
}

/** The date that the last of these names completes. */
function spreadDate(label: string, parts: readonly string[]): string | undefined {
  const keys = parts.flatMap(hiveKey).reverse();
  const endsInKey = hiveKey(parts.at(-1) ?? "").some(({ name }) => KEYS.some((key) => key.test(name)));
  const [, year, month, folder, file] = SPREAD.exec(parts.join("/")) ?? [];
  const fields = endsInKey
    ? KEYS.map((key) => keys.find(({ name }) => key.test(name))?.value ?? undefined)
    : [year, month, folder ?? file];
  if (!fields.every((field) => field !== undefined && /^\d+$/.test(field))) return undefined;
  const date = fields.map((field) => field?.padStart(2, "0")).join("-");
  if (isDate(date)) return date;
  if (!endsInKey) return undefined;
  throw new DaybookError("22008", `the folders of ${label} give ${date}, which is not a date`, {
    hint: "Rename the folders, or give the date: --date YYYY-MM-DD.",
  });
}
