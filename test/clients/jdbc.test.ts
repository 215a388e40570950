import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { JDBC, outputOf, requireJdbc } from "./programs.js";
import { servedSamples } from "./served-samples.js";

beforeAll(requireJdbc);
const served = servedSamples();

/** The driver sends its machine's time zone as it connects, and most machines are not on UTC. */
async function java(...args) {
  const printed = await outputOf("java", ["-Duser.timezone=America/New_York", "-cp", JDBC, ...args], {
    env: served.env,
  });
  return printed.trim().split(/\r?\n/);
}

async function metadata(instance, table) {
  const url = `jdbc:postgresql://127.0.0.1:${served.port}/${instance}`;
  const lines = await java(join(import.meta.dirname, "Metadata.java"), url, table);
  return Object.fromEntries(lines.map((line) => line.split("=")));
}

test("the manual's example lists columns and reads two trades", async () => {
  const file = served.folder.write("Example.java", served.example("Java: JDBC"));
  expect(await java(file)).toEqual(["date", "sym", "size", "IBM 100", "IBM 600"]);
});

test("the driver's metadata and rows are those of the masked instance", async () => {
  expect(await metadata("a2", "trade")).toEqual({
    catalogs: "a2",
    schemas: "information_schema, pg_catalog, public",
    tables: "elec TABLE, tags TABLE, trade TABLE",
    columns: "1 date date YES, 2 sym text YES, 3 size int8 YES",
    key: "",
    indexes: "",
    references: "",
    privileges: "a2 SELECT",
    functions: "ascii",
    types: expect.stringMatching(/int8 -5.*numeric 2.*_interval 2003/),
    longestName: "63",
    rows: "a***@example.org 9 interval, a***@example.org 8 interval",
    result: "tariff _int8 java.lang.String",
  });
});

test("the driver gets nanoseconds while it reads text, whatever its application is called", async () => {
  const source = `public class Nanos {
    public static void main(String[] urls) throws Exception {
      for (String url : urls) try (var connection = java.sql.DriverManager.getConnection(url, "a2", System.getenv("TOKEN"))) {
        var query = connection.prepareStatement("SELECT '2024-01-02 00:00:00.000123456'::timestamp(9)");
        for (int run = 1; run <= 6; run++) {
          var rows = query.executeQuery();
          rows.next();
          if (run == 1 || run == 6) System.out.print(rows.getTimestamp(1).getNanos() + (run == 1 ? " " : "\\n"));
        }
      }
    }
  }`;
  const urls = ["", "ApplicationName=reports&binaryTransfer=false", "options=-c%20daybook.nanoseconds=off"].map(
    (search) => `jdbc:postgresql://127.0.0.1:${served.port}/a2?${search}`,
  );
  expect(await java(served.folder.write("Nanos.java", source), ...urls)).toEqual([
    "123456 123000",
    "123456 123456",
    "123000 123000",
  ]);
});

test("an instance that sees everything has keys, indexes and views", async () => {
  expect(await metadata("a1", "orders")).toMatchObject({
    tables: "elec TABLE, orders TABLE, tags TABLE, trade TABLE, large VIEW",
    columns: "1 id int4 NO, 2 note text NO, 3 px numeric YES, 4 tags _text YES",
    key: "1 id",
    indexes: "orders_pkey id, orders_tags tags",
  });
});
