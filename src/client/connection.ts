/** Requests to one instance. Whatever goes wrong with one is a `DaybookError`. */
import { stringify } from "lossless-json";
import { checkText } from "../api/arguments.js";
import { throwIfCancelled } from "../types/cancellation.js";
import { DaybookError } from "../types/errors.js";

export interface Call {
  /** Below the instance, a name at a time. */
  readonly path: readonly string[];
  readonly parameters?: Readonly<Record<string, string | undefined>>;
  /** A call with neither this nor `file` is a GET. */
  readonly json?: object;
  readonly file?: Blob | ReadableStream<Uint8Array>;
  readonly signal?: AbortSignal;
}

/** The connection broke, or could not be made. The server may or may not have done the work. */
export const CONNECTION_FAILURE = "08006";

export class Connection {
  readonly #server: string;
  readonly #instance: string;
  readonly #headers: Readonly<Record<string, string>>;

  constructor(url: string | URL, instance: string, token: string | undefined) {
    checkText(instance, "the instance's name");
    if (token !== undefined) checkText(token, "the token");
    // The error that fetch would give quotes the token.
    if (/[^ -~\xa0-\xff]/.test(token ?? "")) {
      throw new DaybookError("22023", "the token has a character that no header can hold, such as a line end");
    }
    this.#server = serverAt(url);
    this.#instance = pathPart(instance);
    this.#headers = token ? { Authorization: `Bearer ${token}` } : {};
  }

  /** The answer, which must be an object with the field that `expected` names. */
  async json<Answer extends object>(call: Call, expected: keyof Answer & string): Promise<Answer> {
    const response = await this.#send(call);
    const answer = await this.#parse(response, call);
    if (!isRecord(answer) || !(expected in answer)) throw this.#foreign(response);
    return answer as Answer;
  }

  /** The answer as it arrives, which must be of this media type. Leaving the loop ends the request. */
  async *stream(call: Call, mediaType: string): AsyncGenerator<Uint8Array, void> {
    const response = await this.#send(call);
    const reader = (response.body as ReadableStream<Uint8Array> | null)?.getReader();
    try {
      if (!reader || response.headers.get("Content-Type") !== mediaType) throw this.#foreign(response);
      for (;;) {
        const next = await reader.read().catch((cause: unknown) => this.#cut(cause, call));
        throwIfCancelled(call.signal);
        if (next.done) return;
        yield next.value;
      }
    } finally {
      await reader?.cancel().catch(() => undefined);
    }
  }

  async #send(call: Call): Promise<Response> {
    const { path, parameters = {}, json, file, signal } = call;
    const given = Object.entries(parameters).filter((pair): pair is [string, string] => pair[1] !== undefined);
    const search = given.length > 0 ? `?${new URLSearchParams(given).toString()}` : "";
    const url = `${this.#server}/v1/${this.#instance}/${path.map(pathPart).join("/")}${search}`;
    const request = {
      method: (json ?? file) ? "POST" : "GET",
      headers: { ...this.#headers, ...(json && { "Content-Type": "application/json" }) },
      body: file ?? (json && stringify(json)),
      duplex: "half" as const,
      // With these two, fetch keeps no copy of an upload to send again.
      redirect: "error" as const,
      window: null,
      signal,
    };
    const response = await fetch(url, request).catch((cause: unknown) => {
      throwIfCancelled(signal);
      throw new DaybookError(CONNECTION_FAILURE, `no answer from ${this.#server}: ${reasonOf(cause)}`, {
        hint: 'Check the URL, and that the server runs. A page of another origin must be listed under "cors" in the config.',
        cause,
      });
    });
    if (response.status === 200) return response;
    const answer = await this.#parse(response, call);
    const { code, message, position, hint } = isRecord(answer) && isRecord(answer.error) ? answer.error : NOTHING;
    if (typeof code !== "string" || !/^[\dA-Z]{5}$/.test(code) || typeof message !== "string") {
      throw this.#foreign(response);
    }
    throw new DaybookError(code, message, {
      position: typeof position === "number" ? position : undefined,
      hint: typeof hint === "string" ? hint : undefined,
    });
  }

  async #parse(response: Response, call: Call): Promise<unknown> {
    const text = await response.text().catch((cause: unknown) => this.#cut(cause, call));
    try {
      return JSON.parse(text);
    } catch {
      throw this.#foreign(response);
    }
  }

  #cut(cause: unknown, { signal }: Call): never {
    throwIfCancelled(signal);
    throw new DaybookError(CONNECTION_FAILURE, `the answer from ${this.#server} was cut off: ${reasonOf(cause)}`, {
      cause,
    });
  }

  #foreign({ status, headers }: Response): DaybookError {
    const what = `status ${status}, ${headers.get("Content-Type") ?? "no content type"}`;
    return new DaybookError("08P01", `the answer from ${this.#server} is not Daybook's (${what})`, {
      hint: "Give the URL that `daybook serve` prints, and check any proxy in between.",
    });
  }
}

const NOTHING: Record<string, unknown> = {};

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null;
}

function serverAt(given: string | URL): string {
  const url = URL.canParse(String(given)) ? new URL(given) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password || url.search || url.hash) {
    throw new DaybookError("22023", "the URL must be a server's, with no user, query or fragment", {
      hint: "Such as http://127.0.0.1:8080. Pass the instance and the token after it.",
    });
  }
  return url.href.replace(/\/+$/, "");
}

/** A URL would take these names for a step to another route. */
function pathPart(name: string): string {
  if (/^\.{0,2}$|\p{Surrogate}/u.test(name)) {
    throw new DaybookError("42602", `the name ${JSON.stringify(name)} cannot stand in a URL`);
  }
  return encodeURIComponent(name);
}

/** Node says only "fetch failed", and has the reason beneath that. */
function reasonOf(failure: unknown): string {
  if (!(failure instanceof Error)) return String(failure);
  const beneath: unknown = failure instanceof AggregateError ? failure.errors[0] : failure.cause;
  return (beneath !== undefined && reasonOf(beneath)) || failure.message;
}
