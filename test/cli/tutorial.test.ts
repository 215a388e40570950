import { test } from "vitest";
import { scratchFolder } from "../instance/scratch.js";
import { followTutorial } from "./tutorial.js";

const scratch = scratchFolder();

test("the tutorial's commands print what it shows", () => followTutorial(scratch));
