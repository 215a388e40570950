import { once } from "node:events";
import { createServer, type Server } from "node:http";
import { isIPv6 } from "node:net";
import { getRequestListener } from "@hono/node-server";
import { DaybookError } from "../types/errors.js";
import { failureResponse, HttpRefusal, type Logger } from "./failure.js";
import { createRoutes, type ServedInstance } from "./routes.js";

export interface HttpOptions {
  readonly host: string;
  /** 0 picks a free one. */
  readonly port: number;
  readonly instances: ReadonlyMap<string, ServedInstance>;
  readonly log: Logger;
}

export interface HttpServer {
  readonly url: string;
  /** Takes no more requests, waits for those under way, and breaks off any that outlast the grace. */
  close(graceMilliseconds: number): Promise<void>;
}

export async function listen({ host, port, instances, log }: HttpOptions): Promise<HttpServer> {
  const answer = getRequestListener(createRoutes(instances, log).fetch, {
    errorHandler: (cause) =>
      failureResponse(new HttpRefusal(400, "08P01", "the request's URL or Host header is malformed", { cause }), log),
  });
  const server = createServer((incoming, outgoing) => {
    outgoing.setHeader("X-Content-Type-Options", "nosniff");
    outgoing.setHeader("Cache-Control", "no-store");
    void answer(incoming, outgoing);
  });
  const authority = (bound: number): string => `${isIPv6(host) ? `[${host}]` : host}:${bound}`;
  try {
    await once(server.listen(port, host), "listening");
  } catch (cause) {
    const taken = cause instanceof Error && "code" in cause && cause.code === "EADDRINUSE";
    const reason = taken ? "the port is in use" : cause instanceof Error ? cause.message : String(cause);
    throw new DaybookError("58000", `cannot listen on ${authority(port)}: ${reason}`, {
      hint: taken ? "Pass another --port, or --port 0 to pick a free one." : "Check --host and --port.",
      cause,
    });
  }
  const address = server.address();
  return {
    url: `http://${authority(typeof address === "object" && address ? address.port : port)}`,
    close: (grace) => close(server, grace),
  };
}

async function close(server: Server, grace: number): Promise<void> {
  const deadline = Date.now() + grace;
  // Node ends only the connections that are idle at the close, not those that fall idle after it.
  const sweep = setInterval(() => {
    if (Date.now() < deadline) server.closeIdleConnections();
    else server.closeAllConnections();
  }, 20);
  await new Promise((resolve) => server.close(resolve));
  clearInterval(sweep);
}
