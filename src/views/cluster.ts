/** The Spark cluster of an instance. Its connection string may hold a token, so no message quotes it. */
import { readFileSync } from "node:fs";
import { DaybookError } from "../types/errors.js";
import type { Config } from "./config.js";
import { addressFault, VARIABLE } from "./engine-schema.js";
import type { Environment } from "./tokens.js";

/** With what the environment and the files hold. */
export interface Cluster {
  readonly url: string;
  readonly token: string | undefined;
  readonly ca: Buffer | undefined;
}

/** Undefined for an instance that runs on DuckDB. */
export function clusterOf(config: Config, instance: string, environment: Environment): Cluster | undefined {
  const engine = config.instances.get(instance)?.engine;
  if (!engine) return undefined;
  const fault = (key: string, message: string): DaybookError =>
    new DaybookError("F0000", `${config.place(["instances", instance, "engine", key])}: ${message}`);
  const resolved = (key: string, written: string): string => {
    const name = VARIABLE.exec(written)?.[1];
    const value = name === undefined ? written : environment[name];
    if (!value) throw fault(key, `the environment variable ${name ?? ""} is not set`);
    return value;
  };

  const url = resolved("spark", engine.spark);
  const token = engine.token === undefined ? undefined : resolved("token", engine.token);
  const message = addressFault(url, token, engine.ca);
  if (message !== undefined) throw fault("spark", message);
  if (engine.ca === undefined) return { url, token, ca: undefined };
  let ca: Buffer;
  try {
    ca = readFileSync(engine.ca);
  } catch (failure) {
    throw fault("ca", `cannot be read (${failure instanceof Error && "code" in failure ? String(failure.code) : "?"})`);
  }
  if (!ca.includes("-----BEGIN CERTIFICATE-----")) throw fault("ca", "holds no certificate in PEM");
  return { url, token, ca };
}
