import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import { createServer as createSecureServer } from "node:https";
import type { Socket } from "node:net";
import { getRequestListener } from "@hono/node-server";
import type { Access } from "./access.js";
import { bindServer } from "./bind-server.js";
import { setBodyDeadline, TIMEOUTS } from "./body-deadline.js";
import type { Certificate } from "./certificate.js";
import { failureResponse, HttpRefusal, type Logger } from "./failure.js";
import { beginVisit } from "./http-visit.js";
import { Reception, type ServedInstances } from "./reception.js";
import { createRoutes } from "./routes.js";
import { refuseUnreadRequests } from "./unread-requests.js";

export interface HttpOptions {
  readonly host: string;
  /** 0 picks a free one. */
  readonly port: number;
  /** A reception that the PostgreSQL server may share, or instances that never change. */
  readonly instances: Reception | ServedInstances;
  readonly tls?: Certificate;
  /** Asked at each request. */
  readonly callers?: () => Pick<Access, "cors" | "hosts">;
  readonly log: Logger;
}

export interface HttpServer {
  readonly url: string;
  /** For new connections. A server that started without TLS stays so. */
  renew(tls: Certificate): void;
  /** Takes no more requests, waits for those under way, and breaks off any that outlast the grace. */
  close(graceMilliseconds: number): Promise<void>;
}

/**
 * A request that is sent just as an idle connection is closed gets a reset. With Node's 5 s, that befalls a client which
 * was busy with its last result, and any proxy that keeps connections for the usual minute.
 */
const SETTINGS = { ...TIMEOUTS, keepAliveTimeout: 75_000 };

export async function listen({ host, port, instances, log, tls, callers }: HttpOptions): Promise<HttpServer> {
  const reception = instances instanceof Reception ? instances : new Reception(instances);
  let loopback = true;
  const access = (): Access => ({ cors: [], hosts: [], ...callers?.(), loopback, host });
  const answer = getRequestListener(createRoutes(reception.metrics, access, log).fetch, {
    errorHandler: (cause) =>
      failureResponse(new HttpRefusal(400, "08P01", "the request's URL or Host header is malformed", { cause }), log),
  });
  const secure = tls && createSecureServer({ ...tls, ...SETTINGS });
  const server = (secure ?? createServer(SETTINGS)).on(
    "request",
    (incoming: IncomingMessage, outgoing: ServerResponse) => {
      beginVisit(reception, incoming, outgoing);
      setBodyDeadline(incoming);
      outgoing.setHeader("X-Content-Type-Options", "nosniff");
      outgoing.setHeader("Cache-Control", "no-store");
      void answer(incoming, outgoing);
    },
  );
  refuseUnreadRequests(server, reception);
  // Node's own list leaves out a connection that has not finished its TLS handshake.
  const sockets = new Set<Socket>();
  server.on("connection", (socket: Socket) => sockets.add(socket.once("close", () => sockets.delete(socket))));
  const bound = await bindServer(server, host, port, "--port");
  loopback = bound.loopback;
  return {
    renew: (certificate) => secure?.setSecureContext(certificate),
    url: `${secure ? "https" : "http"}://${bound.authority}`,
    close: (grace) => close(server, sockets, grace),
  };
}

async function close(server: Server, sockets: ReadonlySet<Socket>, grace: number): Promise<void> {
  const deadline = Date.now() + grace;
  // Node ends only the connections that are idle at the close, not those that fall idle after it.
  const sweep = setInterval(() => {
    if (Date.now() < deadline) server.closeIdleConnections();
    else for (const socket of sockets) socket.destroy();
  }, 20);
  await new Promise((resolve) => server.close(resolve));
  clearInterval(sweep);
}
