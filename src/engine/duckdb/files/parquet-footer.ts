/**
 * DuckDB cuts two kinds of Parquet column to microseconds: nanoseconds adjusted to UTC, and INT96. It has no setting
 * against that, so it is given a copy of the file whose footer calls them something that it reads whole.
 */
import { constants } from "node:fs";
import { chmod, copyFile, open } from "node:fs/promises";

/** In Thrift's compact form, the logical type TIMESTAMP or TIME with `isAdjustedToUTC` true and the unit NANOS. */
const ADJUSTED_NANOS = /(?<=[\x8c\x7c])\x11(?=\x1c\x3c\0\0\0\0)/g;
/** The start of a schema element: the physical type INT96, perhaps a length, and then the repetition and the name. */
const INT96 = /\x15\x06(?:\x25|\x15[^]\x15)(?=[\0\x02\x04]\x18)/g;
const TWELVE_BYTES = "\x15\x0e\x15\x18\x15";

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
      .toString("latin1")
      .replace(ADJUSTED_NANOS, (found) => (adjustedNanos-- > 0 ? "\x12" : found))
      .replace(INT96, (found) => (int96-- > 0 ? TWELVE_BYTES : found));
    tail.writeUInt32LE(text.length, 0);
    const footer = Buffer.concat([Buffer.from(text, "latin1"), tail]);
    await file.write(footer, 0, footer.length, size - 8 - length);
  } finally {
    await file.close();
  }
}
