import { crc32 } from "@node-rs/crc32";
import { expect, test } from "vitest";
import { crc32sOf, type Span } from "../../src/storage/file-parts.js";
import { LocalFile } from "../../src/storage/objects/local-file.js";
import { scratchFolder } from "../instance/scratch.js";

const scratch = scratchFolder();

test("parts that are summed in one pass get the sums of their own bytes alone", async () => {
  const bytes = Buffer.from(Uint32Array.from({ length: 2_000_000 }, (_, at) => Math.imul(at, 2_654_435_761)).buffer);
  // prettier-ignore
  const parts: Span[][] = [
    [[0, 4], [7_999_990, 10]],
    [[1000, 2_500_000], [5_000_000, 7]],
    [[2_501_000, 1], [2_600_000, 100]],
    [],
  ];
  const handle = new LocalFile(scratch.write("parts", bytes));
  const sums = await crc32sOf(handle, parts).finally(() => handle.close());
  const own = (spans: Span[]) =>
    Buffer.concat(spans.map(([offset, length]) => bytes.subarray(offset, offset + length)));
  expect(sums).toEqual(parts.map((spans) => crc32(own(spans))));
});
