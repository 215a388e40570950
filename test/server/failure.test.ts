import { expect, it, vi } from "vitest";
import { failureResponse } from "../../src/server/failure.js";
import { diskError } from "../../src/storage/disk-errors.js";
import { DaybookError } from "../../src/types/errors.js";

it.each([
  ["ENOSPC", 507, "53100", /no space/],
  ["EMFILE", 503, "53000", /short of resources/],
  ["EIO", 500, "58030", /could not answer/],
])("%s is logged, and its caller learns no path", async (name, status, code, message) => {
  const cause = Object.assign(new Error(`${name}: it failed, write`), { code: name, errno: -1, syscall: "write" });
  const log = vi.fn();
  const response = failureResponse(diskError("write to the store at /srv/private", cause), log);
  const text = await response.text();
  expect([response.status, JSON.parse(text).error]).toMatchObject([
    status,
    { code, message: expect.stringMatching(message) },
  ]);
  expect(text).not.toContain("/srv");
  expect(log).toHaveBeenCalledExactlyOnceWith(expect.stringContaining("it failed"));
});

it.each([
  ["57P03", "the Spark cluster cannot be reached", 503, [['error 57P03: "the Spark cluster cannot be reached"']]],
  ["22012", "division by zero", 400, []],
])("%s is told as it is, and logged only if the owner must act", async (code, message, status, lines) => {
  const log = vi.fn();
  const response = failureResponse(new DaybookError(code, message), log);
  expect([response.status, await response.json()]).toEqual([status, { error: { code, message } }]);
  expect(log.mock.calls).toEqual(lines);
});
