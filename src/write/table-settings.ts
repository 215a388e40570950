/** The settings of a table that a load, CREATE TABLE and compaction all take from their caller. */
import type { LoadOptions } from "../api/load.js";
import { isArrowCodec } from "../storage/arrow-codecs.js";
import { DaybookError } from "../types/errors.js";
import { sameName } from "../types/names.js";
import type { Encoding } from "./write-partitions.js";

/** The zone's usual spelling. Offsets are refused, since their sign means opposite things to different programs. */
export function zoneName(name: string): string {
  try {
    const usual = new Intl.DateTimeFormat("en", { timeZone: name }).resolvedOptions().timeZone;
    if (usual === "UTC" || name.includes("/")) return usual === "UTC" || sameName(usual, name) ? usual : name;
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
  }
  throw new DaybookError("22023", `time zone "${name}" is not known`, {
    hint: "Give an IANA name, such as Europe/Vienna or America/New_York, or UTC.",
  });
}

/** How new files are written. The table's codec goes with the table's storage only. */
export function encodingOf(options: Pick<LoadOptions, "storage" | "codec">, table: Encoding | undefined): Encoding {
  const storage = options.storage ?? table?.storage ?? "parquet";
  const codec = options.codec ?? (storage === table?.storage ? table.codec : storage === "arrow" ? "none" : "snappy");
  if (storage === "arrow" && !isArrowCodec(codec)) {
    throw new DaybookError("22023", `Arrow files cannot be compressed with ${codec}`, {
      hint: "Use --codec none, lz4 or zstd.",
    });
  }
  return { storage, codec };
}
