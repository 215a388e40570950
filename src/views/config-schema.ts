import { z } from "zod";
import { BYTE_SIZE_FORMS, byteSize } from "../types/byte-size.js";
import { foldName } from "../types/names.js";
import { didYouMean } from "../types/suggest.js";
import { SHORTEST_SECRET } from "./tokens.js";

/** The `params` of an issue about a key that the config's format has and this version cannot honour. */
const UNSUPPORTED = { unsupported: true };

function unsupported(what: string, unless: (value: unknown) => boolean = () => false) {
  return z
    .unknown()
    .refine(unless, { error: `${what} not supported`, params: UNSUPPORTED })
    .optional();
}

/** An object that refuses unknown keys, and names the key that was likely meant. */
function section<Shape extends z.ZodRawShape>(shape: Shape, expected: string) {
  const known = Object.keys(shape);
  return z.strictObject(shape, {
    error: (issue) => {
      if (issue.code !== "unrecognized_keys") return expected;
      const hints = issue.keys.map((key) => didYouMean(key, known) ?? `The keys here are ${known.join(", ")}.`);
      return hints.map((hint) => `unknown key. ${hint}`).join("\n");
    },
  });
}

const text = (expected: string) => z.string(expected).regex(/\S/, expected);
const flag = z.boolean("must be true or false").optional();
const columnNames = z.array(text("must be a column's name; quote one that looks like a number"), "must be a list");

const grant = section(
  {
    columns: z.union(
      [z.literal("all"), columnNames.min(1, "must name a column; to hide the whole table, leave it out")],
      'must be given, as "all" or a list such as [date, sym]',
    ),
    hide: columnNames.optional(),
    rows: text("must be an SQL condition, such as sym = 'AAPL'").optional(),
    mask: unsupported("masks are"),
  },
  'must have "columns", as in { columns: all }',
);

const grants = z.record(z.string(), grant).superRefine((tables, context) => {
  const seen = new Set<string>();
  for (const name of Object.keys(tables)) {
    if (seen.has(foldName(name))) {
      context.addIssue({ code: "custom", path: [name], message: "is listed twice; letter case does not count" });
    }
    seen.add(foldName(name));
  }
});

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
    salt: unsupported("masks, and so their salt, are"),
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
);
