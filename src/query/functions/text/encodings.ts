/** Between text, bytes and numbers: code points, digests and encodings. */
import { isUtf8 } from "node:buffer";
import { createHash } from "node:crypto";
import { DaybookError, notSupported } from "../../../types/errors.js";
import { BYTEA, INTEGER, TEXT, UUID } from "../../../types/sql-type.js";
import { parseBytea, parseHex } from "../../../types/text/bytes.js";
import { checkCharacters } from "../../../types/text/strings.js";
import type { Value } from "../../../types/value.js";
import { call, when } from "../../ir/lowered/build.js";
import type { Term } from "../../ir/lowered/term.js";
import { scalar, type Routine } from "../../ir/routine.js";
import { checkSize } from "./characters.js";

function character(code: number): string {
  if (code < 0) throw new DaybookError("22023", "character number must be positive");
  if (code === 0) throw new DaybookError("54000", "null character not permitted");
  if (code <= 0x10ffff && (code < 0xd800 || code > 0xdfff)) return String.fromCodePoint(code);
  throw new DaybookError("54000", `requested character not valid for encoding: ${code}`);
}

function parseBase64(text: string): Uint8Array {
  const bare = text.replace(/[ \t\r\n]/g, "");
  const [symbol] = /[^A-Za-z\d+/=]/u.exec(bare) ?? [];
  if (symbol) throw new DaybookError("22023", `invalid symbol "${symbol}" found while decoding base64 sequence`);
  if (bare.length % 4 !== 0 || /=[^=]|===/.test(bare)) throw new DaybookError("22023", "invalid base64 end sequence");
  return Buffer.from(bare, "base64");
}

const escapeByte = (byte: string): string =>
  byte === "\\" ? "\\\\" : `\\${byte.charCodeAt(0).toString(8).padStart(3, "0")}`;

interface Encoding {
  /** The most characters for one byte. */
  readonly growth: number;
  readonly print: (bytes: Buffer) => string;
  readonly parse: (text: string) => Uint8Array;
}

const ENCODINGS: ReadonlyMap<string, Encoding> = new Map(
  Object.entries<Encoding>({
    hex: { growth: 2, print: (bytes) => bytes.toString("hex"), parse: parseHex },
    base64: {
      growth: 1.4,
      // A line ends after 57 bytes, so not where padding fills it.
      print: (bytes) => bytes.toString("base64").replace(/[^=]{76}/g, "$&\n"),
      parse: parseBase64,
    },
    escape: {
      growth: 4,
      print: (bytes) => bytes.toString("latin1").replace(/[\0\\\x80-\xff]/g, escapeByte),
      parse: (text) => {
        if (text.startsWith("\\x")) throw new DaybookError("22P02", "invalid input syntax for type bytea");
        return parseBytea(text);
      },
    },
  }),
);

function encodingNamed(name: Value): Encoding {
  const encoding = ENCODINGS.get((name as string).toLowerCase());
  if (encoding) return encoding;
  throw new DaybookError("22023", `unrecognized encoding: "${name as string}"`, { hint: "Use hex, base64 or escape." });
}

const OTHER_CHARACTER_SETS = /^(latin\d|iso8859|win|euc|koi8|sqlascii|s(hift)?jis|big5|gb|uhc|johab|mule)/;

function requireUtf8(given: Value): void {
  const name = given as string;
  const bare = name.toLowerCase().replace(/[^a-z\d]/g, "");
  if (bare === "utf8" || bare === "unicode") return;
  if (OTHER_CHARACTER_SETS.test(bare)) throw notSupported(`the encoding "${name}"`, { hint: "Use UTF8." });
  throw new DaybookError("22023", `invalid encoding name "${name}"`);
}

function fromUtf8(bytes: Uint8Array): string {
  if (!isUtf8(bytes)) throw new DaybookError("22021", 'invalid byte sequence for encoding "UTF8"');
  checkSize(bytes.length);
  const text = Buffer.from(bytes).toString();
  checkCharacters(text);
  return text;
}

const digest = (name: string, value: Value): Buffer =>
  createHash(name)
    .update(value as string | Uint8Array)
    .digest();

const digests = [
  ...(["text", "bytea"] as const).map((kind) =>
    scalar("md5", [kind], TEXT, {
      safe: true,
      evaluate: ([value]) => digest("md5", value).toString("hex"),
      lower: ([value]) => call("md5", value.term),
    }),
  ),
  ...["sha224", "sha256", "sha384", "sha512"].map((name) =>
    scalar(name, ["bytea"], BYTEA, {
      safe: true,
      evaluate: ([bytes]) => digest(name, bytes),
      lower: name === "sha256" ? ([bytes]) => call("unhex", call("sha256", bytes.term)) : undefined,
    }),
  ),
];

const bases = Object.entries({ to_bin: 2, to_oct: 8, to_hex: 16 }).flatMap(([name, base]) =>
  (["integer", "bigint"] as const).map((kind) =>
    scalar(name, [kind], TEXT, {
      safe: true,
      evaluate: ([n]) => BigInt.asUintN(kind === "integer" ? 32 : 64, BigInt(n as number | bigint)).toString(base),
    }),
  ),
);

export const encodingRoutines: readonly Routine[] = [
  ...digests,
  ...bases,
  scalar("ascii", ["text"], INTEGER, {
    safe: true,
    evaluate: ([text]) => (text as string).codePointAt(0) ?? 0,
    lower: ([text]) => call("ascii", text.term),
  }),
  scalar("chr", ["integer"], TEXT, {
    evaluate: ([code]) => character(code as number),
    lower: ([{ term }], { host }) =>
      when(call("or", call("<", term, 1), call(">=", term, 0xd800)), host() as Term, call("chr", term)),
  }),
  scalar("encode", ["bytea", "text"], TEXT, {
    evaluate: ([bytes, name]) => {
      const { growth, print } = encodingNamed(name);
      checkSize((bytes as Uint8Array).length * growth);
      return print(Buffer.from(bytes as Uint8Array));
    },
    lower: ([bytes, name], { host }) => (name.constant === "hex" ? call("lower", call("hex", bytes.term)) : host()),
  }),
  scalar("decode", ["text", "text"], BYTEA, { evaluate: ([text, name]) => encodingNamed(name).parse(text as string) }),
  scalar("convert_to", ["text", "text"], BYTEA, {
    evaluate: ([text, name]) => {
      requireUtf8(name);
      return Buffer.from(text as string);
    },
    lower: ([text, { constant: name }], { host }) =>
      typeof name === "string" && /^utf-?8$/i.test(name) ? call("encode", text.term) : host(),
  }),
  scalar("convert_from", ["bytea", "text"], TEXT, {
    evaluate: ([bytes, name]) => {
      requireUtf8(name);
      return fromUtf8(bytes as Uint8Array);
    },
  }),
  ...["gen_random_uuid", "uuidv4"].map((name) =>
    scalar(name, [], UUID, { safe: true, volatile: true, lower: () => call("gen_random_uuid") }),
  ),
];
