import { Dictionary, Int32, makeData, makeVector, Table, tableToIPC, Utf8, vectorFromArray } from "apache-arrow";
import { expect, it } from "vitest";
import { FLAT, loading } from "./loading.js";

const { newStore, file } = loading();

it("a NULL in an Arrow dictionary loads as NULL, beside a NULL index", async () => {
  const data = makeData({
    type: new Dictionary(new Utf8(), new Int32()),
    dictionary: vectorFromArray(["a", null], new Utf8()),
    ...{ data: Int32Array.of(0, 1, 0), length: 3, nullCount: 1, nullBitmap: Uint8Array.of(0b011) },
  });
  const store = newStore();
  await store.load(file(tableToIPC(new Table({ s: makeVector(data) }))), FLAT);
  expect(await store.csv()).toBe("s\na\n\n\n");
});
