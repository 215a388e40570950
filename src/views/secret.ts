/** The config's secret, and the key that each instance's hash masks take from it. */
import { createHmac } from "node:crypto";
import { DaybookError } from "../types/errors.js";
import { SHORTEST_SECRET } from "./config-schema.js";
import type { Config } from "./config.js";
import type { Environment } from "./tokens.js";
import { usesHash, type View } from "./view.js";

/** The secret need not be set while nothing uses it, but one that is set must be fit for use. */
export function checkSecret(config: Config, environment: Environment): string | undefined {
  if (!config.secret?.startsWith("env:")) return config.secret;
  const name = config.secret.slice("env:".length);
  const secret = environment[name];
  if (!secret) return undefined;
  if (secret.length >= SHORTEST_SECRET) return secret;
  throw new DaybookError("F0000", `${config.place(["secret"])}: the secret in ${name} is too short`, {
    hint: `Give it at least ${SHORTEST_SECRET} characters.`,
  });
}

/** The view, with its hash key if it needs one. Instances that have the same salt see the same hashes. */
export function keyedView(view: View, salt: string, config: Config, environment: Environment): View {
  if (!usesHash(view)) return view;
  const secret = checkSecret(config, environment);
  if (secret !== undefined) return { ...view, hashKey: createHmac("sha256", secret).update(salt).digest("hex") };
  const name = config.secret?.slice("env:".length) ?? "";
  throw new DaybookError("F0000", `${config.place(["secret"])}: the environment variable ${name} is not set`, {
    hint: `The hash mask needs it. Set it to random text of at least ${SHORTEST_SECRET} characters.`,
  });
}
