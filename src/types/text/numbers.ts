/** The exact numbers: integers and numeric. */
import { DaybookError } from "../errors.js";
import { MAX_DIGITS, NUMERIC, type NumericType } from "../sql-type.js";
import { invalidInput, quoted, trimSpace } from "./input.js";

/** `digits / 10^scale`, with a scale of 0 or more. */
export interface Decimal {
  readonly digits: bigint;
  readonly scale: number;
}

/** A small number that must be rounded, where no scale was declared, is worth keeping only with this many digits. */
export const LEAST_SIGNIFICANT_DIGITS = 6;

const INTEGER_BITS = { smallint: 16, integer: 32, bigint: 64 };
const OTHER_BASE = /^[-+]?0(x[\da-f_]+|o[0-7_]+|b[01_]+)$/i;
const DECIMAL = /^([-+]?)(\d[\d_]*)?(?:\.(\d[\d_]*)?)?(?:e([-+]?\d[\d_]*))?$/i;
/** An underscore must have a digit after it. */
const STRAY_UNDERSCORE = /_(?:_|$)/;

/** PostgreSQL's limits on the digits before and after the point. They also bound the work that an exponent can ask for. */
const MAX_WHOLE_DIGITS = 131_072;
const MAX_SCALE = 16_383;

export function parseInteger(text: string, kind: keyof typeof INTEGER_BITS): bigint {
  const value = readInteger(trimSpace(text));
  if (value === undefined) throw invalidInput(kind, text);
  if (BigInt.asIntN(INTEGER_BITS[kind], value) === value) return value;
  throw new DaybookError("22003", `value ${quoted(text)} is out of range for type ${kind}`);
}

function readInteger(text: string): bigint | undefined {
  if (!(/^[-+]?\d[\d_]*$/.test(text) || OTHER_BASE.test(text)) || STRAY_UNDERSCORE.test(text)) return undefined;
  const size = BigInt(text.replace(/[-+_]/g, ""));
  return text.startsWith("-") ? -size : size;
}

/** The exact value, with the scale that it is written with: `1.50` is 150 at scale 2, and `1e3` is 1000 at scale 0. */
export function parseDecimal(text: string): Decimal {
  return readDecimal(text, formatOverflow);
}

function formatOverflow(): DaybookError {
  return new DaybookError("22003", "value overflows numeric format");
}

function readDecimal(text: string, tooLarge: () => DaybookError): Decimal {
  const bare = trimSpace(text);
  const integer = readInteger(bare);
  if (integer !== undefined) return { digits: integer, scale: 0 };
  if (/^(nan|[-+]?inf(inity)?)$/i.test(bare)) {
    throw new DaybookError("22003", `type numeric cannot hold ${quoted(bare)}`, { hint: "Use double precision." });
  }
  const [, sign = "", whole = "", fraction = "", exponent = "0"] = DECIMAL.exec(bare) ?? [];
  if (whole + fraction === "" || [whole, fraction, exponent].some((part) => STRAY_UNDERSCORE.test(part))) {
    throw invalidInput("numeric", text);
  }
  const written = (whole + fraction).replaceAll("_", "").replace(/^0+/, "");
  const scale = fraction.replaceAll("_", "").length - Number(exponent.replaceAll("_", ""));
  if (written === "" && scale <= 0) return { digits: 0n, scale: 0 };
  if (scale > MAX_SCALE) throw formatOverflow();
  if (written.length - scale > MAX_WHOLE_DIGITS) throw tooLarge();
  const digits = BigInt(`${sign}0${written}`);
  return scale < 0 ? { digits: digits * 10n ** BigInt(-scale), scale: 0 } : { digits, scale };
}

/** The digits at another scale, rounded half away from zero. */
export function rescale({ digits, scale }: Decimal, to: number): bigint {
  if (to >= scale) return digits * 10n ** BigInt(to - scale);
  const unit = 10n ** BigInt(scale - to);
  return (digits + (digits < 0n ? -unit : unit) / 2n) / unit;
}

/** The digits at the type's scale. */
export function fitNumeric(value: Decimal, type: NumericType): bigint {
  const digits = rescale(value, type.scale);
  if ((digits < 0n ? -digits : digits) < 10n ** BigInt(type.precision ?? MAX_DIGITS)) return digits;
  throw fieldOverflow(type);
}

function fieldOverflow({ precision = MAX_DIGITS, scale }: NumericType): DaybookError {
  const limit = precision === scale ? "1" : `10^${precision - scale}`;
  return new DaybookError("22003", "numeric field overflow", {
    hint: `A field with precision ${precision}, scale ${scale} must round to an absolute value less than ${limit}.`,
  });
}

export function parseNumeric(text: string, type: NumericType): bigint {
  const value = readDecimal(text, () => fieldOverflow(type));
  return fitNumeric(requireKept(value, type), type);
}

/** A bare `numeric`, whose scale nobody chose, rounds a number only while enough of its digits are left. */
export function isKept(value: Decimal, { precision, scale }: NumericType): boolean {
  if (precision !== undefined || scale < NUMERIC.scale || placesOf(value) <= scale) return true;
  return String(value.digits).replace("-", "").length - (value.scale - scale) >= LEAST_SIGNIFICANT_DIGITS;
}

export function requireKept(value: Decimal, type: NumericType): Decimal {
  if (isKept(value, type)) return value;
  const places = placesOf(value);
  const roomy = places < MAX_DIGITS ? `numeric(${MAX_DIGITS},${places})` : "double precision";
  throw new DaybookError("22003", `the number is too small for type numeric, which keeps ${type.scale} places`, {
    hint: `Use ${roomy} in place of numeric, or round the number to ${type.scale} places.`,
  });
}

/** The places that the value needs. */
export function placesOf({ digits, scale }: Decimal): number {
  const text = String(digits);
  let zeros = 0;
  while (zeros < scale && text.at(-1 - zeros) === "0") zeros++;
  return digits === 0n ? 0 : scale - zeros;
}

export function printNumeric(digits: bigint, { scale, trimmed }: Pick<NumericType, "scale" | "trimmed">): string {
  if (scale === 0) return digits.toString();
  const size = (digits < 0n ? -digits : digits).toString().padStart(scale + 1, "0");
  const point = size.length - scale;
  let end = size.length;
  while (trimmed && end > point && size[end - 1] === "0") end--;
  return (digits < 0n ? "-" : "") + size.slice(0, point) + (end > point ? `.${size.slice(point, end)}` : "");
}
