#!/usr/bin/env node
import { runProgram } from "./program.js";
import { reportFailure } from "./report-failure.js";

process.on("uncaughtException", (failure) => {
  process.exit(reportFailure(failure));
});
// A failed write is handled where it is made; without a listener it would also be thrown.
process.stdout.on("error", () => undefined);
process.stderr.on("error", () => undefined);

process.exitCode = await runProgram(process.argv.slice(2));
