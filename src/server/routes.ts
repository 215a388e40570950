/** The HTTP routes. Each checks its request, calls the instance that the token opened, and sends what that gives. */
import type { HttpBindings } from "@hono/node-server";
import { Hono, type Context } from "hono";
import { routePath } from "hono/route";
import type { StepOptions } from "../api/cursor.js";
import type { Instance } from "../api/instance.js";
import * as requests from "../api/requests.js";
import type { Result } from "../api/result.js";
import { paramsOfKinds } from "../api/value-kinds.js";
import { DaybookError } from "../types/errors.js";
import { checkHost, shareWithOrigin, type Access } from "./access.js";
import { CONSOLE_PATHS, consoleRoutes } from "./console-routes.js";
import * as cursors from "./cursor-calls.js";
import { failureResponse, HttpRefusal, type Logger } from "./failure.js";
import { HeldResults } from "./held-results.js";
import { visitOf } from "./http-visit.js";
import { loadBody } from "./load-call.js";
import type { Metrics } from "./metrics.js";
import { readBody, readParameters, readQueryBody } from "./request.js";
import { sendResult, type Sendable } from "./send-result.js";

interface Env {
  Bindings: HttpBindings;
  Variables: { instance: Instance };
}

const QUERY = "/v1/:instance/query";
const TABLES = "/v1/:instance/tables";
const TABLE = `${TABLES}/:table`;
const SEGMENTS = `${TABLE}/segments`;
const LOAD = `${TABLE}/load`;
const PARTITIONS = `${TABLE}/partitions`;
const PARTITION = `${PARTITIONS}/:date`;
const ROWS = `${TABLE}/rows`;
const CURSOR = `${TABLE}/cursor`;
const LOCATE = `${TABLE}/locate`;
const RELOCATE = "/v1/:instance/locate";
const FIND_NEXT = "/v1/:instance/find-next";
const FETCH = "/v1/:instance/fetch";
const READ = "/v1/:instance/read";
const CANCEL = "/v1/:instance/cancel";

const STALLED_SECONDS = 60;

const ROUTES_HINT =
  "The routes are /health, /metrics, /openapi.json and, below /v1/{instance}: /query, /locate, /find-next, /fetch, /read, /cancel, /tables and /tables/{table}, which has /partitions, /partitions/{date}, /rows, /cursor, /locate, /segments and /load.";

