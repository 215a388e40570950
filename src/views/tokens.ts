import { createHash, randomBytes, timingSafeEqual } from "node:crypto";
import { DaybookError } from "../types/errors.js";
import type { Config, ConfigPath } from "./config.js";

export type Environment = Readonly<Record<string, string | undefined>>;

/** Whether a caller who brings this token, or none, may use an instance. */
export type Gate = (token: string | undefined) => boolean;

/** A random token, and how a config lists it. */
export function makeToken(): { token: string; entry: string } {
  const token = `dbk_${randomBytes(32).toString("base64url")}`;
  return { token, entry: `sha256:${digest(token).toString("hex")}` };
}

/** Resolves an instance's tokens. One that is missing from the environment is an error, and is never ignored. */
export function openGate(config: Config, instance: string, environment: Environment): Gate {
  const tokens = config.instances.get(instance)?.tokens ?? [];
  if (tokens === "public") return () => true;
  const digests = tokens.map((entry, index) =>
    entry.startsWith("sha256:")
      ? Buffer.from(entry.slice("sha256:".length), "hex")
      : digest(tokenFromEnvironment(config, ["instances", instance, "tokens", index], entry, environment)),
  );
  return (token) => matchesAny(token, digests);
}

/** Stands for an instance that does not exist: it refuses everyone, after the same work as a real gate. */
export const CLOSED_GATE: Gate = (token) => matchesAny(token, [Buffer.alloc(32)]);

function tokenFromEnvironment(config: Config, path: ConfigPath, entry: string, environment: Environment): string {
  const name = entry.slice("env:".length);
  const token = environment[name];
  if (token && /^[!-~]([ -~]*[!-~])?$/.test(token)) return token;
  const fault = token ? "holds characters that a header cannot carry" : "is not set";
  throw new DaybookError("F0000", `${config.place(path)}: the environment variable ${name} ${fault}`, {
    hint: "Set it to a token, such as one from `daybook token`, or leave this instance out with --instance.",
  });
}

/** Digests have one length, and all are compared, so the time says nothing of the tokens. */
function matchesAny(token: string | undefined, digests: readonly Buffer[]): boolean {
  if (!token) return false;
  const given = digest(token);
  return digests.filter((known) => timingSafeEqual(known, given)).length > 0;
}

function digest(token: string): Buffer {
  return createHash("sha256").update(token).digest();
}
