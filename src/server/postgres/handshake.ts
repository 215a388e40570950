/** From a connection's first byte to a caller who is let in. */
import type { SecureContext } from "node:tls";
import { NANOSECONDS } from "../../instance/session/settings.js";
import { isLoopback } from "../access.js";
import type { Visit } from "../reception.js";
import { ASK_PASSWORD, negotiation } from "./backend.js";
import { Fatal, readOpening, readPassword, violation, type Opening } from "./frontend.js";
import { enter, unknownOrWrong, type Pass } from "./statement-call.js";
import type { Wire } from "./wire.js";

export type Start = Extract<Opening, { kind: "start" }>;

const MOST_BYTES = 10_000;
const NEWEST_MINOR = 2;
const TLS_HANDSHAKE = 0x16;

const tooLarge = (): Fatal => violation("invalid length of startup packet");

/** Settles encryption, and gives what the caller came for. */
export async function readPurpose(
  wire: Wire,
  tls: SecureContext | undefined,
): Promise<Start | Extract<Opening, { kind: "cancel" }>> {
  if (tls && (await wire.peek()) === TLS_HANDSHAKE) wire.encrypt(tls);
  for (const asked = new Set<string>(); ;) {
    const opening = readOpening(await wire.body(MOST_BYTES, tooLarge));
    if (opening.kind === "start" || opening.kind === "cancel") return opening;
    if (wire.encrypted || asked.has(opening.kind)) throw violation("encryption was already negotiated");
    // Such bytes could have been put in by anyone on the way.
    if (wire.pending) throw violation("received unencrypted data after a request for encryption");
    asked.add(opening.kind);
    const agreed = opening.kind === "tls" ? tls : undefined;
    wire.put(Buffer.from(agreed ? "S" : "N"));
    await wire.flush();
    if (agreed) wire.encrypt(agreed);
  }
}

/**
 * A config may hold only a token's SHA-256, against which neither SCRAM nor MD5 can be checked. So the token itself is
 * asked for, where nobody else can read it. An unknown instance takes the same steps as one with tokens.
 */
export async function authenticate(
  wire: Wire,
  { minor, parameters }: Start,
  visit: Visit,
  { tls, cleartext }: { readonly tls: boolean; readonly cleartext: boolean },
): Promise<Pass> {
  if (tls && !wire.encrypted) {
    throw new Fatal("28000", "this server takes only connections with TLS", { hint: "Use sslmode=verify-full." });
  }
  const unknownOptions = [...parameters.keys()].filter((name) => name.startsWith("_pq_."));
  if (minor > NEWEST_MINOR || unknownOptions.length > 0) {
    wire.put(negotiation(Math.min(minor, NEWEST_MINOR), unknownOptions));
  }
  const name = [parameters.get("database"), parameters.get("user")].find(Boolean) ?? "";
  if (enter(visit, { name, token: undefined })) return { name, token: undefined };
  if (!wire.encrypted && !cleartext && !isLoopback(wire.address ?? "")) {
    throw new Fatal("28000", "a password would cross the network in the clear, so none is asked for", {
      hint: 'Set "tls" in the server\'s config, or "cleartext_passwords: true" if the network is protected otherwise.',
    });
  }
  wire.put(ASK_PASSWORD);
  await wire.flush();
  const token = readPassword(await wire.tag(), await wire.body(MOST_BYTES, tooLarge));
  if (!enter(visit, { name, token })) throw unknownOrWrong();
  return { name, token };
}

/**
 * psql gives its name. JDBC's driver gives one late, or its application's, so it is known by two settings that it always
 * sends. libpq, and so psycopg, spells those in lower case.
 */
function readsNanoseconds(parameters: Start["parameters"]): boolean {
  const isJdbc = parameters.get("DateStyle") === "ISO" && parameters.has("TimeZone");
  return isJdbc || parameters.get("application_name") === "psql";
}

/** The settings that a caller starts with. A later one wins: the client's default, then `options`, then the rest. */
export function startingSettings({ parameters }: Start): [name: string, value: string][] {
  if (!/^(false|off|no|0)$/i.test(parameters.get("replication") ?? "off")) {
    throw new Fatal("0A000", "replication is not supported");
  }
  const words = (parameters.get("options")?.match(/(\\.|[^\s\\])+/gs) ?? []).map((word) =>
    word.replace(/\\(.)/gs, "$1"),
  );
  const settings: [string, string][] = readsNanoseconds(parameters) ? [[NANOSECONDS, "on"]] : [];
  for (let word; (word = words.shift()) !== undefined;) {
    const [, name, value] = /^-[c-]([^=]+)=(.*)$/s.exec(word === "-c" ? word + (words.shift() ?? "") : word) ?? [];
    if (name === undefined || value === undefined) {
      throw new Fatal("42601", `invalid command-line argument for server process: ${word}`, {
        hint: 'Write each option as "-c name=value".',
      });
    }
    settings.push([name.replaceAll("-", "_"), value]);
  }
  return [
    ...settings,
    ...[...parameters].filter(([name]) => !/^(user|database|options|replication|_pq_\..*)$/s.test(name)),
  ];
}
