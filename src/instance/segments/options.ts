import type { CallOptions } from "../../api/instance.js";
import { SEGMENT_OPTIONS, type SegmentOptions } from "../../api/segments.js";
import type { SegmentRule } from "../../query/ordered/segment-queries.js";
import { DaybookError } from "../../types/errors.js";
import { checkCount, checkOptions, checkText } from "../../api/arguments.js";
import type { PartitionRange } from "../../api/call-options.js";

export interface SegmentRequest {
  readonly table: string;
  readonly rule: SegmentRule;
  readonly range: PartitionRange;
  readonly segment: number | undefined;
}

export function segmentRequest(
  table: string,
  options: (SegmentOptions & CallOptions) | undefined = {},
): SegmentRequest {
  checkText(table, "the table's name");
  checkOptions(options, SEGMENT_OPTIONS);
  const { startsWhen, along, by = [], since, until, segment } = options;
  for (const [name, text] of Object.entries({ startsWhen, along, since, until })) {
    if (text !== undefined) checkText(text, name);
  }
  checkCount(segment, "segment");
  return { table, rule: { cut: cutOf(options), by: expressions(by, "by") }, range: { since, until }, segment };
}

function cutOf({ startsWhen, changeOf, gap, along }: SegmentOptions): SegmentRule["cut"] {
  if ([startsWhen, changeOf, gap].filter((rule) => rule !== undefined).length !== 1) {
    throw new DaybookError("22023", "segments need exactly one of startsWhen, changeOf and gap", {
      hint: 'For example: {"startsWhen": "tag = 1"}',
    });
  }
  if (gap !== undefined) {
    if (typeof gap === "string" || Number.isFinite(gap)) return { gap: String(gap), along };
    throw new DaybookError("22023", 'gap must be a number, or an interval such as "30 minutes"');
  }
  if (along !== undefined) throw new DaybookError("22023", "along goes with gap");
  if (startsWhen !== undefined) return { startsWhen };
  const watched = expressions(changeOf, "changeOf");
  if (watched.length === 0) throw new DaybookError("22023", "changeOf needs at least one expression");
  return { changeOf: watched };
}

function expressions(given: unknown, what: string): string[] {
  return (Array.isArray(given) ? given : [given]).map((text: unknown) => {
    if (typeof text === "string") return text;
    throw new DaybookError("22023", `${what} must be a string, or an array of strings`);
  });
}
