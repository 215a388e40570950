/**
 * DuckDB cuts two kinds of Parquet column to microseconds: nanoseconds adjusted to UTC, and INT96. It has no setting
 * against that, so it is given a copy of the file whose footer calls them something that it reads whole.
 */
import { constants } from "node:fs";
import { chmod, copyFile, open } from "node:fs/promises";

/** In Thrift's compact form, the logical type TIMESTAMP or TIME with `isAdjustedToUTC` true and the unit NANOS. */
const ADJUSTED_NANOS = /(?<=[87]c )11 (?=1c 3c 00 00 00 00 )/g;
/** The start of a schema element: the physical type INT96, perhaps a length, and then the repetition and the name. */
const INT96 = /15 06 (?:25|15 .. 15) (?=0[024] 18 )/g;
/** The same with the type FIXED_LEN_BYTE_ARRAY and the length 12. */
const TWELVE_BYTES = "15 0e 15 18 15 ";

export interface Relabelling {
  readonly adjustedNanos: number;
  readonly int96: number;
}

/** The schema comes first in a footer, so the first matches are its own. The caller checks the outcome. */
export async function copyRelabelled(from: string, to: string, counts: Relabelling): Promise<void> {
  await copyFile(from, to, constants.COPYFILE_FICLONE);
  await chmod(to, 0o600);
  const file = await open(to, "r+");
  try {
    const { size } = await file.stat();
    const { buffer: tail } = await file.read(Buffer.alloc(8), 0, 8, size - 8);
    const length = tail.readUInt32LE(0);
    const { buffer: old } = await file.read(Buffer.alloc(length), 0, length, size - 8 - length);
    let { adjustedNanos, int96 } = counts;
    const text = old
      .toString("hex")
      .replace(/../g, "$& ")
      .replace(ADJUSTED_NANOS, (found) => (adjustedNanos-- > 0 ? "12 " : found))
      .replace(INT96, (found) => (int96-- > 0 ? TWELVE_BYTES : found));
    const changed = Buffer.from(text.replaceAll(" ", ""), "hex");
    tail.writeUInt32LE(changed.length, 0);
    const footer = Buffer.concat([changed, tail]);
    await file.write(footer, 0, footer.length, size - 8 - length);
  } finally {
    await file.close();
  }
}
