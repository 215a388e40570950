/** The examples in a page of the manual, and a shell in which to run them as a reader would. */
import { execFile } from "node:child_process";
import { chmodSync, readFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { MAIN, NODE_FLAGS } from "./daybook-process.js";

export const ROOT = join(import.meta.dirname, "../..");

export function manualPage(path) {
  const text = readFileSync(join(ROOT, path), "utf8").replaceAll("\r\n", "\n");
  const blocks = (language) =>
    [...text.matchAll(/^```(\w+)\n([^]*?)^```/gm)].filter((match) => match[1] === language).map((match) => match[2]);
  /** The commands of the `console` blocks, each with the output that the page shows beneath it. */
  const examples = blocks("console")
    .flatMap((block) => block.split(/^\$ /m).slice(1))
    .map((example) => {
      const [command, ...output] = example.trimEnd().split("\n");
      return { command, output: output.join("\n") };
    });
  return { blocks, examples };
}

/** All that a command prints in a scratch folder, with `daybook` on its path. `run_js` runs a program. */
export function shell(scratch, command): Promise<string> {
  const words = [process.execPath, ...NODE_FLAGS].map((word) => `'${word}'`).join(" ");
  const bin = scratch.write("bin/daybook", `#!/bin/sh\nexec ${words} '${MAIN}' "$@"\n`);
  chmodSync(bin, 0o755);
  const env = { ...process.env, PATH: dirname(bin) + delimiter + process.env.PATH };
  return new Promise((resolve) => {
    const script = `exec 2>&1; run_js() { ${words} "$@"; }; ${command}`;
    execFile("sh", ["-c", script], { cwd: scratch.path, env }, (_, output) => resolve(output.trimEnd()));
  });
}
