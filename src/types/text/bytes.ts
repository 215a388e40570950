/** boolean, bytea and uuid. */
import { DaybookError } from "../errors.js";
import { invalidInput, trimSpace } from "./input.js";

const HEX_PAIRS = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, "0"));

export function parseBoolean(text: string): boolean {
  const word = trimSpace(text);
  if (/^(t|tr|tru|true|y|ye|yes|on|1)$/i.test(word)) return true;
  if (/^(f|fa|fal|fals|false|n|no|of|off|0)$/i.test(word)) return false;
  throw invalidInput("boolean", text);
}

export function parseUuid(text: string): string {
  const bare = text.startsWith("{") && text.endsWith("}") ? text.slice(1, -1) : text;
  if (!/^[\da-f]{4}(-?[\da-f]{4}){7}$/i.test(bare)) throw invalidInput("uuid", text);
  return withHyphens(bare.replaceAll("-", "").toLowerCase());
}

/** The normal text form of a uuid's 16 bytes. */
export function printUuid(bytes: Uint8Array): string {
  return withHyphens(printHex(bytes));
}

function withHyphens(hex: string): string {
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-${hex.slice(12, 16)}-${hex.slice(16, 20)}-${hex.slice(20)}`;
}

export function parseBytea(text: string): Uint8Array {
  return text.startsWith("\\x") ? parseHex(text.slice(2)) : parseEscaped(text);
}

export function printBytea(bytes: Uint8Array): string {
  return `\\x${printHex(bytes)}`;
}

function printHex(bytes: Uint8Array): string {
  let hex = "";
  for (const byte of bytes) hex += HEX_PAIRS[byte] ?? "";
  return hex;
}

/** Pairs of hex digits, with white space allowed between pairs. */
export function parseHex(text: string): Uint8Array {
  const bytes = new Uint8Array(text.length >> 1);
  let length = 0;
  for (let at = 0; at < text.length; at++) {
    if (" \t\n\r".includes(text.charAt(at))) continue;
    const high = hexDigit(text, at);
    if (++at === text.length) throw new DaybookError("22023", "invalid hexadecimal data: odd number of digits");
    bytes[length++] = high * 16 + hexDigit(text, at);
  }
  return bytes.slice(0, length);
}

function hexDigit(text: string, at: number): number {
  const digit = parseInt(text.charAt(at), 16);
  if (!Number.isNaN(digit)) return digit;
  throw new DaybookError("22023", `invalid hexadecimal digit: "${String.fromCodePoint(text.codePointAt(at) ?? 0)}"`);
}

/** The older spelling: bytes stand for themselves, but for `\\` and `\ooo`. */
function parseEscaped(text: string): Uint8Array {
  const bytes = new TextEncoder().encode(text);
  let length = 0;
  for (let at = 0; at < bytes.length; at++) {
    let byte = bytes[at] ?? 0;
    if (byte === 0x5c && bytes[++at] !== 0x5c) {
      const octal = String.fromCharCode(...bytes.subarray(at, at + 3));
      if (!/^[0-3][0-7]{2}$/.test(octal)) throw new DaybookError("22P02", "invalid input syntax for type bytea");
      byte = parseInt(octal, 8);
      at += 2;
    }
    bytes[length++] = byte;
  }
  return bytes.slice(0, length);
}
