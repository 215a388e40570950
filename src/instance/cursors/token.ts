/** A cursor's whole state, sealed with AES-256-GCM under a key that comes from the store's. The server keeps nothing. */
import { createCipheriv, createDecipheriv, createHmac, randomBytes } from "node:crypto";
import type { WrittenKey } from "../../query/ordered/key.js";
import type { SequenceRequest } from "../../query/ordered/sequence.js";
import { DaybookError } from "../../types/errors.js";
import type { Place } from "./runs.js";

export interface CursorState {
  /** The fingerprint of the view. */
  readonly view: string;
  readonly version: number;
  readonly moment: number;
  readonly request: SequenceRequest;
  readonly key: WrittenKey;
  /** Absent until the first hit. */
  readonly place?: Place;
}

const CIPHER = "aes-256-gcm";
/** Changes with the shape of the state, so that no release misreads another's tokens. */
const PURPOSE = "daybook cursor 1";
const [SALT, NONCE, TAG] = [16, 12, 16];
/** Random nonces are safe for about 2^32 tokens under one key, which a busy store would reach. So keys are short-lived. */
const TOKENS_A_SALT = 256;

/** Seals and opens the tokens of one instance of one store. */
export class Seal {
  readonly #instance: string;
  #batch: { readonly key: Buffer; readonly random: Buffer; used: number } | undefined;

  constructor(
    readonly storeKey: string,
    instance: string | undefined,
  ) {
    this.#instance = JSON.stringify([PURPOSE, instance ?? null]);
  }

  seal(state: CursorState): string {
    if (!this.#batch || this.#batch.used === TOKENS_A_SALT) {
      const random = randomBytes(SALT + NONCE * TOKENS_A_SALT);
      this.#batch = { key: this.#keyOf(random.subarray(0, SALT)), random, used: 0 };
    }
    const { key, random } = this.#batch;
    const start = SALT + NONCE * this.#batch.used++;
    const nonce = random.subarray(start, start + NONCE);
    const cipher = createCipheriv(CIPHER, key, nonce);
    const sealed = [cipher.update(JSON.stringify(state), "utf8"), cipher.final(), cipher.getAuthTag()];
    return Buffer.concat([random.subarray(0, SALT), nonce, ...sealed]).toString("base64url");
  }

  /** A token that was changed and one of another instance or store get the same error. */
  open(token: string): CursorState {
    const bytes = Buffer.from(token, "base64url");
    // Decoding skips what it does not know, so two spellings could otherwise be one token.
    if (bytes.length <= SALT + NONCE + TAG || bytes.toString("base64url") !== token) throw notOurs();
    const decipher = createDecipheriv(CIPHER, this.#keyOf(bytes.subarray(0, SALT)), bytes.subarray(SALT, SALT + NONCE));
    decipher.setAuthTag(bytes.subarray(-TAG));
    const text = decipher.update(bytes.subarray(SALT + NONCE, -TAG));
    try {
      decipher.final();
    } catch {
      throw notOurs();
    }
    return JSON.parse(text.toString()) as CursorState;
  }

  #keyOf(salt: Buffer): Buffer {
    return createHmac("sha256", Buffer.from(this.storeKey, "base64")).update(salt).update(this.#instance).digest();
  }
}

function notOurs(): DaybookError {
  return new DaybookError("34000", "the cursor is not valid: it was changed, or is of another instance or store", {
    hint: "Send it exactly as it came, to the instance that gave it.",
  });
}
