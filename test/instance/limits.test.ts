import { describe, expect, it, onTestFinished } from "vitest";
import { openStore } from "../../src/index.js";
import { ENDLESS_ROWS, ENDLESS_WAIT, sampleStore } from "./sample-store.js";

const sample = sampleStore();

async function open(limits, top = {}) {
  const instances = {
    a: { tokens: ["env:T"], tables: "all", write: true, limits },
    b: { public: true, tables: "all" },
  };
  const config = sample.scratch.write("limits.json", JSON.stringify({ store: "store", ...top, instances }));
  const store = await openStore({ config });
  onTestFinished(() => store.close());
  return { store, a: store.instance("a"), b: store.instance("b") };
}

const rows = async (result) => (await result).rows();
const codeOf = (call) =>
  call.then(
    () => "no error",
    (error) => error.code,
  );

describe("an instance's limit on rows", () => {
  it("lets just that many through, and binds no one else", async () => {
    const { store, a, b } = await open({ rows: 999 });
    expect(await rows(a.query("select * from n limit 999"))).toHaveLength(999);
    expect(await rows(b.query("select * from n"))).toHaveLength(1000);
    expect(await rows(store.owner.query("select * from n"))).toHaveLength(1000);
  });

  it("fails every kind of result that passes it, and frees the slot", async () => {
    const { a } = await open({ rows: 999, concurrent: 1, queue: 0 });
    expect(await codeOf(rows(a.query("select * from n")))).toBe("53400");
    expect(await codeOf(rows(a.partition("n", null)))).toBe("53400");
    expect(await codeOf(rows(a.segments("n", { changeOf: "i" })))).toBe("53400");
  });

  it("fails a long result part-way", async () => {
    const { a } = await open({ rows: 500_000 });
    const result = await a.query(ENDLESS_ROWS);
    expect(await codeOf(result.toArrow())).toBe("53400");
  });

  it("leaves a cursor where it stood", async () => {
    const cursor = await (await open({ rows: 600 })).a.cursor("n");
    expect(await codeOf(cursor.fetch(601))).toBe("53400");
    expect((await cursor.fetch(600)).rows[0]).toEqual([1]);
    expect((await cursor.fetch(5000)).rows).toHaveLength(400);
  });

  it("says that a write was committed when its rows are too many", async () => {
    const { a } = await open({ rows: 1 });
    await expect(a.query("create table w (i int); insert into w values (1), (2) returning i")).rejects.toThrow(
      /was committed.*limit of 1/,
    );
  });
});

describe("an instance's other limits", () => {
  it("stop a query, and a cursor's step, that run out of time", async () => {
    const { a } = await open({ seconds: 0.2 });
    await expect(a.query(ENDLESS_WAIT)).rejects.toThrow(/time limit of 0.2 s/);
    const cursor = await a.cursor("n", { where: `i < (${ENDLESS_WAIT})` });
    expect(await codeOf(cursor.findNext())).toBe("57014");
  });

  it("queue so many calls and refuse the next, until one is cancelled", async () => {
    const { a } = await open({ concurrent: 1, queue: 1 });
    const [running, queued] = [new AbortController(), new AbortController()];
    const slow = codeOf(a.query(ENDLESS_WAIT, [], { signal: running.signal }));
    const leaving = codeOf(a.query("select 1", [], { signal: queued.signal }));
    expect(await codeOf(a.query("select 1"))).toBe("53300");
    expect(await codeOf((await a.cursor("n")).findNext())).toBe("53300");
    queued.abort();
    expect(await leaving).toBe("57014");
    const next = rows(a.query("select 2 as x"));
    running.abort();
    expect([await slow, await next]).toEqual(["57014", [{ x: 2 }]]);
  });

  it("keep a slot for an unread long result, and none for a short one", async () => {
    const { a } = await open({ concurrent: 1, queue: 0 });
    await a.query("select 1");
    const long = await a.query(ENDLESS_ROWS);
    expect(await codeOf(a.query("select 1"))).toBe("53300");
    await long.cancel();
    expect(await rows(a.query("select 1"))).toHaveLength(1);
  });

  it("refuse too large a request, parameters included", async () => {
    const { a } = await open({ request: "1kB" });
    expect(await codeOf(a.query("select $1::int[]", [Array(2000).fill(1)]))).toBe("54000");
    expect(await codeOf((await a.cursor("trade")).locate({ sym: "x".repeat(2000) }))).toBe("54000");
  });

  it("break off compiling that would hold the main thread", async () => {
    const { a } = await open({});
    const sql = `select ${Array(1000).fill("i = any($1::int[])").join(", ")} from n`;
    await expect(a.query(sql, [Array(1_000_000).fill(1)])).rejects.toThrow(/held the server/);
    expect(await rows(a.query("select 1"))).toHaveLength(1);
  });
});

describe("the engine", () => {
  it("answers one instance while another's slow queries outnumber the threads", async () => {
    const { store, a, b } = await open({});
    const slow = Array.from({ length: 9 }, () => codeOf(a.query(ENDLESS_WAIT)));
    for (let round = 0; round < 3; round++)
      expect(await rows(b.query("select count(*) from n"))).toEqual([{ count: 1000 }]);
    await store.close();
    expect(new Set(await Promise.all(slow))).toEqual(new Set(["57P01"]));
  });

  it("spills a sort that is larger than its memory, and fails what cannot spill", async () => {
    const { a } = await open({}, { memory: "160MB" });
    const wide = "select repeat('x', 400) || x.i || y.i as t from n x, n y where y.i <= 500";
    expect((await (await a.query(`${wide} order by t`)).toArrow()).numRows).toBe(500_000);
    expect(await codeOf(a.query(`select length(string_agg(t, '')) from (${wide}) w`))).toBe("53200");
  });
});
