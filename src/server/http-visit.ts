/** Ties each HTTP request to its visit. */
import type { IncomingMessage, ServerResponse } from "node:http";
import { DaybookError } from "../types/errors.js";
import type { Reception, Visit } from "./reception.js";

const visits = new WeakMap<IncomingMessage, Visit>();

export function beginVisit(reception: Reception, incoming: IncomingMessage, outgoing: ServerResponse): void {
  const visit = reception.begin(incoming.socket.remoteAddress);
  visits.set(incoming, visit);
  let finished = false;
  const end = (): void => {
    const status = outgoing.headersSent ? outgoing.statusCode : undefined;
    // A request too malformed to be routed is answered where no visit is known.
    if (status !== undefined && status >= 400) visit.failed(new DaybookError("08P01", "malformed request"));
    visit.end(finished, status);
  };
  outgoing.once("finish", () => (finished = !incoming.socket.destroyed)).once("close", end);
  // A pipelined request's response has no socket yet, and so hears nothing of its closing.
  if (!outgoing.socket) {
    incoming.socket.once("close", end);
    outgoing.once("socket", () => incoming.socket.off("close", end));
  }
}

export function visitOf(incoming: IncomingMessage): Visit {
  const visit = visits.get(incoming);
  if (!visit) throw new DaybookError("XX000", "internal error: a request has no visit");
  return visit;
}
