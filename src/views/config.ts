import { readFile } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import { isAlias, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument, type Document } from "yaml";
import type { z } from "zod";
import { DaybookError } from "../types/errors.js";
import { configSchema } from "./config-schema.js";
import type { SparkConfig } from "./engine-schema.js";
import { DEFAULT_LIMITS, type Limits } from "./limits.js";
import type { View } from "./view.js";

export type ConfigPath = readonly PropertyKey[];

export interface InstanceConfig {
  readonly view: View;
  /** As written, `sha256:…` or `env:NAME`; or `public`. */
  readonly tokens: readonly string[] | "public";
  readonly write: boolean;
  readonly history: boolean;
  readonly salt: string;
  readonly limits: Limits;
  /** Absent for DuckDB. */
  readonly engine?: SparkConfig;
}

export interface Config {
  readonly file: string;
  /** An absolute path. */
  readonly store: string | undefined;
  /** As written: the secret itself, or `env:NAME`. */
  readonly secret: string | undefined;
  /** In bytes. */
  readonly cache: number | undefined;
  /** The engine's, in bytes. */
  readonly memory: number | undefined;
  /** Absolute paths. */
  readonly tls: { readonly cert: string; readonly key: string } | undefined;
  /** Whether PostgreSQL's protocol may ask for a password without TLS, from beyond loopback. */
  readonly cleartextPasswords: boolean;
  /** The origins whose pages may call the server. */
  readonly cors: readonly string[];
  /** Names by which the server may be called, beside those of loopback. */
  readonly hosts: readonly string[];
  /** An absolute path. */
  readonly audit: string | undefined;
  /** The file as it was read. */
  readonly text: string;
  readonly instances: ReadonlyMap<string, InstanceConfig>;
  /** Where a key stands, as `daybook.yaml line 7, instances.a2.tokens`. */
  readonly place: (path: ConfigPath) => string;
}

interface Fault {
  readonly path: ConfigPath;
  readonly message: string;
  readonly isUnknownKey?: boolean;
}

/** Reads a YAML or JSON config. Anything in it that is not understood is an error, which lists every fault. */
export async function readConfig(file: string, bytes?: Uint8Array): Promise<Config> {
  const text = await readText(file, bytes);
  const lines = new LineCounter();
  const document = parseDocument(text, { lineCounter: lines, prettyErrors: false, stringKeys: true });
  const line = (offset: number): string => `${file} line ${lines.linePos(offset).line}`;
  const place = (path: ConfigPath, shown = path): string =>
    line(offsetOf(document, path)) +
    (path.length > 0 ? `, ${shown.filter((key) => typeof key === "string").join(".")}` : "");

  // A warning counts: YAML reads `rows: !hidden` as an unknown tag on an empty value.
  const [syntax] = [...document.errors, ...document.warnings];
  if (syntax) {
    const message = syntax.code === "MULTIPLE_DOCS" ? "the config must be one YAML document" : unquoted(syntax.message);
    throw new DaybookError("F0000", `${line(syntax.pos[0])}: ${message}`, {
      hint: "The config is YAML or JSON. Check the indentation, and quote values that hold punctuation.",
    });
  }

  const parsed = configSchema.safeParse(plainValue(document, file));
  if (!parsed.success) {
    const faults = parsed.error.issues.flatMap((issue) => faultsOf(issue, []));
    faults.sort((a, b) => offsetOf(document, a.path) - offsetOf(document, b.path));
    const told = ({ path, message, isUnknownKey }: Fault): string => {
      const shown = isUnknownKey ? [...path.slice(0, -1), keyAlone(String(path.at(-1)))] : path;
      return `${place(path, shown)}: ${message}`;
    };
    throw new DaybookError("F0000", faults.map(told).join("\n"));
  }

  const { store, secret, cache, memory, tls, cors = [], hosts = [], audit, instances = {} } = parsed.data;
  const beside = (path: string): string => resolve(dirname(file), path);
  return {
    file,
    store: store === undefined ? undefined : beside(store),
    secret,
    cache,
    memory,
    tls: tls && { cert: beside(tls.cert), key: beside(tls.key) },
    cleartextPasswords: parsed.data.cleartext_passwords ?? false,
    cors,
    hosts,
    audit: audit === undefined ? undefined : beside(audit),
    text,
    instances: new Map(
      Object.entries(instances).map(
        ([name, { tables, tokens, write = false, history = false, salt = name, limits, engine }]) => [
          name,
          {
            view: { tables },
            tokens: tokens ?? "public",
            write,
            history,
            salt,
            limits: { ...DEFAULT_LIMITS, ...limits },
            engine: typeof engine === "object" ? { ...engine, ca: engine.ca && beside(engine.ca) } : undefined,
          },
        ],
      ),
    ),
    place,
  };
}

