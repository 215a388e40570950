import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, it } from "vitest";
import { scratchFolder } from "../instance/scratch.js";
import { sqlStore } from "../write/sql-store.js";
import { LIBRARY, NODE_FLAGS } from "./daybook-process.js";

const scratch = scratchFolder();
const WRITERS = [0, 1, 2];
const ROUNDS = Number(process.env.RACE_ROUNDS ?? 2);

/** Every kind of write meets every other in table t. Each prints its outcome. */
const WRITER = `
  import { existsSync, writeFileSync } from "node:fs";
  import { setTimeout } from "node:timers/promises";
  import { openStore } from ${JSON.stringify(LIBRARY)};
  const [root, folder, who] = process.argv.slice(1);
  const store = await openStore({ store: root });
  const sql = (text) => store.owner.query(text);
  const file = (name, rows) => {
    writeFileSync(folder + "/" + name + ".csv", "day,kind,tag\\n" + rows.join("\\n"));
    return [folder + "/" + name + ".csv"];
  };
  await sql("select count(*) from t");
  writeFileSync(folder + "/ready" + who, "");
  while (!${JSON.stringify(WRITERS)}.every((each) => existsSync(folder + "/ready" + each))) await setTimeout(5);

  for (let round = 0; round < ${ROUNDS}; round++) {
    const tag = "w" + who + "r" + round;
    const steps = Object.entries({
      update: () => sql("update t set n = n + 1 where kind = 'counter'"),
      insert: () => sql("insert into t (day, kind, tag) values ('2024-01-01', 'insert', '" + tag + "')"),
      compact: () => store.compact({ storage: round % 2 ? "parquet" : "arrow" }),
      delete: () => sql("delete from t where kind = 'doomed' and tag = '" + tag + "'"),
      load: () => store.load("t", file("load" + tag, ["2024-01-01,load," + tag])),
      alter: () => sql("alter table t add " + tag + " int" + (round % 2 ? " default 1" : "")),
      replace: () => store.load("t", file(tag, [2, 3].map((d) => "2024-01-0" + d + ",replace," + tag)), { replace: true }),
      key: () => sql("insert into keys (key) values (" + round + ")"),
      serial: () => sql("insert into keys (key) values (null)"),
    });
    for (const [kind, step] of [...steps.slice(who), ...steps.slice(0, who)]) {
      const { version, code = "done" } = await step().catch((failure) => ({ code: failure.code ?? String(failure) }));
      console.log(JSON.stringify({ kind, tag, round, version, code }));
    }
  }
  await store.close();
`;

it("no write of one process undoes another's, and appends never conflict", async () => {
  const tags = WRITERS.flatMap((who) => Array.from({ length: ROUNDS }, (_, round) => `w${who}r${round}`));
  const { root, rows, store } = await sqlStore(
    scratch,
    `create table t (day date, kind text, tag text, n int) partition by range (day);
     insert into t values ('2024-01-01', 'counter', null, 0), ${tags.map((tag) => `('2024-01-01', 'doomed', '${tag}', 0)`)};
     create table keys (id serial, key int unique)`,
  );
  const outputs = await Promise.all(
    WRITERS.map((who) =>
      promisify(execFile)(process.execPath, [
        ...NODE_FLAGS,
        "--input-type=module",
        "-e",
        WRITER,
        root,
        scratch.path,
        `${who}`,
      ]),
    ),
  );
  const outcomes = outputs.flatMap(({ stdout }) =>
    stdout
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line)),
  );
  const allowed = (kind) => ({ insert: [], load: [], key: ["23505", "40001"] })[kind] ?? ["40001"];
  expect(outcomes.filter(({ kind, code }) => code !== "done" && !allowed(kind).includes(code))).toEqual([]);

  const done = (wanted) =>
    outcomes.filter(({ kind, code }) => kind === wanted && code === "done").sort((a, b) => a.version - b.version);
  const tagsOf = (kind) => done(kind).map(({ tag }) => tag);
  const stored = async (kind) => (await rows("select tag from t where kind = $1", [kind])).flat();
  for (const { kind } of outcomes) expect(done(kind).length, kind).toBeGreaterThan(0);

  expect(await rows("select n from t where kind = 'counter'")).toEqual([[done("update").length]]);
  for (const kind of ["insert", "load"]) expect(await stored(kind)).toEqual(tagsOf(kind));
  expect(await stored("doomed")).toEqual(tags.filter((tag) => !tagsOf("delete").includes(tag)));
  expect(await stored("replace")).toEqual([tagsOf("replace").at(-1), tagsOf("replace").at(-1)]);
  expect((await store.owner.table("t")).columns.slice(4).map(({ name }) => name)).toEqual(tagsOf("alter"));
  for (const { tag, round } of done("alter")) {
    expect(await rows(`select distinct ${tag} from t`)).toEqual([[round % 2 ? 1 : null]]);
  }
  expect((await rows("select key from keys where key >= 0")).flat()).toEqual(done("key").map(({ round }) => round));
  expect(new Set(done("key").map(({ round }) => round)).size).toBe(done("key").length);
  const numbers = Array.from({ length: done("key").length + done("serial").length }, (_, i) => [i + 1]);
  expect(await rows("select id from keys")).toEqual(numbers);
});
