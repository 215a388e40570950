/** real and double precision. They print as the fewest digits that lie strictly nearer to the value than to any other. */
import { DaybookError } from "../errors.js";
import { invalidInput, quoted, trimSpace } from "./input.js";
import { parseDecimal } from "./numbers.js";

const DECIMAL = /^[-+]?(\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/i;
const HEXADECIMAL = /^([-+]?)0x(?=\.?[\da-f])([\da-f]*)(?:\.([\da-f]*))?(?:p([-+]?\d+))?$/i;
const bits = new DataView(new ArrayBuffer(8));

export function parseDouble(text: string): number {
  return parseFloating(text, "double precision", (value) => value);
}

export function parseReal(text: string): number {
  return parseFloating(text, "real", nearestReal);
}

function parseFloating(text: string, name: string, narrow: (value: number, decimal?: string) => number): number {
  const bare = trimSpace(text);
  let digits = DECIMAL.exec(bare)?.[1];
  let value: number;
  if (digits !== undefined) {
    value = narrow(Number(bare), bare);
  } else {
    if (/^[-+]?nan$/i.test(bare)) return NaN;
    if (/^[-+]?inf(inity)?$/i.test(bare)) return bare.startsWith("-") ? -Infinity : Infinity;
    const [, sign, whole = "", fraction = "", exponent = "0"] = HEXADECIMAL.exec(bare) ?? [];
    if (sign === undefined) throw invalidInput(name, text);
    digits = whole + fraction;
    const size = Number(`0x${digits}`);
    value = narrow((sign === "-" ? -1 : 1) * (size && size * 2 ** (Number(exponent) - 4 * fraction.length)));
  }
  if (Number.isFinite(value) && (value !== 0 || !/[^0.]/.test(digits))) return value;
  throw new DaybookError("22003", `${quoted(bare)} is out of range for type ${name}`);
}

/** Rounding twice goes wrong only where the double lies halfway between two reals. The digits then decide. */
function nearestReal(value: number, decimal?: string): number {
  const real = Math.fround(value);
  const other = 2 * value - real;
  if (decimal === undefined || real === value || !Number.isFinite(real) || Math.fround(other) !== other) return real;
  const { digits, scale } = parseDecimal(decimal);
  const beyond = digits * 2n ** 150n - BigInt(value * 2 ** 150) * 10n ** BigInt(scale);
  if (beyond === 0n) return real;
  return beyond > 0n ? Math.max(real, other) : Math.min(real, other);
}

export function printDouble(value: number): string {
  const size = Math.abs(value);
  if (size >= 1e-4 && size < 1e15) return String(value);
  if (size === 0 || !Number.isFinite(size)) return Object.is(value, -0) ? "-0" : String(value);
  // From 2^53 on, JavaScript may pick digits that lie exactly halfway to the next double, as in 1e23.
  const digits = size < 2 ** 53 ? size.toExponential() : shortestDigits(size, 53, -1074);
  return (value < 0 ? "-" : "") + padExponent(digits);
}

export function printReal(value: number): string {
  const shortest = realAsDouble(value);
  const size = Math.abs(shortest);
  return size >= 1e6 && size < Infinity ? padExponent(shortest.toExponential()) : printDouble(shortest);
}

function padExponent(text: string): string {
  return text.replace(/(?<=e[-+])\d$/, "0$&");
}

/** The double that JavaScript prints with a real's shortest digits: 0.1 for the real that is 0.100000001490116… */
export function realAsDouble(value: number): number {
  const size = Math.abs(value);
  if (size === 0 || !Number.isFinite(size)) return value;
  bits.setFloat32(0, size);
  const pattern = bits.getUint32(0);
  // A power of two has a nearer neighbour below than above, which the quick way does not allow for.
  if (size < 2 ** 24 && (pattern & 0x7fffff) !== 0) {
    bits.setUint32(0, pattern + 1);
    const reach = (bits.getFloat32(0) - size) / 2;
    // Up to 10^12, a real times a power of ten is exact in a double.
    for (let power = 1; power <= 1e12; power *= 10) {
      const scaled = size * power;
      let digits = Math.round(scaled);
      if (digits - scaled === 0.5) digits -= digits % 2;
      if (Math.abs(digits - scaled) < reach * power) return (value < 0 ? -digits : digits) / power;
    }
  }
  if (size < 1000 && Number.isInteger(size * 16)) return value; // 1, 0.5 and the like are short as they are.
  return Math.sign(value) * Number(shortestDigits(size, 24, -149));
}

/** In exponential notation, by exact arithmetic: some microseconds a value. */
function shortestDigits(size: number, precision: number, leastExponent: number): string {
  bits.setFloat64(0, size);
  const exponent = Math.max((bits.getUint16(0) >> 4) - 1022 - precision, leastExponent);
  const significand = size / 2 ** exponent;
  const nearerBelow = significand === 2 ** (precision - 1) && exponent > leastExponent;
  // All three are whole numbers of 10^-places.
  const places = Math.max(0, 2 - exponent);
  const quarterStep = places > 0 ? 5n ** BigInt(places) : 2n ** BigInt(exponent - 2);
  const exact = 4n * BigInt(significand) * quarterStep;
  const low = exact - (nearerBelow ? 1n : 2n) * quarterStep;
  const high = exact + 2n * quarterStep;

  for (let zeros = (high - low).toString().length; ; zeros--) {
    const unit = 10n ** BigInt(zeros);
    const down = exact / unit;
    const fitsDown = down * unit > low;
    const fitsUp = (down + 1n) * unit < high;
    if (!fitsDown && !fitsUp) continue;
    const lean = 2n * (exact % unit) - unit;
    const up = fitsUp && (!fitsDown || lean > 0n || (lean === 0n && down % 2n === 1n));
    const digits = (up ? down + 1n : down).toString();
    const power = digits.length - 1 + zeros - places;
    const fraction = digits.slice(1).replace(/0+$/, "");
    return `${digits.charAt(0)}${fraction && "."}${fraction}e${power < 0 ? "" : "+"}${power}`;
  }
}
