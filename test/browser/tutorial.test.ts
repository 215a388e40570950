import { expect, it } from "vitest";
import { shell } from "../cli/manual-page.js";
import { followTutorial, serveTutorial, shellBlock, TUTORIAL } from "../cli/tutorial.js";
import { scratchFolder } from "../instance/scratch.js";
import { picture, soon, useChromium } from "./chromium.js";
import { partsOf, statusOf } from "./console-page.js";

const scratch = scratchFolder();
const openPage = useChromium();

it("draws the tutorial's chart, and compares its two instances", async () => {
  await followTutorial(scratch, { queries: false });
  const { url, env } = await serveTutorial(scratch);
  const tokens = Object.entries(env).map(([name, token]) => `${name}=${token}; `);
  const link = await shell(scratch, tokens.join("") + shellBlock("echo"));
  const { page, run, tab, pane } = partsOf(await openPage(`${url}/${new URL(link).hash}`));
  await soon(() => page.locator(".instance").allTextContents()).toEqual(["billing", "north"]);

  await run(TUTORIAL.blocks("sql")[0]);
  await soon(() => statusOf(pane("Result of billing"))).toMatch(/^37 rows/);
  await tab("Chart").click();
  await soon(() => page.locator(".u-legend .u-label").allTextContents()).toEqual(["UTC", "M1", "M2", "M3"]);
  await picture(page, "tutorial");

  await tab("Grid").click();
  await page.getByLabel("Compare with").selectOption("north");
  await soon(() => statusOf(pane("Result of north"))).toMatch(/^25 rows/);
  expect(await pane("Result of billing").locator(".legend").textContent()).toContain("12 rows only here");
});
