import { appendFileSync } from "node:fs";
import { describeFailure, type Logger } from "./failure.js";

/** One request, by either protocol. It has no room for a token, a cursor, a parameter or an error's words, which can quote one. */
export interface AuditEntry {
  /** When it came, in ISO 8601. */
  readonly time: string;
  /** Null unless it is one that is served: a name that is not may be a token, pasted in the wrong place. */
  readonly instance: string | null;
  readonly address: string | null;
  /** The route's pattern, never the path that was sent. */
  readonly route: string;
  readonly statement?: string;
  readonly table?: string;
  readonly options?: object;
  readonly rows: number;
  readonly milliseconds: number;
  readonly outcome: "ok" | "error" | "refused" | "cancelled";
  readonly code?: string;
  readonly status?: number;
}

/** Characters that JSON leaves bare, and that a terminal or a reader of lines would act on. */
const UNSAFE = /[\u007f-\u009f\u2028\u2029\u202a-\u202e\u2066-\u2069]/g;

/** Makes the file if it is new, for its owner alone, and throws if it cannot be written. */
export function appendToAudit(file: string, text: string): void {
  appendFileSync(file, text, { mode: 0o600 });
}

/** JSON lines. The file is opened for each, so none waits in memory for a crash, and it can be rotated by renaming. */
export class AuditLog {
  #failing = false;

  constructor(
    private readonly file: () => string | undefined,
    private readonly log: Logger,
  ) {}

  /** Whether nothing was lost. */
  write(entry: AuditEntry): boolean {
    const file = this.file();
    if (file === undefined) return true;
    const line = JSON.stringify(entry, (_, value: unknown) => (value instanceof AbortSignal ? undefined : value));
    try {
      appendToAudit(file, `${line.replace(UNSAFE, escaped)}\n`);
      if (this.#failing) this.log("the audit log is being written again");
      this.#failing = false;
    } catch (failure) {
      if (!this.#failing) this.log(`the audit log cannot be written, and is losing lines: ${describeFailure(failure)}`);
      this.#failing = true;
    }
    return !this.#failing;
  }
}

function escaped(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}
