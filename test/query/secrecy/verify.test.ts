/** Each test plants a faulty rule after the real ones, and expects `verify` to refuse its plan. */
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { openStore } from "../../../src/index.js";
import { bindQuery } from "../../../src/query/bind/query.js";
import { selectOf } from "../../../src/query/bind/syntax.js";
import { allExprs } from "../../../src/query/functions/logic.js";
import { optimize, RULES } from "../../../src/query/optimize/index.js";
import { replaced, rewriteScans } from "../../../src/query/optimize/rule.js";
import { parseStatements } from "../../../src/query/parse.js";
import { columnRef, constant } from "../../../src/query/ir/expr.js";
import { findPlans, mapInputs, mapPlan } from "../../../src/query/ir/walk.js";
import { fileFacts, withoutFiles } from "../../../src/query/secrecy/facts.js";
import { protect } from "../../../src/query/secrecy/protect.js";
import { verify } from "../../../src/query/secrecy/verify.js";
import { newScope } from "../../../src/query/statement.js";
import { Log } from "../../../src/storage/log.js";
import { viewCatalog } from "../../../src/views/catalog.js";
import { scratchFolder } from "../../instance/scratch.js";

const FILTERED = { columns: ["date", "code"], rows: "px < 100" };
const FALLIBLY_FILTERED = { columns: ["date", "code"], rows: "100 / px > 1" };
const MASKED = { columns: "all", mask: { px: { kind: "nullify" } } };

const scratch = scratchFolder();
let store, snapshot;
beforeAll(async () => {
  store = await openStore({ store: scratch.path });
  await store.owner.query(`
    create table t (date date, code text, px int) partition by range (date);
    insert into t values ('2024-01-01', '1', 10), ('2024-01-02', 'secret', 500)`);
  snapshot = await new Log(scratch.path).latest();
});
afterAll(() => store.close());

/** Changes every node for which `change` gives another, beneath grants too. */
const everywhere = (change) =>
  function visit(given) {
    const plan = mapInputs(given, visit);
    return change(plan) ?? plan;
  };
const each = (kind, change) => everywhere((plan) => (plan.kind === kind ? change(plan) : undefined));
const realPx = (plan) => findPlans(plan, "scan")[0].columns.find(({ name }) => name === "px");

async function expectRefusal(grant, sql, fault, reason) {
  const [{ syntax }] = await parseStatements(sql);
  const allowed = protect(bindQuery(selectOf(syntax), newScope(viewCatalog(snapshot, { tables: { t: grant } }))));
  expect(() => verify(allowed, optimize(allowed, RULES))).not.toThrow();
  const rules = [...RULES, { name: "planted", apply: ({ plan }) => fault(plan) }];
  expect(() => verify(allowed, optimize(allowed, rules))).toThrow(`the optimizer ${reason}`);
}

it("EXPLAIN (VERBOSE) names the rules that fired, to the owner alone", async () => {
  const sql = "explain (verbose) select count(*) from t where date = '2024-01-02'";
  const lines = (await (await store.owner.query(sql)).rows()).map((row) => row["QUERY PLAN"]);
  expect(lines.at(-1)).toBe(
    "Rules: predicate pushdown, partition pruning, settled conditions, aggregates from the log",
  );
  const config = scratch.write("a.yaml", "instances: { a: { public: true, tables: { t: { columns: [date] } } } }");
  const shared = await openStore({ config, store: scratch.path });
  const seen = await (await shared.instance("a").query(sql)).rows();
  await shared.close();
  expect(JSON.stringify(seen)).toMatch(/^(?!.*Rules).*Partitions: 1 of 2/);
});

describe("a rule that weakens a barrier is refused", () => {
  const beneathBarrier = (plan) => {
    const { condition } = findPlans(plan, "filter").at(-1);
    return each("barrier", (barrier) => ({ ...barrier, input: { kind: "filter", input: barrier.input, condition } }))(
      plan,
    );
  };
  const withCondition = (change) =>
    each("filter", (filter) => (filter.input.kind === "scan" ? change(filter) : undefined));

  it("if it moves a condition that can fail beneath one", () =>
    expectRefusal(FILTERED, "select * from t where code::int > 0", beneathBarrier, "moved a condition beneath"));

  it("if it joins such a condition to the row filter", () => {
    const fault = (plan) => {
      const { condition } = findPlans(plan, "filter").at(-1);
      return withCondition((own) => ({ ...own, condition: allExprs([condition, own.condition]) }))(plan);
    };
    return expectRefusal(FILTERED, "select * from t where code::int > 0", fault, "moved a condition beneath");
  });

  it("if it moves any condition beneath a row filter that can fail", () =>
    expectRefusal(FALLIBLY_FILTERED, "select * from t where code = 'x'", beneathBarrier, "moved a condition beneath"));

  it("if it drops one", () => {
    const fault = each("barrier", ({ input }) => input);
    return expectRefusal(FILTERED, "select * from t where code::int > 0", fault, "dropped a barrier");
  });

  it("if it adds a condition that can fail where no barrier was needed", () => {
    const fault = (plan) => ({ kind: "filter", input: plan, condition: plan.bindings[0].expr });
    return expectRefusal(FILTERED, "select code::int > 0 from t", fault, "made a query riskier");
  });

  it("if it lets rows that must be sorted come as they are stored", () => {
    const fault = each("grant", (grant) => ({ ...grant, delivery: "direct" }));
    const sql = "select * from t a join t b on a.code::int = b.code::int";
    return expectRefusal(FILTERED, sql, fault, "changed what a grant gives");
  });
});

