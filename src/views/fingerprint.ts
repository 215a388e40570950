import { createHash } from "node:crypto";
import type { View } from "./view.js";

/** The same for two views that grant the same, in whatever order the config lists their tables and keys. */
export function viewFingerprint(view: View): string {
  const text = JSON.stringify(view, (_, value: unknown) =>
    typeof value === "object" && value !== null && !Array.isArray(value)
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value,
  );
  return createHash("sha256").update(text).digest("base64url").slice(0, 22);
}
