/** A folder that appears whole or not at all. */
import { randomBytes } from "node:crypto";
import { mkdir, readdir, realpath, rename, rm, rmdir, stat, chmod } from "node:fs/promises";
import { basename, dirname, join, resolve, sep } from "node:path";
import { ifPresent, isSystemError, onDisk, quietly } from "../../storage/disk-errors.js";
import { syncFolder } from "../../storage/objects/local-file.js";
import { DaybookError } from "../../types/errors.js";

/** `fill` writes into a hidden folder beside the one named, which then takes the name. It syncs what it writes. */
export function writeNewFolder<T>(folder: string, store: string, fill: (partial: string) => Promise<T>): Promise<T> {
  return onDisk(`write ${folder}`, async () => {
    const target = await withoutLinks(resolve(folder));
    if (`${target}${sep}`.startsWith(`${await withoutLinks(store)}${sep}`)) {
      throw new DaybookError("22023", `${folder} is inside the store`, { hint: "Name a folder outside it." });
    }
    const mode = await modeIfEmpty(target, folder);
    const parent = dirname(target);
    const partial = join(parent, `.${basename(target).slice(0, 40)}.${randomBytes(6).toString("hex")}.partial`);
    const outermost = await mkdir(parent, { recursive: true });
    try {
      await mkdir(partial);
      if (mode !== undefined) await chmod(partial, mode);
      const outcome = await fill(partial);
      await syncFolder(partial);
      // Windows renames over no folder, however empty.
      if (mode !== undefined && process.platform === "win32") await rmdir(target);
      await rename(partial, target).catch((failure: unknown) => {
        throw isSystemError(failure, "ENOTEMPTY", "EEXIST") ? notEmpty(folder) : failure;
      });
      await syncFolder(parent);
      return outcome;
    } catch (failure) {
      await quietly(rm(partial, { recursive: true, force: true }));
      for (let made = parent; outermost && made.startsWith(outermost); made = dirname(made)) await quietly(rmdir(made));
      throw failure;
    }
  });
}

async function withoutLinks(path: string): Promise<string> {
  return (await ifPresent(realpath(path))) ?? join(await withoutLinks(dirname(path)), basename(path));
}

/** Undefined if nothing is there. Throws unless it is an empty folder that can be replaced. */
async function modeIfEmpty(target: string, label: string): Promise<number | undefined> {
  const found = await ifPresent(stat(target));
  if (!found) return undefined;
  if (!found.isDirectory() || (await readdir(target)).length > 0) throw notEmpty(label);
  if (target === process.cwd() || found.dev !== (await stat(dirname(target))).dev) {
    throw new DaybookError("22023", `${label} is the working folder or a mount point, which an export cannot replace`, {
      hint: "Name a new folder inside it.",
    });
  }
  return found.mode;
}

function notEmpty(label: string): DaybookError {
  return new DaybookError("58P02", `${label} exists, and is not an empty folder`, {
    hint: "Name a new or an empty one. An export overwrites nothing.",
  });
}
