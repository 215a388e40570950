/** `daybook check` on SQL views that show what a grant hides or masks. */
import { beforeAll, expect, test } from "vitest";
import { openStore } from "../../src/index.js";
import { scratchFolder } from "../instance/scratch.js";
import { daybook } from "./in-process.js";

const scratch = scratchFolder();

/** An SQL view, and each of its columns that is warned of, with the source. `pay` is renamed `salary` afterwards. */
const CASES = [
  ["SELECT * FROM staff", "day<staff.day mail<staff.mail pay<staff.salary"],
  ["SELECT id, upper(mail) || pay AS x FROM staff", "x<staff.mail x<staff.salary"],
  ["SELECT CASE WHEN pay > 9 THEN 1 END AS x FROM staff", "x<staff.salary"],
  ["SELECT s.* FROM (SELECT id, pay FROM staff) s (n, x)", "x<staff.salary"],
  ["SELECT _partition AS x FROM staff", "x<staff.day"],
  ["SELECT id, max(pay) AS x, count(*) FROM staff GROUP BY id", "x<staff.salary"],
  ["SELECT pay / 2 AS x FROM staff GROUP BY ROLLUP (1)", "x<staff.salary"],
  ["SELECT DISTINCT lag(pay) OVER (ORDER BY id) AS x FROM staff", "x<staff.salary"],
  ["SELECT (SELECT pay FROM staff WHERE id = o.id) AS x FROM other o", "x<staff.salary"],
  ["SELECT ARRAY(SELECT pay FROM staff) AS x, 5 IN (SELECT pay FROM staff) AS y", "x<staff.salary y<staff.salary"],
  ["SELECT id, x FROM staff, unnest(ARRAY[pay]) x", "x<staff.salary"],
  ["SELECT x, y FROM staff, LATERAL (VALUES (id, pay)) v (x, y)", "y<staff.salary"],
  ["SELECT id, pay AS x FROM other UNION SELECT id, pay FROM staff", "x<staff.salary"],
  ["SELECT pay FROM other FULL JOIN staff USING (pay)", "pay<staff.salary"],
  ["WITH w AS MATERIALIZED (SELECT id, pay FROM staff) SELECT a.id, b.pay FROM w a, w b", "pay<staff.salary"],
  [
    "WITH RECURSIVE r (n, x) AS (SELECT 1, 0 UNION SELECT n + 1, pay FROM r JOIN staff ON id = n) SELECT * FROM r",
    "x<staff.salary",
  ],
  ["SELECT id, doubled + 1 AS x FROM ungranted", "x<staff.salary"],
  ["SELECT * FROM narrowed", "note<narrowed.note"],
  ["SELECT id FROM staff JOIN other USING (id) WHERE staff.pay > 1 ORDER BY mail", ""],
  ["SELECT id FROM staff EXCEPT SELECT pay FROM staff", ""],
  ["SELECT * FROM other", ""],
];

const STAFF = { columns: ["id", "mail"], mask: { mail: "hash" } };
const views = Object.fromEntries(CASES.map((_, i) => [`v${i}`, { columns: "all" }]));
const TABLES = {
  a: { staff: STAFF, narrowed: { columns: "all", hide: ["note"] }, ...views },
  mended: { staff: STAFF, v0: { columns: "all", hide: ["day", "pay"], mask: { mail: "email" } } },
  unmasked: { staff: { columns: "all" }, v0: { columns: "all" } },
  whole: "all",
};

let checked;
beforeAll(async () => {
  const instances = Object.fromEntries(
    Object.entries(TABLES).map(([name, tables]) => [name, { public: true, tables }]),
  );
  const settings = { store: "store", secret: "correct horse battery staple 123", instances };
  const config = scratch.write("daybook.json", JSON.stringify(settings));
  const store = await openStore({ config });
  await store.owner.query(`CREATE TABLE staff (day date, id int, mail text, pay int) PARTITION BY RANGE (day);
    CREATE TABLE other (id int, pay int);
    CREATE VIEW ungranted AS SELECT id, pay * 2 AS doubled FROM staff;
    CREATE VIEW narrowed AS SELECT id, pay::text AS note FROM other;
    ${CASES.map(([sql], i) => `CREATE VIEW v${i} AS ${sql};`).join("")}
    ALTER TABLE staff RENAME pay TO salary`);
  await store.close();
  checked = await daybook("check", "--config", config);
});

test.each(CASES.map((row, i) => [...row, i]))("%s is warned of for [%s]", (_, expected, i) => {
  const found = checked.stderr.matchAll(new RegExp(`: v${i}\\.(\\w+) comes from ([\\w.]+), which a's`, "g"));
  expect(Array.from(found, ([, column, source]) => `${column}<${source}`).join(" ")).toBe(expected);
});

test("the warning names the place and the remedy, and does not fail the check", () => {
  expect(checked.status).toBe(0);
  expect(checked.stderr).toMatch(
    /^warning: .*line 1.*: v0.mail comes from staff.mail, which a's grant of staff masks\..* hide or mask mail in the grant of v0$/m,
  );
  expect(checked.stderr).toContain("staff.salary, which a's grant of staff hides");
});

test("an instance that follows the remedy, or from which nothing is kept, gets no warning", () => {
  expect(checked.stderr).not.toMatch(/which (?!a's)/);
});
