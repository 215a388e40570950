import { ArrowFile } from "../../src/storage/arrow-file-reader.js";
import { LocalFile } from "../../src/storage/objects/local-file.js";

export const openArrowFile = (path) => ArrowFile.from(new LocalFile(path), path);

/** The file's batches, holding these columns in this order. */
export async function* readArrowFile(path, columnIds) {
  const file = await openArrowFile(path);
  try {
    yield* file.batches(columnIds);
  } finally {
    await file.close();
  }
}
