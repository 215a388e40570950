import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { inspect } from "node:util";
import { status } from "@grpc/grpc-js";
import { tableFromIPC } from "apache-arrow";
import { afterEach, beforeEach, describe, expect, it, vi } from "vitest";
import { parseAddress } from "../../../src/engine/spark/address.js";
import { SparkClient } from "../../../src/engine/spark/connect/client.js";
import { SETTINGS_WITHOUT_STATISTICS, SETTINGS } from "../../../src/engine/spark/connect/settings.js";
import { translateError } from "../../../src/engine/spark/errors.js";
import { scratchFolder } from "../../instance/scratch.js";
import { COMPLETE, integers, MockCluster, sparkError } from "./mock-cluster.js";

const scratch = scratchFolder();
const SQL = "SELECT n";
const never = () => new Promise(() => undefined);
const eventually = (check) => vi.waitFor(check, { timeout: 60_000 });
let cluster: MockCluster;
let clients: SparkClient[];

beforeEach(async () => {
  cluster = await new MockCluster().start();
  clients = [];
});
afterEach(async () => {
  cluster.stop();
  await Promise.all(clients.map((client) => client.close()));
});

function open(url = cluster.url, options = {}) {
  clients.push(new SparkClient({ address: parseAddress(url), ...options }));
  return clients.at(-1);
}

async function values(client, { sql = SQL, settings = SETTINGS, signal = undefined } = {}) {
  const found = [];
  try {
    for await (const ipc of client.run({ sql }, settings, signal)) found.push(...tableFromIPC(ipc).getChildAt(0));
  } catch (failure) {
    throw translateError(failure);
  }
  return found;
}

const failure = (client) =>
  values(client).then(
    () => expect.unreachable(),
    (error) => error,
  );

describe("sessions", () => {
  it("are one for each set of settings, and are released at close", async () => {
    const client = open();
    await Promise.all([values(client), values(client), values(client, { settings: SETTINGS_WITHOUT_STATISTICS })]);
    expect([...cluster.sessions.values()].map(({ settings }) => settings)).toEqual(
      expect.arrayContaining([SETTINGS, SETTINGS_WITHOUT_STATISTICS]),
    );
    expect(cluster.sessions.size).toBe(2);
    await client.close();
    expect(cluster.sessions.size).toBe(0);
    expect(cluster.called("ReleaseExecute")).toHaveLength(3);
    expect(cluster.called("Interrupt")).toEqual([]);
  });

  it("get their settings again when the server has dropped them", async () => {
    const client = open();
    await values(client);
    cluster.sessions.clear();
    expect(await values(client)).toEqual([7]);
    expect(cluster.called("ExecutePlan").map(({ settings }) => settings)).toEqual([SETTINGS, undefined, SETTINGS]);
  });

  it("give no row that comes from another session", async () => {
    cluster.answer = ({ sql }) => [{ ...integers(sql, [1]), server: "another" }, COMPLETE];
    expect((await failure(open())).code).toBe("57P03");
  });
});

describe("a cluster that fails", () => {
  it("is an error while it is down, and is used again at once when it is back", async () => {
    const client = open();
    await values(client);
    cluster.stop();
    await failure(client);
    expect(await failure(client)).toMatchObject({ code: "57P03", message: "the Spark cluster cannot be reached" });
    await cluster.start();
    expect(await values(client)).toEqual([7]);
    expect(cluster.called("ExecutePlan").at(-1).settings).toEqual(SETTINGS);
  });

  it("is an error if it takes the connection and says nothing", async () => {
    const sockets = [];
    const mute = createServer((socket) => sockets.push(socket));
    await new Promise((resolve) => mute.listen(0, "127.0.0.1", resolve));
    const client = open(`sc://127.0.0.1:${mute.address().port}`, { patience: { connect: 200 } });
    expect(await failure(client)).toMatchObject({ code: "57P03", message: "the Spark cluster does not answer" });
    for (const socket of sockets) socket.destroy();
    mute.close();
  });

  it("is an error if it hangs in mid-query, though a query may be silent for long", async () => {
    const client = open(cluster.url, { patience: { silence: 20, answer: 2000 } });
    cluster.answer = async function* ({ sql }) {
      await eventually(() => expect(cluster.called("Config").length).toBeGreaterThan(3));
      yield* [integers(sql, [1]), COMPLETE];
    };
    expect(await values(client)).toEqual([1]);
    cluster.hangs = true;
    expect(await failure(client)).toMatchObject({ code: "57P03", message: "the Spark cluster does not answer" });
    cluster.hangs = false;
    expect(await values(client)).toEqual([1]);
  });
});

