import { spawn } from "node:child_process";
import { once } from "node:events";
import { createRequire } from "node:module";
import { fileURLToPath, pathToFileURL } from "node:url";

// `npm test` has just built dist, which starts quickly. Under vitest alone it may be stale, so the source is run.
const built = process.env.npm_lifecycle_event?.startsWith("test");
const entry = (name) => new URL(built ? `../../dist/${name}.js` : `../../src/${name}.ts`, import.meta.url);

export const NODE_FLAGS = built ? [] : ["--import", pathToFileURL(createRequire(import.meta.url).resolve("tsx")).href];
export const MAIN = fileURLToPath(built ? new URL("../../dist/cli/daybook.cjs", import.meta.url) : entry("cli/main"));
export const LIBRARY = entry("index").href;

/** Starts a real `daybook` process. `ended` gives its exit status and output. */
export function startDaybook(args, { cwd, env = {} }) {
  const child = spawn(process.execPath, [...NODE_FLAGS, MAIN, ...args], { cwd, env: { ...process.env, ...env } });
  const output = { stdout: "", stderr: "" };
  child.stdout.setEncoding("utf8").on("data", (text) => (output.stdout += text));
  child.stderr.setEncoding("utf8").on("data", (text) => (output.stderr += text));
  const ended = once(child, "close").then(([status]) => ({ status, ...output }));
  return { child, output, ended };
}

/** Starts `daybook serve` on a free port of the loopback address, and waits until it is ready. */
export async function startServer(args, options) {
  const { child, output, ended } = startDaybook(["serve", "--port", "0", ...args], options);
  const url = await new Promise((resolve, reject) => {
    child.stdout.on("data", () => {
      const ready = /^listening on (https?:\/\/127\.0\.0\.1:\d+)\n/.exec(output.stdout);
      if (ready) resolve(ready[1]);
    });
    ended.then(({ stderr }) => reject(new Error(`serve ended: ${stderr}`)));
  });
  return {
    url,
    output,
    stop(signal = "SIGTERM") {
      child.kill(signal);
      return ended;
    },
  };
}
