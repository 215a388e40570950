import { execFileSync, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { clone, start, withPort } from "./demo-clone.js";

/** Runs a printed command. Node stands in for curl, which need not be installed. */
async function run(command) {
  const [program, ...args] = command.match(/"[^"]*"|\S+/g).map((word) => word.replaceAll('"', ""));
  if (program === "node") return execFileSync(process.execPath, args, { cwd: clone, encoding: "utf8" });
  const headers = { "Content-Type": "application/x-www-form-urlencoded" };
  const response = await fetch(args[0], args[1] === "-d" ? { method: "POST", headers, body: args[2] } : {});
  expect(response.status).toBe(200);
  return response.text();
}

describe("npm start", () => {
  it("serves the samples, prints commands that work, and changes nothing the second time", async () => {
    const first = await start();
    expect(first.output).not.toContain("warning");
    const commands = first.output.match(/(?<=^ {2})(curl|node) .*/gm);
    const [a1, a2, totals, tables, tariffs] = await Promise.all(commands.map(run));
    expect(a1).toMatch(/px[^]*AAPL/);
    expect(a2).toContain("IBM");
    expect(a2).not.toMatch(/px|AAPL/);
    expect(totals).toMatch(/AAPL[^]*IBM[^]*MSFT/);
    expect(tables).toMatch(/elec[^]*sal_emp[^]*tags[^]*trade/);
    expect(tariffs).toMatch(/M2.* 31\b/);
    expect(await first.stop()).toBe(0);

    const files = () => readdirSync(join(clone, "data"), { recursive: true });
    const before = files();
    const second = await start();
    expect(second.output).not.toContain("Loaded");
    expect(await second.stop()).toBe(0);
    expect(files()).toEqual(before);
  });

  it("says what to do when its port is taken", async () => {
    const holder = createServer().listen(0, "127.0.0.1");
    onTestFinished(() => void holder.close());
    await once(holder, "listening");
    const { status, stderr } = spawnSync(process.execPath, ["scripts/start.js"], withPort(holder.address().port));
    expect(String(stderr)).toContain("is in use. Set PORT");
    expect(status).toBe(1);
  });
});
