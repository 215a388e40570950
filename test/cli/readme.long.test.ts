import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { scratchFolder } from "../instance/scratch.js";
import { LIBRARY, startServer } from "./daybook-process.js";
import { daybook } from "./in-process.js";
import { manualPage, ROOT, shell } from "./manual-page.js";

const { blocks, examples } = manualPage("README.md");
const scratch = scratchFolder();

describe("the README", () => {
  it("shows what the demo's instances answer, and the config page fits the samples", async () => {
    const demo = ["--config", join(ROOT, "data/daybook.yaml"), "--store", join(scratch.path, "demo")];
    for (const table of ["trade", "elec"]) await daybook("load", table, join(ROOT, `data/${table}.csv`), ...demo);
    const server = await startServer(demo, { cwd: scratch.path });
    onTestFinished(() => server.stop());
    const requests = examples.filter(({ command }) => command.startsWith("curl"));
    expect(requests).not.toHaveLength(0);
    for (const { command, output } of requests) {
      const [, path] = /^curl "http:\/\/127\.0\.0\.1:8080(\S+)"$/.exec(command);
      expect((await (await fetch(server.url + path)).text()).trimEnd(), command).toBe(output);
    }

    const [page] = manualPage("docs/config.md").blocks("yaml");
    const checked = await daybook("check", ...demo, "--config", scratch.write("page.yaml", page));
    expect(checked.status, checked.stderr).toBe(0);
  });

  it("shows what its commands and its program print", async () => {
    scratch.write("daybook.yaml", blocks("yaml")[0]);
    for (const { command, output } of examples.filter(({ command }) => !command.startsWith("curl"))) {
      expect(await shell(scratch, command), command).toBe(output);
    }
    const [program] = blocks("js");
    scratch.write("example.mjs", program.replace('"daybook"', `"${LIBRARY}"`));
    expect(await shell(scratch, "run_js example.mjs")).toBe(/console\.log.* \/\/ (.*)/.exec(program)[1]);
  });
});
