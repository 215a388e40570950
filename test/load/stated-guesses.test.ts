import { describe, expect, it } from "vitest";
import { FLAT, loading } from "./loading.js";

const { newStore } = loading();
const notesOf = async (text, options) => (await newStore().loadText(text, { ...FLAT, ...options })).notes.join("\n");

describe("the summary", () => {
  it("says that a row of words above words was taken as the header", async () => {
    expect(await notesOf("ann,oslo\nbob,rome\n")).toMatch(/"ann" was taken as the header.*--no-header/);
    expect(await notesOf("ann,oslo\nbob,rome\n", { noHeader: true })).toBe("");
    expect(await notesOf("name,n\nbob,1\n")).toBe("");
  });

  it.each(["Total,3\n", '"Grand total",3', " TOTAL: ,3\n\n,\n"])("points out a last row of %j", async (last) => {
    expect(await notesOf(`name,n\nann,1\nbob,2\n${last}`)).toMatch(/The last row starts with ".*total:?"/i);
  });

  it("does not take any such word for totals", async () => {
    expect(await notesOf("name,n\nTotal,1\nTotalEnergies,2\n")).toBe("");
  });
});
