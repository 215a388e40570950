import { readFile } from "node:fs/promises";
import { createSecureContext } from "node:tls";
import { DaybookError } from "../types/errors.js";
import type { Config } from "../views/config.js";

export interface Certificate {
  readonly cert: Buffer;
  readonly key: Buffer;
}

/** The config's certificate and key, once they are known to belong together. */
export async function readCertificate({ tls, place }: Config): Promise<Certificate | undefined> {
  if (!tls) return undefined;
  try {
    const certificate = { cert: await readFile(tls.cert), key: await readFile(tls.key) };
    if (certificate.cert.length === 0 || certificate.key.length === 0) throw new Error("a file is empty");
    createSecureContext(certificate);
    return certificate;
  } catch (cause) {
    const reason = cause instanceof Error ? cause.message : String(cause);
    throw new DaybookError("F0000", `${place(["tls"])}: the certificate and key cannot be used: ${reason}`, {
      hint: "Name two PEM files: the certificate with its chain, and its key, with no passphrase.",
      cause,
    });
  }
}