describe("a rule that uses a hidden column's range is refused", () => {
  const NARROWED = "narrowed a scan by facts that its policy does not allow";
  const isDear = (file) => Number(file.columns[3].min) > 100;
  const narrowing = (change) => (plan) => rewriteScans(plan, change);

  it("if it skips files by the log itself", () => {
    const fault = narrowing((scan) => ({
      ...scan,
      skipped: new Set(scan.partitions.flatMap(({ files }) => files.filter(isDear))),
    }));
    return expectRefusal(MASKED, "select code from t where px < 100", fault, NARROWED);
  });

  it("if it drops partitions by the log itself", () => {
    const fault = narrowing((scan) => ({
      ...scan,
      partitions: scan.partitions.filter(({ files }) => !files.some(isDear)),
    }));
    return expectRefusal(FILTERED, "select code from t", fault, NARROWED);
  });

  it("if it asks for the facts under another policy", async () => {
    const widened = (scan) => {
      const open = { ...scan, policy: { ...scan.policy, facts: "files", shownColumns: "all" } };
      const dear = fileFacts(open).filter((file) => file.column(realPx(scan).id).bounds.low > 100);
      return withoutFiles(open, dear);
    };
    await expectRefusal(MASKED, "select code from t", narrowing(widened), "changed a scan's policy");
    const restored = narrowing((scan) => ({ ...widened(scan), policy: scan.policy }));
    await expectRefusal(MASKED, "select code from t", restored, NARROWED);
  });

  it("if it answers from the log what the policy keeps back", async () => {
    const fault = each("aggregate", ({ aggregates: [{ id, expr }] }) => ({
      kind: "values",
      columns: [{ id, type: expr.type }],
      rows: [[constant(500, expr.type)]],
    }));
    await expectRefusal(MASKED, "select max(px) from t", fault, "answered from facts");
    await expectRefusal(FILTERED, "select count(*) from t", fault, "answered from facts");
  });
});

describe("a rule that goes round a view is refused", () => {
  it("if it drops a mask", () => {
    const fault = each("grant", (grant) => ({
      ...grant,
      masks: grant.masks.map(({ id }) => ({ id, expr: columnRef(realPx(grant)) })),
    }));
    return expectRefusal(MASKED, "select px from t", fault, "dropped a mask");
  });

  it("if it reads the column beneath a mask", () => {
    const fault = (plan) => {
      const [{ id }] = findPlans(plan, "grant")[0].masks;
      const unmasked = (expr) => replaced(expr, (part) => (part.id === id ? columnRef(realPx(plan)) : undefined));
      return everywhere((node) => (node.kind === "grant" ? node : mapPlan(node, unmasked, (input) => input)))(plan);
    };
    return expectRefusal(MASKED, "select code from t where px > 100", fault, "read a hidden column");
  });

  it("if it drops a row filter", () =>
    expectRefusal(
      FILTERED,
      "select code from t",
      each("filter", ({ input }) => input),
      "dropped a row filter",
    ));

  it.each([
    [
      "only computes it",
      ({ input, condition }) => ({ kind: "extend", input, bindings: [{ id: -1, expr: condition }] }),
    ],
    ["marks it as a copy", (filter) => ({ ...filter, copied: true })],
    ["marks it as settled", (filter) => ({ ...filter, settled: { except: new Set(), rest: [] } })],
  ])("if it keeps a row filter, but %s", (_, change) =>
    expectRefusal(FILTERED, "select code from t", each("filter", change), "dropped a row filter"),
  );

  it("if it reads a hidden column under a shown one's name", () => {
    const fault = each("scan", (scan) => ({
      ...scan,
      columns: scan.columns.map((column) => ({ ...column, columnId: 3 })),
    }));
    return expectRefusal(FILTERED, "select code from t", fault, "changed what a scan reads");
  });

  it("if it tells a scan of a condition on the column beneath a mask", () => {
    const fault = each("scan", (scan) => {
      const onReal = scan.conditions.onRows.map((expr) => ({ ...expr, args: [columnRef(realPx(scan)), expr.args[1]] }));
      return { ...scan, conditions: { onPartitions: onReal, onRows: onReal } };
    });
    return expectRefusal(MASKED, "select code from t where px > 100", fault, "read a hidden column");
  });

  it("if it drops the grant", () =>
    expectRefusal(
      FILTERED,
      "select code from t",
      each("grant", ({ input }) => input),
      "dropped a grant",
    ));
});
