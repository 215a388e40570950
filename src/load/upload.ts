/** Loads the bytes of one file for a caller who may neither name nor learn a path of this machine. */
import { tmpdir } from "node:os";
import { join } from "node:path";
import { LOCAL_OPTIONS, type LoadSummary, type UploadOptions } from "../api/load.js";
import type { Log } from "../storage/log.js";
import { DaybookError } from "../types/errors.js";
import { load, type LoadSetting } from "./index.js";
import { withoutRejectsAdvice } from "./options/option-text.js";

export async function loadUpload(
  log: Log,
  table: string,
  file: AsyncIterable<Uint8Array>,
  { name = "the upload", ...options }: UploadOptions,
  setting: LoadSetting,
): Promise<LoadSummary> {
  const local = LOCAL_OPTIONS.find((option) => option in options);
  if (local !== undefined) {
    throw new DaybookError("22023", `an instance's load does not take the option "${local}"`, {
      hint: "Only the store's own load does.",
    });
  }
  const scratch = new RegExp(`${escaped(join(tmpdir(), "daybook-"))}[\\w/\\\\.=-]+`, "g");
  const withoutPaths = (text: string): string =>
    text.replaceAll(` at ${log.root}`, "").replaceAll(log.root, "the store").replace(scratch, "a scratch file");
  try {
    return await load(log, table, ["-"], { ...options, stdin: file }, { ...setting, label: name });
  } catch (error) {
    if (!(error instanceof DaybookError)) throw error;
    const message = withoutPaths(error.message);
    const hint = error.hint && withoutRejectsAdvice(withoutPaths(error.hint));
    throw message === error.message && hint === error.hint ? error : new DaybookError(error.code, message, { hint });
  }
}

function escaped(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
}