/** The parser's messages end by quoting the text at fault, which may be the secret. */
function unquoted(message: string): string {
  return message.replace(/: .*/s, "");
}

/** With a space or a comma astray, as in `{ secret:TEXT }`, YAML takes a secret or a token for a key. */
function keyAlone(key: string): string {
  const [word = ""] = /^[\w-]{1,24}(?![\w-])/.exec(key) ?? [];
  if (word === key) return key;
  return /^[:=]/.test(key.slice(word.length)) ? `${word}…` : "…";
}

async function readText(file: string, bytes: Uint8Array | undefined): Promise<string> {
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes ?? (await readFile(file)));
  } catch (cause) {
    const missing = cause instanceof Error && "code" in cause && cause.code === "ENOENT";
    const reason = missing ? "there is no such file" : cause instanceof Error ? cause.message : String(cause);
    throw new DaybookError(missing ? "58P01" : "F0000", `cannot read the config ${file}: ${reason}`, {
      hint: "Name a YAML or JSON file in UTF-8.",
      cause,
    });
  }
}

/** Aliases are resolved here, and can be unknown or too many. */
function plainValue(document: Document, file: string): unknown {
  try {
    return document.toJS();
  } catch (cause) {
    throw new DaybookError("F0000", `${file}: ${unquoted(cause instanceof Error ? cause.message : String(cause))}`, {
      hint: 'YAML reads a value that starts with "*" as an alias. For every table or column, write "all".',
      cause,
    });
  }
}

function faultsOf(issue: z.core.$ZodIssue, above: ConfigPath): Fault[] {
  const path = [...above, ...issue.path];
  if (issue.code === "unrecognized_keys") {
    const messages = issue.message.split("\n");
    return issue.keys.map((key, index) => ({
      path: [...path, key],
      message: messages[index] ?? "unknown key",
      isUnknownKey: true,
    }));
  }
  if (issue.code === "invalid_union") {
    // The branch that was meant is the one whose faults all lie inside the value.
    const meant = issue.errors.find((branch) =>
      branch.every(
        (inner) => inner.path.length > 0 || inner.code === "too_small" || inner.code === "unrecognized_keys",
      ),
    );
    if (meant) return meant.flatMap((inner) => faultsOf(inner, path));
  }
  return [{ path, message: issue.message }];
}

/** Where the deepest key of the path that exists begins. */
function offsetOf(document: Document, path: ConfigPath): number {
  let node: unknown = document.contents;
  let offset = document.contents?.range?.[0] ?? 0;
  for (const key of path) {
    if (isAlias(node)) node = node.resolve(document);
    const pair = isMap(node) ? node.items.find((item) => isScalar(item.key) && item.key.value === key) : undefined;
    const item: unknown = isSeq(node) && typeof key === "number" ? node.items[key] : undefined;
    const start = pair ? pair.key : item;
    if (!isNode(start)) break;
    offset = start.range?.[0] ?? offset;
    node = pair ? pair.value : item;
  }
  return offset;
}
