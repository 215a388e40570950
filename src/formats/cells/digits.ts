/** Decimal digits straight into bytes. Each function returns where it stopped; the caller has reserved the room. */

export const ZERO = 0x30;
export const MINUS = 0x2d;
export const POINT = 0x2e;

/** Exactly `width` digits of a value below 2^31. */
export function putPadded(bytes: Uint8Array, at: number, value: number, width: number): number {
  let rest = value | 0;
  for (let index = at + width - 1; index >= at; index--) {
    const tens = (rest / 10) | 0;
    bytes[index] = ZERO + rest - tens * 10;
    rest = tens;
  }
  return at + width;
}

/** Two digits. */
export function putPair(bytes: Uint8Array, at: number, value: number): number {
  const tens = (value / 10) | 0;
  bytes[at] = ZERO + tens;
  bytes[at + 1] = ZERO + value - tens * 10;
  return at + 2;
}

/** A whole number from 0 to 2^53. */
export function putWhole(bytes: Uint8Array, at: number, value: number): number {
  if (value < 1e9) return putPadded(bytes, at, value, widthOf(value));
  const low = value % 1e9;
  const high = (value - low) / 1e9;
  return putPadded(bytes, putPadded(bytes, at, high, widthOf(high)), low, 9);
}

function widthOf(value: number): number {
  if (value < 1e4) return value < 100 ? (value < 10 ? 1 : 2) : value < 1e3 ? 3 : 4;
  return value < 1e6 ? (value < 1e5 ? 5 : 6) : value < 1e7 ? 7 : value < 1e8 ? 8 : 9;
}

/** The point and `value / 10^width` without trailing zeros, or nothing for zero. */
export function putFraction(bytes: Uint8Array, at: number, value: number, width: number): number {
  if (value === 0) return at;
  let digits = value | 0;
  let places = width;
  while (digits % 10 === 0) {
    digits = (digits / 10) | 0;
    places--;
  }
  bytes[at] = POINT;
  return putPadded(bytes, at + 1, digits, places);
}
