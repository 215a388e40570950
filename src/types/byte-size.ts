export const BYTE_SIZE_FORMS = 'must be a number of bytes, or a size such as "512MB" or "2GB"';

/** Units are powers of 1024, as in PostgreSQL. Undefined for what is no size. */
export function byteSize(given: unknown): number | undefined {
  const text = typeof given === "string" || typeof given === "number" ? String(given) : "";
  const [, amount, prefix = ""] = /^(\d+(?:\.\d+)?) ?(?:([kmgt]?)b)?$/i.exec(text) ?? [];
  const bytes = Math.floor(Number(amount) * 1024 ** ["", "k", "m", "g", "t"].indexOf(prefix.toLowerCase()));
  return Number.isSafeInteger(bytes) ? bytes : undefined;
}
