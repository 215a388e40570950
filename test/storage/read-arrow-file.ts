import { openArrowFile } from "../../src/engine/duckdb/scan/arrow-cursor.js";

/** The file's batches, holding these columns in this order. */
export async function* readArrowFile(path, columnIds) {
  const file = await openArrowFile("", { path });
  try {
    yield* file.batches(columnIds);
  } finally {
    await file.close();
  }
}
