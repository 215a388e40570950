/**
 * DuckDB cuts two kinds of Parquet column to microseconds: nanoseconds adjusted to UTC, and INT96. It has no setting
 * against that, so it is given a copy of the file whose footer calls them something that it reads whole.
 */
import { constants } from "node:fs";
import { appendFile, chmod, copyFile, truncate } from "node:fs/promises";
import { LocalFile } from "../../../storage/objects/local-file.js";
import { withSource } from "../../../storage/objects/objects.js";
import { ELEMENT, encodeFooter, FILE, LOGICAL_TYPE, readFooter, TIME } from "../../../storage/parquet/footer.js";
import { FALSE_FIELD, int32Field, integerAt, structAt, structsAt } from "../../../storage/parquet/thrift.js";

/** From parquet.thrift: two physical types, and a unit of time. */
const [INT96, FIXED_LEN_BYTE_ARRAY, NANOS] = [3, 7n, 3];

/** In the copy, nanoseconds are not adjusted to UTC, and an INT96 is twelve bytes. */
export async function copyRelabelled(from: string, to: string): Promise<void> {
  await copyFile(from, to, constants.COPYFILE_FICLONE);
  await chmod(to, 0o600);
  const { footer, start } = await withSource(new LocalFile(to), readFooter);
  for (const element of structsAt(footer, FILE.schema)) {
    if (integerAt(element, ELEMENT.type) === INT96) {
      element.set(ELEMENT.type, int32Field(FIXED_LEN_BYTE_ARRAY)).set(ELEMENT.typeLength, int32Field(12n));
    }
    for (const kind of [LOGICAL_TYPE.time, LOGICAL_TYPE.timestamp]) {
      const time = structAt(element, ELEMENT.logicalType, kind);
      if (structAt(time, TIME.unit, NANOS)) time?.set(TIME.isAdjustedToUtc, FALSE_FIELD);
    }
  }
  await truncate(to, start);
  await appendFile(to, encodeFooter(footer));
}
