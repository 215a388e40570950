import { DaybookError } from "./errors.js";

export function storeClosed(): DaybookError {
  return new DaybookError("57P01", "the store is closed", { hint: "Read results before calling close()." });
}

/** A part of a store that opens at first use. If opening fails, the next use tries again. */
export class OnDemand<Part extends { close(): Promise<void> }> {
  readonly #open: () => Promise<Part>;
  #part: Promise<Part> | undefined;
  #closed = false;

  constructor(open: () => Promise<Part>) {
    this.#open = open;
  }

  get(): Promise<Part> {
    if (this.#closed) return Promise.reject(storeClosed());
    return (this.#part ??= this.#open().catch((failure: unknown) => {
      this.#part = undefined;
      throw failure;
    }));
  }

  async close(): Promise<void> {
    this.#closed = true;
    const part = await this.#part?.catch(() => undefined);
    await part?.close();
  }
}
