import { z } from "zod";
import { parseAddress } from "../engine/spark/address.js";
import { DaybookError } from "../types/errors.js";
import { section, text } from "./schema-parts.js";

/** As written, but that `ca` is an absolute path. */
export interface SparkConfig {
  /** A connection string, or `env:NAME`. */
  readonly spark: string;
  /** `env:NAME`. */
  readonly token?: string;
  readonly ca?: string;
}

export const VARIABLE = /^env:([A-Za-z_]\w*)$/;

export function addressFault(url: string, token: string | undefined, ca: string | undefined): string | undefined {
  try {
    const { tls } = parseAddress(url, token);
    return ca !== undefined && !tls ? 'needs use_ssl=true, since "ca" is given' : undefined;
  } catch (failure) {
    if (failure instanceof DaybookError) return failure.message;
    throw failure;
  }
}

const FORMS = 'must be "duckdb", or as in { spark: "sc://host:15002" }';
const TOKEN_FORM = 'must be "env:NAME"';

const spark = section(
  {
    spark: z.string('must be given, as in "sc://host:15002" or "env:NAME"'),
    token: z.string(TOKEN_FORM).regex(VARIABLE, TOKEN_FORM).optional(),
    ca: text("must be a file's path").optional(),
  },
  FORMS,
).superRefine(({ spark: url, token, ca }, context) => {
  const message = VARIABLE.test(url) ? undefined : addressFault(url, token, ca);
  if (message !== undefined) context.addIssue({ code: "custom", path: ["spark"], message });
});

export const engineSchema = z.union([z.literal("duckdb"), spark], FORMS);
