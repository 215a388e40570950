import { dirname } from "node:path";
import { expect, it } from "vitest";
import { openStore } from "../../src/index.js";
import { startDaybook } from "../cli/daybook-process.js";
import { scratchFolder } from "../instance/scratch.js";

const scratch = scratchFolder();
const hours = (start, count) => Array.from({ length: count }, (_, i) => new Date(Date.parse(start) + i * 3_600_000));
/** Berlin's two odd days, with an hour on either side. */
const INSTANTS = [...hours("2024-03-30T22:00Z", 25), ...hours("2024-10-26T21:00Z", 27)];
/** St John's has no 02:30 on that day. */
const CSV = `at,plain,day\n${INSTANTS.map((at) => `${at.toISOString()},2024-03-10 02:30,27 May 2017\n`).join("")}`;

it.concurrent.each(["Pacific/Kiritimati", "America/St_Johns"])(
  "a host in %s gives days of 23 and 25 hours in the table's zone, and keeps plain timestamps as written",
  async (TZ) => {
    const file = scratch.write(`${TZ.replace("/", "-")}.csv`, CSV);
    const folder = `${file}.store`;
    const args = ["load", "t", file, "--store", folder, "--timezone", "Europe/Berlin"];
    expect(await startDaybook(args, { cwd: dirname(file), env: { TZ } }).ended).toMatchObject({ status: 0 });
    const store = await openStore({ store: folder });
    const rows = async (sql) => (await (await store.owner.query(sql)).rows()).map((row) => Object.values(row).join());
    try {
      expect(await rows("select _partition::text, count(*) from t group by 1 order by 1")).toEqual([
        ...["2024-03-30,1", "2024-03-31,23", "2024-04-01,1"],
        ...["2024-10-26,1", "2024-10-27,25", "2024-10-28,1"],
      ]);
      expect(await rows("select plain::text, day::text, min(at)::text from t group by 1, 2")).toEqual([
        "2024-03-10 02:30:00,2017-05-27,2024-03-30 22:00:00+00",
      ]);
    } finally {
      await store.close();
    }
  },
  60_000,
);
