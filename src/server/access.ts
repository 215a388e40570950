/** Which web pages may reach the server, and by what names. */
import type { IncomingMessage } from "node:http";
import type { HttpBindings } from "@hono/node-server";
import { DaybookError } from "../types/errors.js";

export interface Access {
  readonly cors: readonly string[];
  readonly hosts: readonly string[];
  /** What the server was told to listen on, and whether only this machine can reach that. */
  readonly host: string;
  readonly loopback: boolean;
}

export function isLoopback(name: string): boolean {
  return /^(localhost\.?|(::ffff:)?127(\.\d{1,3}){3}|::1|\[::1\])$/.test(name);
}

/** A page from anywhere can point its own name at 127.0.0.1, and then only this header gives it away. */
export function checkHost({ headers }: IncomingMessage, { loopback, host, hosts }: Access): void {
  if (!loopback && hosts.length === 0) return;
  const name = (headers.host ?? "").replace(/:\d+$/, "").toLowerCase();
  if (isLoopback(name) || name === host.toLowerCase() || hosts.includes(name)) return;
  throw new DaybookError("42501", "this server does not answer to the name in the Host header", {
    hint: 'Call it as localhost, or list the name under "hosts" in the config.',
  });
}

/**
 * Lets a listed origin read the answer, and answers its preflight. The headers go on Node's response, since a long
 * result is written there directly, past any middleware.
 */
export function shareWithOrigin({ incoming, outgoing }: HttpBindings, { cors }: Access): Response | undefined {
  const { origin, "access-control-request-method": method } = incoming.headers;
  if (origin === undefined || !(cors.includes(origin) || cors.includes("*"))) return undefined;
  outgoing.setHeader("Access-Control-Allow-Origin", cors.includes(origin) ? origin : "*");
  outgoing.setHeader(
    "Access-Control-Expose-Headers",
    "Retry-After, Daybook-Command, Daybook-Row-Count, Daybook-Version",
  );
  if (incoming.method !== "OPTIONS" || method === undefined) return undefined;
  const headers = {
    "Access-Control-Allow-Methods": "GET, POST",
    "Access-Control-Allow-Headers": "Authorization, Content-Type, Accept",
    "Access-Control-Max-Age": "600",
  };
  return new Response(null, { status: 204, headers });
}
