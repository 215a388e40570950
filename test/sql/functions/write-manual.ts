/** `npm run docs` brings the list of functions in docs/sql.md up to date. */
import { readFileSync, writeFileSync } from "node:fs";
import { MANUAL, withFunctionList } from "./manual.js";

writeFileSync(MANUAL, withFunctionList(readFileSync(MANUAL, "utf8")));
