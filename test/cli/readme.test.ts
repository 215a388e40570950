import { execFile } from "node:child_process";
import { chmodSync, existsSync, readFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { describe, expect, it, onTestFinished } from "vitest";
import { scratchFolder } from "../instance/scratch.js";
import { LIBRARY, MAIN, NODE_FLAGS, startServer } from "./daybook-process.js";
import { daybook } from "./in-process.js";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const README = readFileSync(join(ROOT, "README.md"), "utf8");
const scratch = scratchFolder();

function blocks(markdown, language) {
  return [...markdown.matchAll(/^```(\w+)\n([^]*?)^```/gm)]
    .filter((match) => match[1] === language)
    .map((match) => match[2]);
}

/** The commands of the `console` blocks, each with the output that the README shows beneath it. */
const EXAMPLES = blocks(README, "console")
  .flatMap((block) => block.split(/^\$ /m).slice(1))
  .map((example) => {
    const [command, ...output] = example.trimEnd().split("\n");
    return { command, output: output.join("\n") };
  });

function shell(command) {
  const words = [process.execPath, ...NODE_FLAGS].map((word) => `'${word}'`).join(" ");
  const bin = scratch.write("bin/daybook", `#!/bin/sh\nexec ${words} '${MAIN}' "$@"\n`);
  chmodSync(bin, 0o755);
  const env = { ...process.env, PATH: dirname(bin) + delimiter + process.env.PATH };
  return new Promise((resolve) => {
    const script = `exec 2>&1; run_js() { ${words} "$@"; }; ${command}`;
    execFile("sh", ["-c", script], { cwd: scratch.path, env }, (_, output) => resolve(output.trimEnd()));
  });
}

describe("the README", () => {
  it("shows what the demo's instances answer, and the config page fits the samples", async () => {
    const demo = ["--config", join(ROOT, "data/daybook.yaml"), "--store", join(scratch.path, "demo")];
    for (const table of ["trade", "elec"]) await daybook("load", table, join(ROOT, `data/${table}.csv`), ...demo);
    const server = await startServer(demo, { cwd: scratch.path });
    onTestFinished(() => server.stop());
    const requests = EXAMPLES.filter(({ command }) => command.startsWith("curl"));
    expect(requests).not.toHaveLength(0);
    for (const { command, output } of requests) {
      const [, path] = /^curl "http:\/\/127\.0\.0\.1:8080(\S+)"$/.exec(command);
      expect((await (await fetch(server.url + path)).text()).trimEnd(), command).toBe(output);
    }

    const [page] = blocks(readFileSync(join(ROOT, "docs/config.md"), "utf8"), "yaml");
    const checked = await daybook("check", ...demo, "--config", scratch.write("page.yaml", page));
    expect(checked.status, checked.stderr).toBe(0);
  });

  it("shows what its commands and its program print", async () => {
    scratch.write("daybook.yaml", blocks(README, "yaml")[0]);
    for (const { command, output } of EXAMPLES.filter(({ command }) => !command.startsWith("curl"))) {
      expect(await shell(command), command).toBe(output);
    }
    const [program] = blocks(README, "js");
    scratch.write("example.mjs", program.replace('"daybook"', `"${LIBRARY}"`));
    expect(await shell("run_js example.mjs")).toBe(/console\.log.* \/\/ (.*)/.exec(program)[1]);
  });

  it("links only to files that exist", () => {
    const links = [...README.matchAll(/\]\(([^)#]+)/g)].map((match) => match[1]);
    expect(links.filter((link) => !existsSync(join(ROOT, link)))).toEqual([]);
  });
});
