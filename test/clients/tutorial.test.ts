import { expect, test } from "vitest";
import { followTutorial, serveTutorial, TUTORIAL } from "../cli/tutorial.js";
import { scratchFolder } from "../instance/scratch.js";
import { outputOf, requirePsql } from "./programs.js";

const scratch = scratchFolder();

test("psql prints what the tutorial shows", async () => {
  await requirePsql();
  await followTutorial(scratch, { queries: false });
  const { port, env } = await serveTutorial(scratch);
  const { command, output } = TUTORIAL.examples.find(({ command }) => command.includes("psql"));
  const aimed = command.replace(/ -p \d+ /, ` -X -p ${port} `);
  expect(aimed).not.toBe(command);
  const printed = await outputOf("sh", ["-c", aimed], { env });
  expect(printed.replace(/ +$/gm, "").trimEnd()).toBe(output);
});
