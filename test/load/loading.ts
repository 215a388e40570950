import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { afterAll } from "vitest";
import { openLoweredDuckDb } from "../../src/engine/duckdb/engine.js";
import { Workbench } from "../../src/engine/duckdb/workbench.js";
import { formatResult } from "../../src/formats/index.js";
import { Log } from "../../src/storage/log.js";
import { typeName } from "../../src/types/type-names.js";
import { load } from "../../src/load/index.js";

export const FLAT = { noPartition: true };

/** Gives `newStore`, whose stores each hold one table, `t`, and are read straight from their files. */
export function loading() {
  const root = realpathSync(mkdtempSync(join(tmpdir(), "daybook-load-")));
  const engine = openLoweredDuckDb({ root });
  const bench = Workbench.open();
  afterAll(async () => {
    await (await engine).close();
    await (await bench).close();
    rmSync(root, { recursive: true, force: true });
  });
  let made = 0;

  function file(content, name = "input.csv") {
    const path = join(root, `input${++made}`, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content);
    return path;
  }

  /** A file that DuckDB writes from a SELECT. */
  async function copy(select, format = "parquet") {
    const path = file("", `input.${format}`);
    await (await bench).run(`COPY (${select}) TO '${path}' (FORMAT ${format})`);
    return path;
  }

  function newStore() {
    const folder = `store${++made}`;
    const log = new Log(join(root, folder));
    const table = async () => (await log.latest()).tables.get("t");

    async function bytes(format, options = {}) {
      const { columns, partitions } = await table();
      const files = partitions.flatMap(({ date, files }) =>
        files.map((each) => ({ file: { ...each, path: `${folder}/${each.path}` }, partition: date, rowsBefore: 0 })),
      );
      const scanned = columns.flatMap(({ id, type }) => [
        { name: `v${id}`, source: { kind: "values", columnId: id, type } },
        ...(type.kind === "array" ? [{ name: `s${id}`, source: { kind: "shape", columnId: id } }] : []),
      ]);
      const output = columns.map(({ id, name, type }) => ({
        ...{ name, type, values: `v${id}` },
        shape: type.kind === "array" ? `s${id}` : undefined,
      }));
      const batches = (await engine).run({ relation: { kind: "scan", files, columns: scanned }, columns: output });
      const chunks = [];
      for await (const chunk of formatResult(format, output, batches, { ...options, workbench: () => bench })) {
        chunks.push(chunk);
      }
      return Buffer.concat(chunks);
    }

    return {
      log,
      table,
      bytes,
      load: (files, options) => load(log, "t", [files].flat(), options),
      loadText: (text, options) => load(log, "t", [file(text)], options),
      csv: async () => (await bytes("csv-exact")).toString(),
      types: async () => (await table()).columns.map(({ type }) => typeName(type)),
      days: async () =>
        Object.fromEntries(
          (await table()).partitions.map(({ date, files }) => [date, files.reduce((sum, { rows }) => sum + rows, 0)]),
        ),
    };
  }

  return { file, copy, newStore, bench };
}

/** The error that the work fails with. */
export function failure(work) {
  return work.then(
    () => Promise.reject(new Error("it did not fail")),
    (error) => error,
  );
}

export function csvCell(text) {
  return /[",\n]|^$|^[ \t]|[ \t]$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
