/**
 * A lease tells upkeep that a write is running. Safety never rests on judging that rightly: a write whose lease is
 * taken away fails, and commits nothing.
 */
import { readlinkSync } from "node:fs";
import { hostname } from "node:os";
import { isSystemError, quietly } from "./disk-errors.js";
import { type Objects, PENDING } from "./objects/objects.js";

const RENEWAL_MS = 60_000;
/** Long enough for a stalled process, and for clocks that differ between hosts. */
export const LEASE_MS = 60 * RENEWAL_MS;

let ownHost: string | undefined;

/** Names the processes among which ours has its id. Containers can share a host's name, but not this. */
function host(): string {
  try {
    return (ownHost ??= `${hostname()} ${readlinkSync("/proc/self/ns/pid")}`);
  } catch {
    return (ownHost = hostname());
  }
}

export function leaseKey(writeId: string): string {
  return `${PENDING}/${writeId}.lease`;
}

export function leaseContent(): Buffer {
  return Buffer.from(`${process.pid} ${host()}\n`);
}

/** Keeps the lease fresh until the function that it gives is called. One that was taken away is not made again. */
export function renewLease(objects: Objects, writeId: string): () => void {
  const timer = setInterval(() => void quietly(objects.touch(leaseKey(writeId))), RENEWAL_MS).unref();
  return () => clearInterval(timer);
}

/** True only if the holder ran here and has ended. */
export async function hasHolderEnded(objects: Objects, writeId: string): Promise<boolean> {
  const [, id, where] = /^([1-9]\d{0,8}) (.*)\n$/.exec(String(await objects.read(leaseKey(writeId)))) ?? [];
  if (where !== host()) return false;
  try {
    // Signal 0 is not delivered: it only asks whether the process is there.
    process.kill(Number(id), 0);
    return false;
  } catch (error) {
    return isSystemError(error, "ESRCH");
  }
}
