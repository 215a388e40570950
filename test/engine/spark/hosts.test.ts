/** What `withHosts` does with the runs that a cluster could give it. */
import { expect, test } from "vitest";
import { MOST_HELD, SPARE_MISSES } from "../../../src/engine/spark/hosts/bounds.js";
import { withHosts } from "../../../src/engine/spark/hosts/index.js";
import { column, when } from "../../../src/query/ir/lowered/build.js";
import { DaybookError } from "../../../src/types/errors.js";
import { INTEGER } from "../../../src/types/sql-type.js";

function queryOf(volatile = false) {
  const run = ([n]) => {
    if (n < 0) throw new DaybookError("22023", `${n} is negative`, { hint: "Pass another." });
    return n / 2;
  };
  const fn = {
    id: { kind: "routine", name: "halve" },
    key: "halve",
    parameters: [INTEGER],
    returns: INTEGER,
    volatile,
    run,
  };
  const term = when(column("odd"), { kind: "host", fn, args: [column("n")] });
  const input = { kind: "values", columns: [], rows: [[]] };
  return {
    relation: { kind: "extend", input, columns: [{ name: "half", term }] },
    columns: [{ name: "half", type: INTEGER, values: "half" }],
  };
}

const miss = (n: number) => new DaybookError("HOSTM", `0::{"0":${n}}`);
const chunk = (mark: number, bytes = 1) => new Uint8Array(bytes).fill(mark);

/** The first byte of each chunk that goes out, and the error that follows. Each run gives its steps; probes fail. */
async function outcome(runs, query = queryOf()) {
  async function* steps({ columns }) {
    if (columns[0].name !== "half") throw new DaybookError("0A000", "no probe");
    for (const step of runs.shift()) {
      if (step instanceof Error) throw step;
      yield step;
    }
  }
  const sent = [];
  try {
    for await (const bytes of withHosts(query, (part) => ({ columns: [], ipc: steps(part) }))) sent.push(bytes[0]);
    return { sent };
  } catch (error) {
    return { sent, error };
  }
}

test("rows that came before a miss are not sent twice", async () => {
  const runs = [
    [chunk(1), miss(2)],
    [chunk(1), chunk(2)],
  ];
  expect(await outcome(runs)).toEqual({ sent: [1, 2] });
});

test("a miss after rows have gone out is refused by name", async () => {
  const { sent, error } = await outcome([[chunk(1, MOST_HELD), chunk(2), miss(2)], [chunk(3)]]);
  expect(sent).toEqual([1, 2]);
  expect(error).toMatchObject({ code: "0A000", message: expect.stringMatching(/halve\(\).*after rows had been sent/) });
});

test("the function's own error comes whole, even after rows have gone out", async () => {
  const { error } = await outcome([[chunk(1, MOST_HELD + 1), miss(-1)]]);
  expect(error).toMatchObject({ code: "22023", message: "-1 is negative", hint: "Pass another." });
});

test("values that are found one at a time are bounded", async () => {
  const runs = Array.from({ length: 100 }, (_, n) => [miss(2 * n)]);
  expect((await outcome(runs)).error).toMatchObject({
    code: "0A000",
    message: expect.stringContaining("one at a time"),
  });
  expect(100 - runs.length).toBe(SPARE_MISSES + 2);
});

test("a miss from which nothing can be learned is refused, and not run again", async () => {
  const cut = new DaybookError("HOSTM", '0::{"0":12');
  expect((await outcome([[cut], [chunk(1)]])).error).toMatchObject({ code: "0A000" });
});

test("a volatile function is refused only if it is called", async () => {
  expect(await outcome([[chunk(1)]], queryOf(true))).toEqual({ sent: [1] });
  expect((await outcome([[miss(2)], [chunk(1)]], queryOf(true))).error).toMatchObject({ code: "0A000" });
});

test("through a grant, only the fully protected query's calls are made and its rows sent", async () => {
  const granted = { ...queryOf(), reruns: { fullyProtected: queryOf, grantChecks: () => [] } };
  expect(await outcome([[chunk(1), miss(-1)], [chunk(2)]], granted)).toEqual({ sent: [2] });
  expect(await outcome([[chunk(1, MOST_HELD + 1), chunk(1)], [chunk(2)]], granted)).toEqual({ sent: [2] });
});
