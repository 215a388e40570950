import { vi } from "vitest";
import { runProgram } from "../../src/cli/program.js";

/** Runs a command line in this process, which spares a start-up, and catches what it prints. */
export async function daybook(...args) {
  const chunks = { stdout: [], stderr: [] };
  const spies = ["stdout", "stderr"].map((name) =>
    vi.spyOn(process[name], "write").mockImplementation((chunk, done) => {
      chunks[name].push(Buffer.from(chunk));
      if (typeof done === "function") done();
      return true;
    }),
  );
  try {
    const status = await runProgram(args);
    return { status, stdout: Buffer.concat(chunks.stdout).toString(), stderr: Buffer.concat(chunks.stderr).toString() };
  } finally {
    for (const spy of spies) spy.mockRestore();
  }
}
