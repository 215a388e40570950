/** Requests that Node's parser gives up on, and that so reach no route. Node's own answer to them has no body. */
import { type IncomingMessage, maxHeaderSize, type Server, type ServerResponse, STATUS_CODES } from "node:http";
import { Socket } from "node:net";
import type { Duplex } from "node:stream";
import { failureBody, HttpRefusal } from "./failure.js";
import type { Reception } from "./reception.js";

/** To close while the caller still sends would reset the connection, and the answer could be lost. */
const LINGER_MILLISECONDS = 2000;

export function refuseUnreadRequests(server: Server, reception: Reception): void {
  const unanswered = new WeakMap<Duplex, Set<ServerResponse>>();
  server.prependListener("request", ({ socket }: IncomingMessage, outgoing: ServerResponse) => {
    const open = unanswered.get(socket) ?? new Set();
    unanswered.set(socket, open.add(outgoing));
    outgoing.once("finish", () => open.delete(outgoing));
  });
  const lingering = new WeakSet<Duplex>();
  server.on("clientError", ({ code }: NodeJS.ErrnoException, socket: Duplex) => {
    // The parser fails again at each further piece of the request.
    if (lingering.has(socket)) return;
    const open = [...(unanswered.get(socket) ?? [])];
    const refusal = refusalOf(code);
    const canAnswer = socket.writable && !open.some(({ headersSent }) => headersSent);
    if (canAnswer) socket.write(responseText(refusal));
    if (!canAnswer || open.length > 0 || refusal.status !== 431) {
      socket.destroy();
      return;
    }
    const visit = reception.begin(socket instanceof Socket ? socket.remoteAddress : undefined);
    visit.failed(refusal);
    visit.end(true, refusal.status);
    lingering.add(socket.end());
    setTimeout(() => socket.destroy(), LINGER_MILLISECONDS).unref();
  });
}

function refusalOf(code: string | undefined): HttpRefusal {
  switch (code) {
    case "HPE_HEADER_OVERFLOW":
      return new HttpRefusal(431, "54000", `the request's URL and headers are longer than ${maxHeaderSize} bytes`, {
        hint: "Send long SQL as the body of POST /query, and a long condition in the body of POST /tables/{table}/rows.",
      });
    case "HPE_CHUNK_EXTENSIONS_OVERFLOW":
      return new HttpRefusal(413, "54000", "the extensions of a chunk of the request's body are too long");
    case "ERR_HTTP_REQUEST_TIMEOUT":
      return new HttpRefusal(408, "08P01", "the request's headers did not arrive in time");
    default:
      return new HttpRefusal(400, "08P01", "the request is not valid HTTP");
  }
}

function responseText(refusal: HttpRefusal): string {
  const body = failureBody(refusal);
  return [
    `HTTP/1.1 ${refusal.status} ${STATUS_CODES[refusal.status] ?? ""}`,
    "Content-Type: application/json",
    `Content-Length: ${Buffer.byteLength(body)}`,
    "X-Content-Type-Options: nosniff",
    "Cache-Control: no-store",
    "Connection: close",
    "",
    body,
  ].join("\r\n");
}
