import type { ResultFormat, ResultOptions } from "../api/result.js";
import type { SegmentOptions } from "../api/segments.js";
import { withInstance, type StoreFlags } from "./open.js";
import { refuseBinaryOnTerminal, writeToStdout } from "./output.js";
import { UsageError } from "./report-failure.js";
import { interruptibly } from "./terminal.js";

export interface SegmentsFlags extends StoreFlags, ResultOptions, Omit<SegmentOptions, "segment"> {
  readonly segment?: string;
  readonly format?: ResultFormat;
}

export async function segments(table: string, flags: SegmentsFlags): Promise<void> {
  const { startsWhen, changeOf, gap, along, by, since, until, format = "table", numbers, arrays } = flags;
  if ([startsWhen, changeOf, gap].filter((rule) => rule !== undefined).length !== 1) {
    throw new UsageError(
      "segments need exactly one of --starts-when, --change-of and --gap",
      'For example: daybook segments tags --starts-when "tag = 1"',
    );
  }
  if (along !== undefined && gap === undefined) throw new UsageError("--along goes with --gap");
  if (flags.segment !== undefined && !/^\d{1,15}$/.test(flags.segment)) {
    throw new UsageError(`--segment must be a whole number, 0 or more, not "${flags.segment}"`);
  }
  refuseBinaryOnTerminal(format);
  const segment = flags.segment === undefined ? undefined : Number(flags.segment);
  const options = { startsWhen, changeOf, gap, along, by, since, until, segment };
  await withInstance(flags, (instance) =>
    interruptibly("interrupted", async (signal) => {
      const result = await instance.segments(table, { ...options, signal });
      await writeToStdout(result.bytes(format, { numbers, arrays }));
    }),
  );
}
