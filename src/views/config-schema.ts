import { z } from "zod";
import { BYTE_SIZE_FORMS, byteSize } from "../types/byte-size.js";
import { foldName } from "../types/names.js";
import { maskSchema } from "./mask-schema.js";
import { section, text } from "./schema-parts.js";
import { SHORTEST_SECRET } from "./secret.js";
import { usesHash } from "./view.js";

/** The `params` of an issue about a key that the config's format has and this version cannot honour. */
const UNSUPPORTED = { unsupported: true };

function unsupported(what: string, unless: (value: unknown) => boolean = () => false) {
  return z
    .unknown()
    .refine(unless, { error: `${what} not supported`, params: UNSUPPORTED })
    .optional();
}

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

const instance = section(
  {
    tokens: z.array(token, "must be a list").min(1, "must hold a token; `daybook token` makes one").optional(),
    public: flag,
    tables: z.union([z.literal("all"), grants], 'must be given, as "all" or as tables with their columns'),
    write: flag,
    history: unsupported("reading older versions is", (value) => value === false),
    limits: unsupported("limits are"),
    salt: text("must be text").optional(),
    engine: unsupported("an engine other than duckdb is", (value) => value === "duckdb"),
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
    instances: instances.optional(),
  },
  'the config must have "store" or "instances"',
).superRefine((config, context) => {
  const [name] = Object.entries(config.instances ?? {}).find(([, { tables }]) => usesHash({ tables })) ?? [];
  if (name === undefined || config.secret !== undefined) return;
  const message = 'uses the hash mask, which needs "secret" at the top of the config, as in secret: env:DAYBOOK_SECRET';
  context.addIssue({ code: "custom", path: ["instances", name], message });
});
