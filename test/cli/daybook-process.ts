import { spawn } from "node:child_process";
import { once } from "node:events";
import { createRequire } from "node:module";
import { fileURLToPath, pathToFileURL } from "node:url";

/** Node's arguments to run the command line from its source, so that no test meets a stale build. */
export const FROM_SOURCE = ["--import", pathToFileURL(createRequire(import.meta.url).resolve("tsx")).href];
export const MAIN = fileURLToPath(new URL("../../src/cli/main.ts", import.meta.url));

/** Starts a real `daybook` process. `ended` gives its exit status and output. */
export function startDaybook(args, { cwd, env = {} }) {
  const child = spawn(process.execPath, [...FROM_SOURCE, MAIN, ...args], { cwd, env: { ...process.env, ...env } });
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
      const ready = /^listening on (http:\/\/127\.0\.0\.1:\d+)\n/.exec(output.stdout);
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
