import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

// `npm run test:real -- FOLDER` sets this. The tests in test/real read other people's files from that folder.
const real = process.env.DAYBOOK_REAL_DATA !== undefined;

export default defineConfig({
  test: {
    include: [real ? "test/real/**/*.test.ts" : "test/**/*.test.ts"],
    exclude: real ? [] : ["test/real/**"],
    // By default a core is left idle, which on a small machine is half of them.
    maxWorkers: Math.min(availableParallelism(), 8),
    // No test is timed: these only end one that hangs, and leave room for a busy machine.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