describe("a result", () => {
  it("is taken up after the last response when the server ends the stream early", async () => {
    cluster.answer = ({ sql }) => [{ ...integers(sql, [1, 2], 0), id: "first" }];
    cluster.reattach = ({ after }) => (after === "first" ? [integers(SQL, [3], 2), COMPLETE] : []);
    expect(await values(open())).toEqual([1, 2, 3]);
  });

  it("is taken up on a new connection when its own has failed another call", async () => {
    const client = open(cluster.url, { patience: { silence: 20 } });
    cluster.answer = async function* ({ sql }) {
      if (sql !== SQL) throw { code: status.UNAVAILABLE, details: "gone" };
      yield { ...integers(sql, [1], 0), id: "first" };
      await never();
    };
    cluster.reattach = ({ after }) => (after === "first" ? [integers(SQL, [2], 1), COMPLETE] : []);
    const batches = client.run({ sql: SQL }, SETTINGS);
    await batches.next();
    await expect(values(client, { sql: "SELECT m" })).rejects.toMatchObject({ code: "57P03" });
    expect([...tableFromIPC((await batches.next()).value).getChildAt(0)]).toEqual([2]);
    expect((await batches.next()).done).toBe(true);
  });

  it.each([
    ["has no end mark", () => [integers(SQL, [1])]],
    ["lacks a batch", () => [integers(SQL, [1], 0), integers(SQL, [3], 2), COMPLETE]],
    ["repeats a batch", () => [integers(SQL, [1], 0), integers(SQL, [1], 0), COMPLETE]],
  ])("is an error if it %s", async (_, answer) => {
    cluster.answer = answer;
    expect(await failure(open())).toMatchObject({
      code: "57P03",
      message: expect.stringContaining("broke the query off"),
    });
  });

  it.each([
    ["the server goes", () => cluster.stop()],
    ["the session is lost", () => Promise.reject(sparkError("INVALID_HANDLE.SESSION_CLOSED", "closed"))],
  ])("is an error, and is not run again, if %s after its first rows", async (_, mishap) => {
    let resolve;
    const taken = new Promise((done) => (resolve = done));
    cluster.answer = async function* () {
      yield integers(SQL, [1]);
      await taken;
      await mishap();
    };
    const batches = open().run({ sql: SQL }, SETTINGS);
    await batches.next();
    resolve();
    expect(await batches.next().catch(translateError)).toMatchObject({ code: "57P03" });
    expect(cluster.called("ExecutePlan")).toHaveLength(1);
  });

  it("may be larger than gRPC's usual limit, and so may its query", async () => {
    const many = Array.from({ length: 2_000_000 }, (_, index) => index);
    cluster.answer = () => [integers(SQL, many), COMPLETE];
    const { value } = await open()
      .run({ sql: SQL.padEnd(8_000_000) }, SETTINGS)
      .next();
    expect(tableFromIPC(value).numRows).toBe(many.length);
    expect(cluster.called("ExecutePlan")[0].sql).toHaveLength(8_000_000);
  });

  it("holds the server back while it is not read", async () => {
    const megabyte = integers(SQL, Array(2 ** 18).fill(1));
    let [sent, read, furthestAhead] = [0, 0, 0];
    cluster.answer = function* () {
      for (; sent < 150; sent++) yield megabyte;
      yield COMPLETE;
    };
    const client = open();
    for await (const ipc of client.run({ sql: SQL }, SETTINGS)) {
      expect(ipc.length).toBe(megabyte.batch.data.length);
      if (read++ === 0) await new Promise((resolve) => setTimeout(resolve, 1000));
      furthestAhead = Math.max(furthestAhead, sent - read);
    }
    expect(read).toBe(150);
    expect(furthestAhead).toBeLessThan(60);
  });
});

describe("a query is interrupted and released", () => {
  it.each([
    ["when its signal aborts, though nobody reads on", ({ controller }) => controller.abort()],
    ["when its iterator is left", ({ batches }) => batches.return()],
    ["when the client closes", ({ client }) => client.close()],
  ])("%s", async (_, stop) => {
    cluster.answer = async function* () {
      yield integers(SQL, [1]);
      await never();
    };
    const [client, controller] = [open(), new AbortController()];
    const batches = client.run({ sql: SQL }, SETTINGS, controller.signal);
    await batches.next();
    await stop({ client, controller, batches });
    const [{ operation }] = cluster.called("ExecutePlan");
    await eventually(() => expect(cluster.called("ReleaseExecute")).toMatchObject([{ operation }]));
    expect(cluster.called("Interrupt")).toMatchObject([{ operation, by: 3 }]);
  });
});

describe("a token", () => {
  it("goes with every call, beside a gateway's headers", async () => {
    cluster.token = "a;b";
    const client = open(`${cluster.url}/;token=a%3Bb;x-cluster=c1`);
    expect(await values(client)).toEqual([7]);
    await client.close();
    for (const { headers } of cluster.calls)
      expect(headers).toMatchObject({ authorization: "Bearer a;b", "x-cluster": "c1" });
    expect(cluster.calls).toHaveLength(4);
  });

  it("is in no error, even where the server quotes it", async () => {
    cluster.token = "right";
    const error = await failure(open(`${cluster.url}/;token=mistaken`));
    expect(error).toMatchObject({ code: "57P03", message: "the Spark cluster did not accept this instance's token" });
    expect(inspect(error, { depth: null })).not.toContain("mistaken");
  });
});

describe("TLS", () => {
  function certify(name) {
    const command = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out cert.pem -subj /CN=${name}`;
    execFileSync("openssl", command.split(" "), { cwd: scratch.path, stdio: "ignore" });
    return { cert: readFileSync(join(scratch.path, "cert.pem")), key: readFileSync(join(scratch.path, "key.pem")) };
  }
  const secure = (ca) => open(`sc://localhost:${cluster.port}/;use_ssl=true;token=t`, { ca });

  it("carries a query to a server whose certificate is trusted", async () => {
    const tls = certify("localhost");
    cluster.stop();
    cluster = await new MockCluster().start(tls);
    expect(await values(secure(tls.cert))).toEqual([7]);
  });

  it.each(["is not trusted", "has another name", "speaks no TLS"])(
    "sends nothing to a server that %s",
    async (fault) => {
      const tls = certify(fault === "has another name" ? "elsewhere" : "localhost");
      cluster.stop();
      cluster = await new MockCluster().start(fault === "speaks no TLS" ? undefined : tls);
      const error = await failure(secure(fault === "is not trusted" ? undefined : tls.cert));
      expect(error).toMatchObject({ code: "57P03", message: expect.stringContaining("TLS") });
      expect(cluster.calls).toEqual([]);
    },
  );
});
