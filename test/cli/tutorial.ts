/** The steps of docs/tutorial.md. Its psql runs in test/clients, and its chart is drawn in test/browser. */
import { cpSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, vi } from "vitest";
import { startServer } from "./daybook-process.js";
import { manualPage, ROOT, shell } from "./manual-page.js";

export const TUTORIAL = manualPage("docs/tutorial.md");

export const shellBlock = (start) => TUTORIAL.blocks("sh").find((block) => block.startsWith(start))!;

/** Runs the steps before the server starts, and checks that each prints what the page shows. */
export async function followTutorial(scratch, { queries = true } = {}) {
  const [, samples] = /^cp -r (\S+)/m.exec(shellBlock("mkdir"))!;
  cpSync(join(ROOT, samples), join(scratch.path, "readings"), { recursive: true });
  scratch.write("daybook.yaml", TUTORIAL.blocks("yaml")[0]);
  const steps = TUTORIAL.examples.filter(
    ({ command }) => !command.includes("psql") && (queries || !command.startsWith("daybook query")),
  );
  expect(steps).not.toHaveLength(0);
  for (const { command, output } of steps) expect(await shell(scratch, command), command).toBe(output);
}

/** Makes the tokens and starts the server as the page does, but on free ports. */
export async function serveTutorial(scratch) {
  const exported = await shell(scratch, `${shellBlock("export")}echo $BILLING_TOKEN $NORTH_TOKEN`);
  const [BILLING_TOKEN, NORTH_TOKEN] = exported.split(" ");
  const env = { BILLING_TOKEN, NORTH_TOKEN };
  const args = shellBlock("daybook serve").replace("5433", "0").split(" ").slice(2, -1);
  const { url, output, stop } = await startServer(args, { cwd: scratch.path, env });
  onTestFinished(async () => void (await stop()));
  const port = await vi.waitFor(() => /postgres:\/\/127\.0\.0\.1:(\d+)/.exec(output.stdout)![1], 30_000);
  return { url, port, env };
}
