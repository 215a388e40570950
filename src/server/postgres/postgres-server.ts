import { randomBytes, timingSafeEqual } from "node:crypto";
import { createServer, type Socket } from "node:net";
import { createSecureContext } from "node:tls";
import { bindServer } from "../bind-server.js";
import type { Certificate } from "../certificate.js";
import { describeFailure, toldFailure, type Logger } from "../failure.js";
import type { HttpServer } from "../http-server.js";
import type { Reception } from "../reception.js";
import { AUTHENTICATED, backendKey, errorResponse } from "./backend.js";
import { Caller } from "./caller.js";
import { Conversation } from "./conversation.js";
import { Fatal } from "./frontend.js";
import { authenticate, readPurpose, startingSettings, type Start } from "./handshake.js";
import { enter, unknownOrWrong } from "./statement-call.js";
import { Hangup, Wire } from "./wire.js";
import { cursorStep } from "./sql-cursors.js";

export interface PostgresOptions {
  readonly host: string;
  /** 0 picks a free one. */
  readonly port: number;
  readonly reception: Reception;
  readonly tls?: Certificate;
  /** Whether a password may be asked for without TLS, from beyond loopback. Asked at each connection. */
  readonly cleartext?: () => boolean;
  readonly limits?: Partial<typeof LIMITS>;
  readonly log: Logger;
}

const LIMITS = {
  /** Connections to one instance, so that its callers cannot shut out another's. */
  connections: 256,
  /** Connections that are not yet let in. One more ends the oldest. */
  strangers: 1024,
  secondsToEnter: 10,
};

interface Admitted {
  readonly instance: string;
  /** For cancel requests: a process id, which is random too, and a secret. */
  readonly key: Buffer;
  readonly conversation: Conversation;
}

/** Serves the reception's instances over PostgreSQL's protocol. */
export async function listenForPostgres(options: PostgresOptions): Promise<HttpServer> {
  const { host, port, reception, cleartext } = options;
  const limits = { ...LIMITS, ...options.limits };
  const log: Logger = (line) => options.log(`postgres: ${line}`);
  let tls = options.tls && createSecureContext(options.tls);
  const strangers = new Set<Wire>();
  const admitted = new Set<Admitted>();
  const serving = new Set<Promise<void>>();

  async function admit(wire: Wire, start: Start): Promise<Admitted> {
    const visit = reception.begin(wire.address);
    visit.route = "postgres connect";
    try {
      const pass = await authenticate(wire, start, visit, {
        tls: tls !== undefined,
        cleartext: cleartext?.() ?? false,
      });
      const session = enter(visit, pass)?.openSession();
      if (!session) throw unknownOrWrong();
      const others = [...admitted].filter(({ instance }) => instance === pass.name);
      if (others.length >= limits.connections) {
        throw new Fatal("53300", `too many connections: an instance takes ${limits.connections}`);
      }
      for (const [name, value] of startingSettings(start)) session.startWith(name, value);
      const key = randomBytes(start.minor >= 2 ? 36 : 8);
      key.writeInt32BE((key.readInt32BE() >>> 1) | 1);
      const kept = others[0]?.conversation.caller.kept ?? { bytes: 0 };
      const caller = new Caller(wire, session, reception, pass, visit.limits.request, kept, cursorStep);
      const entry = { instance: pass.name, key, conversation: new Conversation(caller, log) };
      admitted.add(entry);
      visit.end(true);
      return entry;
    } catch (failure) {
      // psql hangs up when it is asked for a password, to ask its user.
      if (failure instanceof Hangup) visit.forget();
      visit.failed(failure);
      visit.end(true);
      throw failure;
    }
  }

  async function serve(wire: Wire): Promise<void> {
    const late = setTimeout(() => wire.destroy(), limits.secondsToEnter * 1000);
    let entry: Admitted | undefined;
    try {
      const purpose = await readPurpose(wire, tls);
      if (purpose.kind === "cancel") {
        for (const { key, conversation } of admitted) {
          if (key.length === purpose.key.length && timingSafeEqual(key, purpose.key)) conversation.caller.cancel();
        }
      } else {
        entry = await admit(wire, purpose);
        clearTimeout(late);
        strangers.delete(wire);
        wire.put(Buffer.concat([AUTHENTICATED, backendKey(entry.key)]));
        await entry.conversation.run();
      }
      wire.end();
    } catch (failure) {
      wire.end(failure instanceof Hangup ? undefined : errorResponse(toldFailure(failure, log), "FATAL"));
    }
    clearTimeout(late);
    strangers.delete(wire);
    if (!entry) return;
    admitted.delete(entry);
    await entry.conversation.caller.close();
  }

  const server = createServer({ noDelay: true, keepAlive: true, keepAliveInitialDelay: 60_000 }, (socket: Socket) => {
    const [oldest] = strangers;
    if (oldest && strangers.size >= limits.strangers && strangers.delete(oldest)) oldest.destroy();
    const wire = new Wire(socket);
    strangers.add(wire);
    const served: Promise<void> = serve(wire)
      .catch((failure: unknown) => log(describeFailure(failure)))
      .finally(() => serving.delete(served));
    serving.add(served);
  });
  const { authority } = await bindServer(server, host, port, "--pg-port");
  server.on("error", (failure) => log(describeFailure(failure)));

  async function close(grace: number): Promise<void> {
    const deadline = Date.now() + grace;
    const farewell = errorResponse(
      new Fatal("57P01", "terminating connection because the server is stopping"),
      "FATAL",
    );
    const sweep = (): void => {
      for (const wire of strangers) wire.destroy();
      for (const { conversation } of admitted) {
        if (conversation.idle || Date.now() >= deadline) conversation.caller.wire.end(farewell);
      }
    };
    const sweeping = setInterval(sweep, 20);
    const closed = new Promise((resolve) => server.close(resolve));
    sweep();
    await Promise.all([closed, ...serving]);
    clearInterval(sweeping);
  }

  return {
    url: `postgres://${authority}`,
    renew: (certificate) => void (tls &&= createSecureContext(certificate)),
    close,
  };
}
