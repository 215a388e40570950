import { expect } from "vitest";
import { goWithout } from "../../../src/types/fast-paths.js";
import { directOutcomes } from "./outcomes.js";

/** The result's lines, or the code of a failure on a value. */
export async function answer(instance, sql, ordered = true, options = {}) {
  try {
    const bytes = [];
    for await (const chunk of (await instance.query(sql, [], options)).bytes("csv-exact")) bytes.push(chunk);
    const lines = Buffer.concat(bytes).toString().split("\n").slice(1);
    return ordered ? lines : lines.sort();
  } catch (error) {
    if (!error.code?.startsWith("22")) throw new Error(sql.slice(0, 1000), { cause: error });
    return error.code;
  }
}

export function onDuckDb<T>(work: () => Promise<T>): Promise<T> {
  goWithout(["direct"]);
  return work().finally(() => goWithout([]));
}

/** Asks DuckDB too, if the direct engine answered. */
export async function expectSameAnswer(instance, sql, ordered = true, label = "") {
  let lines;
  const [outcome] = await directOutcomes(async () => (lines = await answer(instance, sql, ordered)));
  if (outcome && !outcome.gaveUp) {
    expect.soft(lines, `${label}: ${sql}`).toEqual(await onDuckDb(() => answer(instance, sql, ordered)));
  }
  return { outcome, lines };
}
