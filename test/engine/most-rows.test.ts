import { describe, expect, it } from "vitest";
import { mostRows } from "../../src/engine/duckdb/most-rows.js";
import type { Relation } from "../../src/query/ir/lowered/relation.js";

const series = (count: number): Relation => ({ kind: "series", column: "n", count: BigInt(count) });
const selection = (relation: Relation) => ({ relation, columns: ["n"] });
const reference: Relation = { kind: "reference", name: "r", columns: ["n"] };
const fullJoin = (left: Relation, right: Relation): Relation => ({
  kind: "join",
  type: "full",
  left,
  right,
  condition: { kind: "literal", value: true, type: { kind: "boolean" } },
  lateral: false,
});

describe("the bound on a result's rows", () => {
  it("allows for every pair of a join, and for rows that meet none", () => {
    expect(mostRows(fullJoin(series(3), series(4)))).toBe(20);
    expect(mostRows(fullJoin(series(0), series(4)))).toBe(5);
    expect(mostRows(fullJoin(series(0), reference))).toBe(Infinity);
  });

  it("adds up the inputs of a set operation", () => {
    const inputs = [series(3), series(4)].map(selection);
    expect(mostRows({ kind: "combine", operator: "union", all: true, columns: ["n"], inputs })).toBe(7);
  });

  it("follows a name to its definition, unless that is recursive", () => {
    const named = { kind: "with", name: "r", definition: selection(series(3)), body: reference } as const;
    expect(mostRows(named)).toBe(3);
    expect(mostRows({ ...named, step: { ...selection(reference), all: true } })).toBe(Infinity);
  });
});
