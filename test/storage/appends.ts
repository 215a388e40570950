import { writeFileSync } from "node:fs";

export const TABLE = {
  id: 1,
  name: "T",
  folder: "t",
  columns: [{ id: 1, name: "date", type: { kind: "date" } }],
  nextColumnId: 2,
  partitioning: { columnId: 1, unit: "day", timezone: "UTC" },
  storage: "parquet",
  codec: "snappy",
  sortBy: [],
  constraints: [],
  indexes: [],
};

/** Commits one new file to table T, which it creates if need be. `more` is laid over the partition's change. */
export function appendFile(log, date = "2017-05-27", more = {}) {
  return log.write(async (write) => {
    const made = await write.newFile(TABLE.folder, date, "parquet");
    writeFileSync(made.absolutePath, "abc");
    const file = await write.finishFile(made, { rows: 1, columns: { 1: { nulls: 0, min: date, max: date } } });
    const snapshot = await write.commit(({ tables }) => ({
      operation: "load",
      changes: [
        ...(tables.has("t") ? [] : [{ kind: "create-table", table: TABLE }]),
        { kind: "partition", tableId: 1, date, add: [file], ...more },
      ],
    }));
    return { file, snapshot };
  });
}
