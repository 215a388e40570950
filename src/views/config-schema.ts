import { z } from "zod";
import { BYTE_SIZE_FORMS, byteSize } from "../types/byte-size.js";
import { foldName } from "../types/names.js";
import { engineSchema } from "./engine-schema.js";
import { maskSchema } from "./mask-schema.js";
import { section, text } from "./schema-parts.js";
import { usesHash } from "./view.js";

export const SHORTEST_SECRET = 32;

const flag = z.boolean("must be true or false").optional();
const columnNames = z.array(text("must be a column's name; quote one that looks like a number"), "must be a list");

function noNameTwice(named: object, context: z.RefinementCtx): void {
  const seen = new Set<string>();
  for (const name of Object.keys(named)) {
    if (seen.has(foldName(name))) {
      context.addIssue({ code: "custom", path: [name], message: "is listed twice; letter case does not count" });
    }
    seen.add(foldName(name));
  }
}

const grant = section(
  {
    columns: z.union(
      [z.literal("all"), columnNames.min(1, "must name a column; to hide the whole table, leave it out")],
      'must be given, as "all" or a list such as [date, sym]',
    ),
    hide: columnNames.optional(),
    rows: text("must be an SQL condition, such as sym = 'AAPL'").optional(),
    mask: z
      .record(z.string(), maskSchema, "must give each column's mask, as in { account: hash }")
      .superRefine(noNameTwice)
      .optional(),
  },
  'must have "columns", as in { columns: all }',
);

const grants = z.record(z.string(), grant).superRefine(noNameTwice);

const TOKEN_FORMS = 'must be "sha256:" and 64 hex digits, or "env:NAME"; `daybook token` makes one';
const token = z.string(TOKEN_FORMS).regex(/^(sha256:[\da-fA-F]{64}|env:[A-Za-z_]\w*)$/, TOKEN_FORMS);

const size = (least: string) =>
  z
    .unknown()
    .transform(byteSize)
    .pipe(z.number(BYTE_SIZE_FORMS).min(byteSize(least) ?? 0, `must be at least ${least}`));
const whole = (least: number) => z.int("must be a whole number").min(least, `must be ${least} or more`).optional();

/** A timer holds 2^31 milliseconds, which is about 24 days. */
const MOST_SECONDS = 2_000_000;

const limits = section(
  {
    seconds: z
      .number("must be a number")
      .positive("must be more than 0")
      .max(MOST_SECONDS, `must be at most ${MOST_SECONDS}`)
      .optional(),
    rows: whole(1),
    concurrent: whole(1),
    queue: whole(0),
    request: size("1kB").optional(),
    upload: size("1kB").optional(),
  },
  "must be as in { seconds: 30, rows: 1000000, concurrent: 4 }",
);

const instance = section(
  {
    tokens: z.array(token, "must be a list").min(1, "must hold a token; `daybook token` makes one").optional(),
    public: flag,
    tables: z.union([z.literal("all"), grants], 'must be given, as "all" or as tables with their columns'),
    write: flag,
    history: flag,
    limits: limits.optional(),
    salt: text("must be text").optional(),
    engine: engineSchema.optional(),
  },
  'must have "tables", and "tokens" or "public"',
).superRefine((settings, context) => {
  const refuse = (path: string[], message: string): void => {
    context.addIssue({ code: "custom", path, message });
  };
  if (!settings.tokens && !settings.public) refuse([], 'needs "tokens" or "public: true"');
  if (settings.tokens && settings.public) refuse(["public"], 'cannot stand beside "tokens"; keep one of the two');
  if (settings.write && settings.public) refuse(["write"], "is not allowed for a public instance");
  if (settings.write && settings.tables !== "all") refuse(["write"], 'needs "tables: all"');
});

const SECRET_FORMS = `must be "env:NAME", or text of at least ${SHORTEST_SECRET} characters`;
const secret = z
  .string(SECRET_FORMS)
  .refine(
    (value) => (value.startsWith("env:") ? /^env:[A-Za-z_]\w*$/.test(value) : value.length >= SHORTEST_SECRET),
    SECRET_FORMS,
  );

const cache = z.unknown().transform(byteSize).pipe(z.number(BYTE_SIZE_FORMS));

const path = text("must be a file's path");

const ORIGIN_FORMS = 'must be "*", or an origin such as https://example.org, in lower case and with no path';
const origin = z
  .string(ORIGIN_FORMS)
  .refine((value) => value === "*" || (URL.canParse(value) && new URL(value).origin === value), ORIGIN_FORMS);

const HOST_FORMS = "must be a host's name, with no scheme or port";
const host = z
  .string(HOST_FORMS)
  .regex(/^([\w.-]+|\[[\da-f:]+\])$/i, HOST_FORMS)
  .toLowerCase();

const instances = z.record(z.string().regex(/^\w[\w.-]*$/), instance, {
  error: (issue) =>
    issue.code === "invalid_key"
      ? 'an instance\'s name may hold only letters, digits, "_", "." and "-"'
      : "must give each instance's name and settings",
});

export const configSchema = section(
  {
    store: text("must be a folder's path").optional(),
    secret: secret.optional(),
    cache: cache.optional(),
    memory: size("64MB").optional(),
    tls: section({ cert: path, key: path }, "must be as in { cert: cert.pem, key: key.pem }").optional(),
    cleartext_passwords: flag,
    cors: z.array(origin, "must be a list of origins").optional(),
    hosts: z.array(host, "must be a list of names").optional(),
    audit: path.optional(),
    instances: instances.optional(),
  },
  'the config must have "store" or "instances"',
).superRefine((config, context) => {
  const [name] = Object.entries(config.instances ?? {}).find(([, { tables }]) => usesHash({ tables })) ?? [];
  if (name === undefined || config.secret !== undefined) return;
  const message = 'uses the hash mask, which needs "secret" at the top of the config, as in secret: env:DAYBOOK_SECRET';
  context.addIssue({ code: "custom", path: ["instances", name], message });
});
