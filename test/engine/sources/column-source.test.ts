import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, describe, expect, test, vi } from "vitest";
import { valuesOf } from "../../../src/engine/column-values.js";
import { openDuckDb } from "../../../src/engine/duckdb/engine.js";
import { Workbench } from "../../../src/engine/duckdb/workbench.js";
import { ArrowFile } from "../../../src/storage/arrow-file-reader.js";
import { BIGINT, INTEGER, TEXT } from "../../../src/types/sql-type.js";
import { scratchFolder } from "../../instance/scratch.js";
import { writeFile } from "../plans.js";
import { scannedFiles } from "../scanned-files.js";

const root = join(scratchFolder().path, "store");
const [bench, engine] = await Promise.all([Workbench.open(), openDuckDb({ root })]);
afterAll(() => Promise.all([bench.close(), engine.close()]));

const numbers = async (format, length) => {
  const values = Array.from({ length }, (_, at) => at);
  return writeFile(bench, root, format, [{ id: 1, type: INTEGER, values }], { batchRows: 4 });
};

async function read(file, columns, start, end) {
  const read = columns.map(() => []);
  for await (const batch of engine.source.read(file, columns, { start, end }, {})) {
    batch.columns.forEach(({ values }, at) => read[at].push(...valuesOf(values, columns[at].type)));
  }
  return read;
}

describe.each(["parquet", "arrow"])("the column source, on %s files", (format) => {
  test("gives the rows asked for, widened, and NULLs for a later column", async () => {
    const file = await numbers(format, 10);
    const columns = [
      { columnId: 2, type: TEXT },
      { columnId: 1, type: BIGINT },
    ];
    expect(await read(file, columns, 3, 5)).toEqual([
      [null, null],
      [3n, 4n],
    ]);
    expect(await read(file, columns, 9, 99)).toEqual([[null], [9n]]);
    expect(await scannedFiles(() => read(file, columns, 0, 1))).toEqual([file.path]);
  });

  test("refuses a damaged file", async () => {
    const file = await numbers(format, 10);
    const bytes = readFileSync(join(root, file.path));
    bytes[bytes.length >> 1] ^= 1;
    writeFileSync(join(root, file.path), bytes);
    await expect(read(file, [{ columnId: 1, type: INTEGER }], 0, 1)).rejects.toMatchObject({ code: "XX001" });
  });
});

test("of an Arrow file, only the batch that holds the rows is decoded", async () => {
  const file = await numbers("arrow", 10);
  const batch = vi.spyOn(ArrowFile.prototype, "batch");
  expect(await read(file, [{ columnId: 1, type: INTEGER }], 5, 8)).toEqual([[5, 6, 7]]);
  const decoded = batch.mock.calls.filter(([, columnIds]) => columnIds.length > 0);
  expect(decoded).toEqual([[1, [1]]]);
  batch.mockRestore();
});
