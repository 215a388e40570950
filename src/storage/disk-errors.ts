/** The operating system's errors: telling them apart, and wording them for users. */
import { DaybookError } from "../types/errors.js";

/** Whether this is the operating system's error of one of these codes. */
export function isSystemError(error: unknown, ...codes: readonly string[]): boolean {
  if (!(error instanceof Error) || error instanceof DaybookError || !("code" in error)) return false;
  return (
    typeof error.code === "string" && (codes.length > 0 ? codes.includes(error.code) : /^E[A-Z]+$/.test(error.code))
  );
}

/** Undefined where the file or folder is not there. */
export async function ifPresent<T>(work: Promise<T>): Promise<T | undefined> {
  try {
    return await work;
  } catch (error) {
    if (isSystemError(error, "ENOENT")) return undefined;
    throw error;
  }
}

/** For tidying up, whose failure must not hide the outcome of the work itself. What stays behind is never read. */
export async function quietly(work: Promise<unknown>): Promise<void> {
  await work.catch(() => undefined);
}

/** Runs disk work, and reports the operating system's failures as "could not <action>". Other errors pass as they are. */
export async function onDisk<T>(action: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw diskError(action, error);
  }
}

export function diskError(action: string, error: unknown): unknown {
  if (!(error instanceof Error) || !isSystemError(error)) return error;
  const reason = /^E[A-Z]+: ([^,]+)/.exec(error.message)?.[1] ?? error.message;
  const failure = (code: string, hint: string): DaybookError =>
    new DaybookError(code, `could not ${action}: ${reason}`, { hint, cause: error });
  if (isSystemError(error, "ENOSPC", "EDQUOT")) return failure("53100", "Free some disk space, then try again.");
  if (isSystemError(error, "EMFILE", "ENFILE")) return failure("53000", "Raise the limit on open files (ulimit -n).");
  if (isSystemError(error, "ENOENT"))
    return failure("58P01", "If it was removed by mistake, restore it from a backup.");
  if (isSystemError(error, "ENOTDIR", "EEXIST")) return failure("58030", "A file stands where a folder is needed.");
  if (isSystemError(error, "EACCES", "EPERM", "EROFS")) {
    return failure("58030", "Check the permissions of the folder, and that its disk is not read-only.");
  }
  return failure("58030", "Check the disk, then try again.");
}