export function createRoutes(metrics: Metrics, access: () => Access, log: Logger): Hono<Env> {
  const app = new Hono<Env>({ strict: false });
  const logOf =
    (c: Context<Env>): Logger =>
    (line) => {
      log(`${c.req.method} ${JSON.stringify(c.req.path)}: ${line}`);
    };
  const held = new HeldResults();
  const answer = async (
    c: Context<Env>,
    { hold, ...shape }: requests.HoldParameters,
    start: (signal: AbortSignal) => Promise<Result>,
  ): Promise<Response> =>
    hold
      ? c.json(await held.hold(instanceName(c), visitOf(c.env.incoming), shape, start))
      : sendResult(c.env, shape, start, logOf(c));

  app.use(async (c, next) => {
    const pattern = routePath(c, -1);
    visitOf(c.env.incoming).route = `${c.req.method} ${pattern.endsWith("*") ? "unknown" : pattern}`;
    checkHost(c.env.incoming, access());
    return shareWithOrigin(c.env, access()) ?? next();
  });

  app.get("/health", (c) => {
    visitOf(c.env.incoming).forget();
    return c.json({ status: "ok" });
  });

  app.get("/openapi.json", async (c) => c.json((await import("./openapi/document.js")).DOCUMENT));

  app.get("/metrics", async (c) => {
    if (!visitOf(c.env.incoming).enterUnrestricted(tokenOf(c.env))) {
      throw unauthorized("the metrics need the token of an instance that sees every table", "such an instance's");
    }
    return c.body(await metrics.text(), 200, { "Content-Type": metrics.contentType });
  });

  app.use("/v1/:instance/*", (c, next) => {
    const visit = visitOf(c.env.incoming);
    const instance = visit.enter(c.req.param("instance"), tokenOf(c.env));
    if (!instance) throw unauthorized("unknown instance or wrong token", "the instance's");
    c.set("instance", instance);
    // A caller who stops reading is out of time by then, and cannot be told.
    c.env.outgoing.setTimeout((visit.limits.seconds + STALLED_SECONDS) * 1000);
    return next();
  });

  app.post(QUERY, async (c) => {
    const { asOf, ...shape } = readParameters(c.req.url, requests.postQueryParameters);
    const { sql, params, kinds, readOnly } = await readQueryBody(c.env.incoming);
    const values = paramsOfKinds(params, kinds);
    return answer(c, shape, (signal) => c.var.instance.query(sql, values, { signal, asOf, readOnly }));
  });

  app.post(READ, async (c) => {
    const shape = readParameters(c.req.url, requests.formatParameters);
    const { result } = await readBody(c.env.incoming, requests.heldResultBody);
    const take = (): Promise<Sendable> => held.take(instanceName(c), result, visitOf(c.env.incoming));
    return sendResult(c.env, shape, take, logOf(c));
  });

  app.post(CANCEL, async (c) => {
    readParameters(c.req.url, requests.noParameters);
    await held.cancel(instanceName(c), (await readBody(c.env.incoming, requests.heldResultBody)).result);
    return c.json({ cancelled: true });
  });

  app.get(QUERY, (c) => {
    const { sql, asOf, ...shape } = readParameters(c.req.url, requests.getQueryParameters);
    return sendResult(
      c.env,
      shape,
      (signal) => c.var.instance.query(sql, [], { signal, asOf, readOnly: true }),
      logOf(c),
    );
  });

  app.get(TABLES, async (c) => {
    readParameters(c.req.url, requests.noParameters);
    return c.json({ tables: await c.var.instance.tables() });
  });

  app.get(TABLE, async (c) => {
    readParameters(c.req.url, requests.noParameters);
    return c.json(await c.var.instance.table(c.req.param("table")));
  });

  app.get(PARTITIONS, async (c) => {
    const range = readParameters(c.req.url, requests.partitionListParameters);
    const signal = visitOf(c.env.incoming).signal;
    return c.json({ partitions: await c.var.instance.partitions(c.req.param("table"), { ...range, signal }) });
  });

  app.get(PARTITION, (c) => {
    const { format, numbers, arrays, ...read } = readParameters(c.req.url, requests.partitionParameters);
    const { table, date } = c.req.param();
    return sendResult(
      c.env,
      { format, numbers, arrays },
      (signal) => c.var.instance.partition(table, date === "all" ? null : date, { ...read, signal }),
      logOf(c),
    );
  });

  app.post(ROWS, async (c) => {
    const shape = readParameters(c.req.url, requests.holdParameters);
    const { date, ...read } = await readBody(c.env.incoming, requests.partitionBody);
    return answer(c, shape, (signal) => c.var.instance.partition(c.req.param("table"), date, { ...read, signal }));
  });

  app.post(SEGMENTS, async (c) => {
    const shape = readParameters(c.req.url, requests.holdParameters);
    const [table, options] = [c.req.param("table"), await readBody(c.env.incoming, requests.segmentsBody)];
    return answer(c, shape, (signal) => c.var.instance.segments(table, { ...options, signal }));
  });

  app.post(LOAD, async (c) => c.json(await loadBody(c.var.instance, c.req.param("table"), c.env.incoming)));

  for (const path of [ROWS, SEGMENTS, LOAD, READ, CANCEL]) app.all(path, allowOnly("POST"));
  app.post(CURSOR, async (c) => {
    readParameters(c.req.url, requests.noParameters);
    const body = await readBody(c.env.incoming, requests.cursorBody);
    return c.json(await cursors.openCursor(c.var.instance, c.req.param("table"), body));
  });

  app.post(LOCATE, async (c) => {
    const body = await readBody(c.env.incoming, requests.locateBody);
    return c.json(await cursors.locate(c.var.instance, c.req.param("table"), body, stepOf(c)));
  });

  app.post(RELOCATE, async (c) =>
    c.json(await cursors.relocate(c.var.instance, await readBody(c.env.incoming, requests.relocateBody), stepOf(c))),
  );

  app.post(FIND_NEXT, async (c) =>
    c.json(await cursors.findNext(c.var.instance, await readBody(c.env.incoming, requests.findNextBody), stepOf(c))),
  );

  app.post(FETCH, async (c) =>
    c.json(await cursors.fetchRows(c.var.instance, await readBody(c.env.incoming, requests.fetchBody), stepOf(c))),
  );

  for (const path of [CURSOR, LOCATE, RELOCATE, FIND_NEXT, FETCH]) app.all(path, allowOnly("POST"));
  app.all(QUERY, allowOnly("GET, POST"));
  for (const path of ["/health", "/metrics", "/openapi.json", TABLES, TABLE, PARTITIONS, PARTITION])
    app.all(path, allowOnly("GET"));
  app.route("/", consoleRoutes());
  for (const path of CONSOLE_PATHS) app.all(path, allowOnly("GET"));

  const refuse = (failure: unknown, c: Context<Env>): Response => {
    visitOf(c.env.incoming).failed(failure);
    return failureResponse(failure, logOf(c));
  };
  app.notFound((c) => refuse(new HttpRefusal(404, "42704", "no such route", { hint: ROUTES_HINT }), c));
  app.onError(refuse);
  return app;
}

function instanceName(c: Context<Env>): string {
  return c.req.param("instance") ?? "";
}

function stepOf(c: Context<Env>): StepOptions {
  return { ...readParameters(c.req.url, requests.stepParameters), signal: visitOf(c.env.incoming).signal };
}

function tokenOf({ incoming }: HttpBindings): string | undefined {
  return /^Bearer +(.+)$/i.exec(incoming.headers.authorization ?? "")?.[1];
}

function unauthorized(message: string, whose: string): DaybookError {
  return new DaybookError("28000", message, {
    hint: `Send ${whose} token in the header "Authorization: Bearer TOKEN".`,
  });
}

function allowOnly(methods: string): (c: Context<Env>) => never {
  return (c) => {
    throw new HttpRefusal(405, "08P01", `this route does not take ${c.req.method}`, {
      hint: `It takes ${methods}.`,
      headers: { Allow: methods },
    });
  };
}
