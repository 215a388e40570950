import { describe, expect, it } from "vitest";
import { Log } from "../../src/storage/log.js";
import { DiskObjects } from "../../src/storage/objects/disk.js";
import { withSource } from "../../src/storage/objects/objects.js";
import { vacuum } from "../../src/storage/vacuum.js";
import { TABLE } from "./appends.js";
import { memoryObjects } from "./memory-objects.js";
import { newRoot, pathsOf, QUICK_DISK } from "./stores.js";

const id = (number) => String(number).padStart(20, "0");
const COMMIT = { kind: "commit", mayBeFirst: true };

describe.each([
  ["on disk", () => new DiskObjects(newRoot(), QUICK_DISK)],
  ["in memory", memoryObjects],
])("objects %s", (_where, make) => {
  it("are absent until they are put, and after they are deleted", async () => {
    const objects = make();
    const look = async () => [(await objects.stat("t/a"))?.bytes, await objects.read("t/a"), await objects.list("t")];
    expect(await look()).toEqual([undefined, undefined, []]);
    await objects.writer(id(1)).put("t/a", Buffer.from("abc"));
    await expect(objects.writer(id(2)).put("t/a", Buffer.from("x"))).rejects.toMatchObject({ code: "EEXIST" });
    expect(await look()).toEqual([3, Buffer.from("abc"), ["a"]]);
    for (let times = 0; times < 2; times++) await objects.delete("t/a");
    expect(await look()).toEqual([undefined, undefined, []]);
    for (const call of ["open", "touch"]) await expect(objects[call]("t/a")).rejects.toMatchObject({ code: "ENOENT" });
    await objects.flush("t", { prune: true });
    expect(await objects.list("")).toEqual([]);
  });

  it.each([100, 300_000])("give exactly the range that is asked of %i bytes", async (size) => {
    const [objects, bytes] = [make(), Uint8Array.from({ length: size }, (_, at) => at % 251)];
    await objects.writer(id(1)).put("t/a", bytes);
    await withSource(await objects.open("t/a"), async (source) => {
      expect(source.size).toBe(size);
      expect(await source.read(size - 9, 9)).toEqual(bytes.slice(-9));
      expect(await source.read(5, 3, new Uint8Array(10))).toEqual(bytes.slice(5, 8));
      for (const position of [-1, size - 8]) await expect(source.read(position, 9)).rejects.toThrow("cut short");
    });
  });

  it("are listed one level at a time", async () => {
    const objects = make();
    for (const key of ["t/a", "t/d/b", "t/d/c", "tt/e"]) await objects.writer(id(1)).put(key, Buffer.of());
    expect((await objects.list("t")).sort()).toEqual(["a", "d/"]);
    expect((await objects.list("")).sort()).toEqual(["t/", "tt/"]);
  });

  it("keep their stamp until they are replaced", async () => {
    const objects = make();
    await objects.writer(id(1)).put("t/a", Buffer.of(1));
    const { stamp } = await objects.stat("t/a");
    await objects.writer(id(1)).put("t/b", Buffer.of(1));
    expect((await objects.stat("t/a")).stamp).toBe(stamp);
    await objects.delete("t/a");
    await objects.writer(id(1)).put("t/a", Buffer.of(1, 2));
    expect((await objects.stat("t/a")).stamp).not.toBe(stamp);
  });

  it("let one of many conditional puts win", async () => {
    const objects = make();
    const put = (_, number) => objects.writer(id(number)).putIfAbsent("_log/1", Buffer.of(number), COMMIT);
    const won = await Promise.all(Array.from({ length: 20 }, put));
    expect(won.filter(Boolean)).toHaveLength(1);
    expect(await objects.read("_log/1")).toEqual(Buffer.of(won.indexOf(true)));
  });

  it("store nothing by a put that is refused by its check, or cancelled during it", async () => {
    const objects = make();
    const put = (check) => objects.writer(id(1)).putIfAbsent("_log/1", Buffer.of(1), { ...COMMIT, check });
    expect(await put(async () => false)).toBe(false);
    expect(await put(() => objects.cancelPuts().then(() => true))).toBe(false);
    expect(await objects.stat("_log/1")).toBeUndefined();
    expect(await put(async () => true)).toBe(true);
  });

  it("hold a store through commits, a checkpoint and a vacuum", async () => {
    const objects = make();
    const [log, reader] = [new Log(objects), new Log(objects)];
    const whole = [{ date: "2017-05-27", bytes: Buffer.from("abc"), content: { rows: 1, columns: {} } }];
    await log.commit(() => ({ operation: "create", changes: [{ kind: "create-table", table: TABLE }] }));
    for (let version = 2; version <= 34; version++) {
      const remove = pathsOf(await reader.latest());
      await log.write(async (write) => {
        const [{ date, file }] = await write.addFiles("t", "parquet", whole);
        const changes = [{ kind: "partition", tableId: 1, date, add: [file], remove }];
        await write.commit(() => ({ operation: "load", changes }));
      });
    }
    expect(await vacuum(log, { olderThan: 0 })).toMatchObject({ commits: 33, bytes: 32 * 3 });
    const kept = (await objects.list("t/2017-05-27")).map((name) => `t/2017-05-27/${name}`);
    expect(pathsOf(await new Log(objects).latest())).toEqual(kept);
  });
});
