import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { connect as connectTls } from "node:tls";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import * as access from "../../../src/server/access.js";
import { listenForPostgres } from "../../../src/server/postgres/postgres-server.js";
import { Reception } from "../../../src/server/reception.js";
import { ENDLESS_ROWS, ENDLESS_WAIT, sampleStore } from "../../instance/sample-store.js";
import * as raw from "./raw-client.js";
import { bind, errorOf, execute, int32, message, parse, query, RawClient, SYNC, tags } from "./raw-client.js";
import { entry, serve, token, until, WHOLE } from "./served.js";

vi.setConfig({ testTimeout: 120_000 });
const sample = sampleStore();
const [CANCEL, TLS, GSS] = [80877102, 80877103, 80877104].map(int32);
const entering = async (url, name, password?, version?) => (await RawClient.open(url)).enter(name, password, version);

describe("entering", () => {
  it("tells an unknown instance and a wrong token alike, and asks a public one for nothing", async () => {
    const { url, audit } = await serve(sample);
    const wrong = await entering(url, "a", "guess");
    expect(errorOf(wrong)).toMatchObject({ S: "FATAL", C: "28P01" });
    expect(await entering(url, "nobody", token)).toEqual(wrong);
    expect(tags(await entering(url, "open"))).toMatch(/^RKS+Z$/);
    expect(audit().map(({ instance, route, outcome }) => [instance, route, outcome])).toEqual([
      ["a", "postgres connect", "refused"],
      [null, "postgres connect", "refused"],
      ["open", "postgres connect", "ok"],
    ]);
  });

  it("asks for no password in the clear beyond loopback, unless the config allows it", async () => {
    const [strict, lenient] = [await serve(sample), await serve(sample, WHOLE, { cleartext_passwords: true })];
    const spy = vi.spyOn(access, "isLoopback").mockReturnValue(false);
    onTestFinished(() => spy.mockRestore());
    const refused = await entering(strict.url, "a", token);
    expect([tags(refused), errorOf(refused).C]).toEqual(["E", "28000"]);
    expect(await entering(strict.url, "nobody", token)).toEqual(refused);
    expect(tags(await entering(strict.url, "open"))).toMatch(/Z$/);
    expect(tags(await entering(lenient.url, "a", token))).toMatch(/Z$/);
  });

  it("speaks only TLS once it has a certificate, and renews that", async () => {
    const certify = () => {
      const args = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout key.pem -out cert.pem
        -subj /CN=localhost -addext subjectAltName=IP:127.0.0.1,DNS:localhost`;
      execFileSync("openssl", args.split(/\s+/), { cwd: sample.scratch.path, stdio: "ignore" });
      return readFileSync(join(sample.scratch.path, "cert.pem"));
    };
    const ca = certify();
    const { url, client } = await serve(sample, WHOLE, { tls: { cert: "cert.pem", key: "key.pem" } });
    const secure = await client({ ssl: { ca } });
    expect((await secure.query("select a.i from n a, n b where b.i <= 200")).rowCount).toBe(200_000);
    await expect(client()).rejects.toMatchObject({ code: "28000" });
    const direct = connectTls({ socket: await raw.openSocket(url), ca, ALPNProtocols: ["postgresql"] });
    expect(tags(await new RawClient(direct).enter("a", token))).toMatch(/Z$/);
    expect(direct.alpnProtocol).toBe("postgresql");
    const early = await (await RawClient.open(url)).send(message("", TLS), raw.startup({ database: "open" }));
    expect(errorOf(early).M).toMatch(/unencrypted data/);
    const renewed = certify();
    await until(() => client({ ssl: { ca: renewed } }).catch(() => false));
  });

  it("declines GSS and TLS that it lacks, and settles on a version", async () => {
    const { url } = await serve(sample);
    const socket = await raw.openSocket(url);
    for (const request of [GSS, TLS]) {
      socket.write(message("", request));
      expect(String((await once(socket, "data"))[0])).toBe("N");
    }
    const answer = await new RawClient(socket).send(raw.startup({ database: "open", "_pq_.x": "1" }, (3 << 16) | 9));
    expect(answer[0]).toEqual({ tag: "v", body: Buffer.concat([int32((3 << 16) | 2), int32(1), raw.text("_pq_.x")]) });
    expect(answer.find(({ tag }) => tag === "K").body).toHaveLength(36);
    expect(errorOf(await entering(url, "open", "", 2 << 16)).C).toBe("0A000");
  });

  it("starts with the caller's settings, and refuses those that it cannot keep", async () => {
    const { client } = await serve(sample);
    const named = await client({ options: "-c application_name=a\\ b --work-mem=8MB" });
    const answers = await named.query("show application_name; show work_mem");
    expect(answers.map(({ rows }) => rows[0])).toEqual([{ application_name: "a b" }, { work_mem: "8MB" }]);
    await expect(client({ options: "-c client_encoding=SJIS" })).rejects.toMatchObject({ severity: "FATAL" });
  });

  it("limits connections, and the time and room for those that have not entered", async () => {
    const reception = new Reception(new Map([["a", { instance: sample.store.instance("a2"), admits: () => true }]]));
    const listen = async (limits) => {
      const server = await listenForPostgres({ host: "127.0.0.1", port: 0, reception, limits, log: () => undefined });
      onTestFinished(() => server.close(0));
      return server.url;
    };
    const url = await listen({ connections: 1, strangers: 1, secondsToEnter: 1000 });
    const silent = await RawClient.open(url);
    expect(tags(await entering(url, "a"))).toMatch(/Z$/);
    await until(() => silent.closed);
    expect(errorOf(await entering(url, "a")).C).toBe("53300");
    const slow = await RawClient.open(await listen({ secondsToEnter: 0.05 }));
    expect(await slow.send(int32(100))).toEqual([]);
  });
});

describe("statements", () => {
  it("tells an error's code, place and hint, inside COPY too", async () => {
    const client = await (await serve(sample)).client();
    const hint = expect.stringContaining("size");
    await expect(client.query("select sise from trade")).rejects.toMatchObject({ code: "42703", position: "8", hint });
    const copy = "select 'é'; copy (select sise from trade) to stdout";
    await expect(client.query(copy)).rejects.toMatchObject({ position: String(copy.indexOf("sise") + 1) });
    await expect(client.query("copy n to 'out.csv'")).rejects.toMatchObject({ code: "42501" });
    await expect(client.query("copy n from stdin")).rejects.toMatchObject({ code: "0A000" });
    await expect(client.query("select $1::int", ["x"])).rejects.toMatchObject({ code: "22P02" });
  });

  it("gives nothing but the error when a result fails in its first megabyte", async () => {
    const client = await (await serve(sample)).raw();
    const sql = "select 1 / (40000 - g) from generate_series(1, 50000) g";
    expect(tags(await client.send(query(sql)))).toBe("EZ");
    expect(tags(await client.send(parse(sql), bind(), execute(1), SYNC))).toBe("12EZ");
  });

  it("gives times as text with nine digits only while daybook.nanoseconds is on", async () => {
    const client = await (await serve(sample)).client({ types: { getTypeParser: () => String } });
    const sql = `select '00:00:00.000123456'::time(9), '1969-12-31 23:59:59.999999999'::timestamp(9),
      '2024-01-01 00:00:00.000000999Z'::timestamptz(9), '2262-04-11 23:47:16.850000806'::timestamp(9),
      '{{"2024-01-01 00:00:00.1000009",infinity,NULL}}'::timestamp(9)[], '00:00:00.000123456'::time(9)::text`;
    const texts = async () => (await client.query({ text: sql, rowMode: "array" })).rows[0];
    const six = [
      "00:00:00.000123",
      "1969-12-31 23:59:59.999999",
      "2024-01-01 00:00:00+00",
      "2262-04-11 23:47:16.85",
      '{{"2024-01-01 00:00:00.1",infinity,NULL}}',
      "00:00:00.000123456",
    ];
    expect(await texts()).toEqual(six);
    await client.query("SET daybook.nanoseconds = on");
    expect(await texts()).toEqual([
      "00:00:00.000123456",
      "1969-12-31 23:59:59.999999999",
      "2024-01-01 00:00:00.000000999+00",
      "2262-04-11 23:47:16.850000806",
      '{{"2024-01-01 00:00:00.1000009",infinity,NULL}}',
      "00:00:00.000123456",
    ]);
    await client.query("RESET daybook.nanoseconds");
    expect(await texts()).toEqual(six);
    await expect(client.query("SET daybook.nanoseconds = 9")).rejects.toMatchObject({ code: "22023" });
  });

  it.each([
    [{}, "off"],
    [{ application_name: "psql" }, "on"],
    [{ options: "-c daybook.nanoseconds=true" }, "on"],
    [{ application_name: "psql", options: "-c daybook.nanoseconds=off" }, "off"],
  ])("starts a connection that sends %j with daybook.nanoseconds %s, and resets it to that", async (options, value) => {
    const client = await (await serve(sample)).client(options);
    const shown = async () => (await client.query("SHOW daybook.nanoseconds")).rows;
    expect(await shown()).toEqual([{ "daybook.nanoseconds": value }]);
    await client.query(`SET daybook.nanoseconds = ${value === "on" ? "off" : "on"}; RESET ALL`);
    expect(await shown()).toEqual([{ "daybook.nanoseconds": value }]);
  });

  it("cuts nanoseconds in the binary form, whatever the setting", async () => {
    const client = await (await serve(sample)).raw();
    await client.send(query("SET daybook.nanoseconds = on"));
    const sql = "select '1999-12-31 23:59:59.999999999'::timestamp(9)";
    const cell = async (binary) => (await client.send(parse(sql), bind([], { binary }), execute(), SYNC))[2].body;
    expect((await cell(true)).readBigInt64BE(6)).toBe(-1n);
    expect(String((await cell(false)).subarray(6))).toBe("1999-12-31 23:59:59.999999999");
  });

  it("commits the messages up to a Sync together, or none of them", async () => {
    const { raw, client, audit } = await serve(sample);
    const [writer, reader] = [await raw(), await client()];
    await writer.send(query("create table piped (a int not null)"));
    const insert = (...values) =>
      writer.send(parse("insert into piped values ($1)"), ...values.flatMap((a) => [bind([a]), execute()]), SYNC);
    expect(tags(await insert("1", null, "2"))).toBe("12C2EZ");
    expect(tags(await insert("3", "4"))).toBe("12C2CZ");
    expect(audit().at(-1)).toMatchObject({ route: "postgres commit", outcome: "ok" });
    expect((await reader.query("select a from piped")).rows).toEqual([{ a: 3 }, { a: 4 }]);
  });

  it("audits each statement, without its parameters or the token", async () => {
    const { client, audit } = await serve(sample, { ...WHOLE, limits: { rows: 10 } });
    const caller = await client();
    await caller.query("select sym from trade where sym <> $1", ["private"]);
    await expect(caller.query("copy n to stdout")).rejects.toMatchObject({ code: "53400" });
    expect(audit().slice(1)).toMatchObject([
      { route: "postgres execute", statement: "select sym from trade where sym <> $1", rows: 5, outcome: "ok" },
      { route: "postgres query", statement: "copy n to stdout", outcome: "error", code: "53400" },
    ]);
    expect(JSON.stringify(audit())).not.toMatch(new RegExp(`private|${token}`));
  });

  it("follows a changed config, in a transaction, a statement and a portal that are already open", async () => {
    const { raw, change } = await serve(sample);
    const [inside, holding, prepared] = [await raw(), await raw(), await raw()];
    await inside.send(query("begin; select px from trade"));
    await holding.send(query("begin"));
    expect(tags(await holding.send(parse("select px from trade"), bind(), execute(1), SYNC))).toBe("12DsZ");
    await prepared.send(parse("select * from trade", "s"), SYNC);
    await change({ tokens: [entry], tables: { trade: { columns: ["sym"] } } });
    expect(tags(await inside.send(query("select px from trade")))).toBe("EZ");
    expect(tags(await holding.send(execute(1), SYNC))).toBe("EZ");
    expect(errorOf(await prepared.send(bind([], { statement: "s" }), execute(), SYNC)).M).toMatch(/^cached plan/);
    await change({ tokens: [`sha256:${"0".repeat(64)}`], tables: "all" });
    expect(errorOf(await prepared.send(query("select 1")))).toMatchObject({ S: "FATAL", C: "28P01" });
  });

  it("reports a setting when it changes, and DISCARD ALL undoes that", async () => {
    const client = await (await serve(sample)).raw();
    const reported = async (sql) =>
      (await client.send(query(sql))).filter(({ tag }) => tag === "S").map(({ body }) => String(body));
    expect(await reported("set application_name = 'x'")).toEqual(["application_name\0x\0"]);
    expect(await reported("select 1")).toEqual([]);
    expect(await reported("discard all")).toEqual(["application_name\0\0"]);
  });

  it("limits the portals with rows left over all of an instance's connections", async () => {
    const { raw, audit } = await serve(sample);
    const names = Array.from({ length: 64 }, (_, at) => `p${at}`);
    const steps = names.flatMap((portal) => [bind([], { portal }), execute(1, portal)]);
    const suspend = async (client) => {
      await client.send(query("rollback; begin"));
      return errorOf(await client.send(parse("values (1), (2)"), ...steps, SYNC));
    };
    const [first, second] = [await raw(), await raw()];
    expect(await suspend(first)).toBeUndefined();
    expect((await suspend(second)).M).toMatch(/512 MB/);
    first.socket.destroy();
    await until(() => audit().filter(({ outcome }) => outcome === "cancelled").length === 64);
    expect(await suspend(second)).toBeUndefined();
  });

  it("limits the statements and portals that a connection keeps", async () => {
    const client = await (await serve(sample)).raw();
    const many = (count, make) => Array.from({ length: count }, (_, at) => make(`n${at}`));
    const statements = await client.send(...many(1001, (name) => parse("", name)), SYNC);
    expect([tags(statements), errorOf(statements).C]).toEqual([`${"1".repeat(1000)}EZ`, "54000"]);
    const portals = await client.send(...many(65, (portal) => bind([], { portal, statement: "n0" })), SYNC);
    expect(tags(portals)).toBe(`${"2".repeat(64)}EZ`);
  });
});

describe("stopping", () => {
  it("cancels a query for the connection's key alone", async () => {
    const { url, running } = await serve(sample);
    const client = await RawClient.open(url);
    const key = (await client.enter("a", token)).find(({ tag }) => tag === "K").body;
    const cancel = async (key) => (await RawClient.open(url)).send(message("", CANCEL, key));
    const answer = client.send(query(ENDLESS_WAIT));
    await until(() => running() === 1);
    await cancel(Buffer.concat([key.subarray(0, 7), Buffer.of(~key[7])]));
    expect(running()).toBe(1);
    await cancel(key);
    expect(errorOf(await answer).C).toBe("57014");
    expect(tags(await client.send(query("select 1")))).toBe("TDCZ");
  });

  it("waits for a slow reader, and stops the work of one who leaves", async () => {
    const { raw, running, audit, log } = await serve(sample);
    for (const sql of [ENDLESS_WAIT, ENDLESS_ROWS]) {
      const { socket } = await raw();
      socket.pause().write(query(sql));
      await until(() => running() === 1);
      await new Promise((resolve) => setTimeout(resolve, 700));
      socket.destroy();
      await until(() => running() === 0 && audit().at(-1).statement === sql);
      expect(audit().at(-1).outcome).toBe("cancelled");
      expect(audit().at(-1).rows).toBeLessThan(1_000_000);
    }
    expect(log).toEqual([]);
  });

  it("says goodbye to idle connections when the server stops", async () => {
    const { raw, service } = await serve(sample);
    const client = await raw();
    await service.close(60_000);
    expect(errorOf(await client.send()).C).toBe("57P01");
  });

  it("ends only the connection of a malformed or oversized message", async () => {
    const { url, raw, log } = await serve(sample, { ...WHOLE, limits: { request: "64KB" } });
    const bystander = await raw();
    for (const [bytes, code] of [
      [Buffer.concat([Buffer.from("Q"), int32(70_000)]), "54000"],
      [Buffer.concat([Buffer.from("Q"), int32(3)]), "08P01"],
      [message("Q", Buffer.from("no end")), "08P01"],
      [message("S", Buffer.of(1)), "08P01"],
      [message("?"), "08P01"],
    ] as const) {
      const answer = await (await raw()).send(bytes);
      expect([tags(answer), errorOf(answer)]).toMatchObject(["E", { S: "FATAL", C: code }]);
    }
    expect(errorOf(await (await RawClient.open(url)).send(Buffer.from("GET / HTTP/1.1\r\n\r\n"))).C).toBe("08P01");
    expect(errorOf(await bystander.send(message("Q", Buffer.of(0xff, 0)))).C).toBe("22021");
    expect(tags(await bystander.send(query("select 1")))).toBe("TDCZ");
    expect(log).toEqual([]);
  });
});
