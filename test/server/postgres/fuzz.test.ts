import { expect, it } from "vitest";
import { parameterText } from "../../../src/formats/postgres/binary-input.js";
import { LISTED_TYPES } from "../../../src/query/system/types.js";
import { readOpening, readRequest } from "../../../src/server/postgres/frontend.js";
import { startingSettings } from "../../../src/server/postgres/handshake.js";
import { DaybookError } from "../../../src/types/errors.js";
import { scalarOf } from "../../../src/types/sql-type.js";
import { typeOid } from "../../../src/types/type-names.js";
import { sampleStore } from "../../instance/sample-store.js";
import { Dice } from "../../sql/random/dice.js";
import * as raw from "./raw-client.js";
import { serve } from "./served.js";

const sample = sampleStore();
const REQUESTS = [
  raw.query("select 1; copy n to stdout csv"),
  raw.query("begin"),
  raw.parse("select $1::int[], $2 from n", "", [0, 25]),
  raw.bind([Buffer.concat([1, 0, 23, 1, 1, 4, 7].map(raw.int32)), "x"], { binary: true }),
  raw.describe("S"),
  raw.describe("P"),
  raw.execute(2),
  raw.message("C", Buffer.from("P"), raw.text("")),
  raw.message("H"),
  raw.SYNC,
];

function damaged(dice: Dice, bytes: Buffer): Buffer {
  const copy = Buffer.from(bytes);
  for (let left = dice.below(3); left > 0 && copy.length > 0; left--) {
    copy[dice.below(copy.length)] = dice.pick([0, 1, 0x7f, 0x80, 0xff, dice.below(256)]);
  }
  return dice.chance(15) ? copy.subarray(0, dice.below(copy.length + 1)) : copy;
}

/** Whether it was read. Any failure but a clear refusal is thrown. */
function survives(read: () => unknown, bytes: Buffer): boolean {
  try {
    read();
    return true;
  } catch (failure) {
    if (failure instanceof DaybookError) return false;
    throw new Error(`on ${bytes.toString("hex")}`, { cause: failure });
  }
}

it("reads or refuses any damaged message", () => {
  const dice = new Dice(1);
  const opening = raw.startup({ user: "u", options: "-c a=b\\ c --d=e" }).subarray(4);
  const outcomes = new Set();
  for (let round = 0; round < 10_000; round++) {
    const [request, first] = [dice.pick(REQUESTS), damaged(dice, opening)];
    const body = damaged(dice, request.subarray(5));
    outcomes.add(survives(() => readRequest(dice.chance(80) ? String.fromCharCode(request[0]) : "B", body), body));
    survives(() => {
      const read = readOpening(first);
      if (read.kind === "start") startingSettings(read);
    }, first);
  }
  expect(outcomes.size).toBe(2);
});

it("reads or refuses any bytes as a binary parameter of each type", () => {
  const dice = new Dice(2);
  for (const { type, oid, name } of LISTED_TYPES.filter(({ type }) => type)) {
    let read = 0;
    for (let round = 0; round < 400; round++) {
      const size = dice.pick([1, 2, 4, 8, 10, 16]);
      const value = Buffer.from(Array.from({ length: size }, () => dice.pick([0, 0, 0, 1, 1, 0x7f, 0x80, 0xff])));
      if (dice.chance(30)) value.fill(0, 0, size >> 1);
      const head = [1, 0, typeOid(scalarOf(type)), 1, 1, size].map(raw.int32);
      const bytes = damaged(dice, type.kind === "array" ? Buffer.concat([...head, value]) : value);
      read += Number(survives(() => parameterText(bytes, oid, type), bytes));
    }
    expect(read, name).toBeGreaterThan(0);
  }
});

it("outlives conversations with damaged bytes, and is left with no work", { timeout: 120_000 }, async () => {
  const dice = new Dice(3);
  const { raw: enter, log, running, service } = await serve(sample);
  for (let round = 0; round < 100; round++) {
    const client = await enter();
    const messages = REQUESTS.filter(() => dice.chance(80)).map((each) =>
      dice.chance(25) ? damaged(dice, each) : each,
    );
    client.socket.write(Buffer.concat([...messages, raw.message("X")]));
    // A damaged length can leave the server waiting for more.
    const leave = setTimeout(() => client.socket.end(), 100);
    while (!client.closed) await client.send();
    clearTimeout(leave);
  }
  expect(raw.tags(await (await enter()).send(raw.query("select 1")))).toBe("TDCZ");
  await service.close(0);
  expect([log, running()]).toEqual([[], 0]);
});
