import { CLUSTER_DOWN, httpStatus } from "../types/error-status.js";
import { DaybookError, type ErrorDetails } from "../types/errors.js";

/** Takes one line for the server's log. */
export type Logger = (line: string) => void;

/** A refusal that belongs to HTTP itself, so that no SQLSTATE implies its status. */
export class HttpRefusal extends DaybookError {
  readonly status: number;
  readonly headers: Readonly<Record<string, string>>;

  constructor(
    status: number,
    code: string,
    message: string,
    details: ErrorDetails & { readonly headers?: Readonly<Record<string, string>> } = {},
  ) {
    super(code, message, details);
    this.status = status;
    this.headers = details.headers ?? {};
  }
}

const ADVICE: Readonly<Record<number, Readonly<Record<string, string>>>> = {
  401: { "WWW-Authenticate": "Bearer" },
  429: { "Retry-After": "1" },
};

const SHORTAGES: Readonly<Record<string, string>> = {
  "53000": "the server is short of resources",
  "53100": "no space is left on the server's disk",
};

/** A fault of the server's own can name its files, so the caller gets its code and the log gets the rest. */
export function toldFailure(failure: unknown, log: Logger): DaybookError {
  let error = failure instanceof DaybookError ? failure : new DaybookError("XX000", "");
  if (/^(XX|58|F0|3D)/.test(error.code)) {
    log(describeFailure(failure));
    error = new DaybookError(error.code, "the server could not answer", { hint: "The server's log has the reason." });
  } else if (error.code in SHORTAGES) {
    log(describeFailure(failure));
    error = new DaybookError(error.code, SHORTAGES[error.code] ?? "", {
      hint: "Tell the store's owner, then try again.",
    });
  } else if (error.code === CLUSTER_DOWN) {
    log(describeFailure(failure));
  }
  return error;
}

export function failureBody({ code, message, position, hint }: DaybookError): string {
  return JSON.stringify({ error: { code, message, position, hint } });
}

export function failureResponse(failure: unknown, log: Logger): Response {
  const error = toldFailure(failure, log);
  const { code } = error;
  return new Response(failureBody(error), {
    status: error instanceof HttpRefusal ? error.status : httpStatus(code),
    headers: {
      "Content-Type": "application/json",
      ...ADVICE[httpStatus(code)],
      ...(error instanceof HttpRefusal ? error.headers : {}),
    },
  });
}

/** The message is quoted, since it can hold a caller's text, and that must not start a line of the log. */
export function describeFailure(failure: unknown): string {
  const code = failure instanceof DaybookError ? failure.code : "XX000";
  return `error ${code}: ${JSON.stringify(failure instanceof Error ? failure.message : String(failure))}`;
}
