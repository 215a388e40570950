import type { Instance } from "./instance.js";
import type { LoadOptions, LoadSummary } from "./load.js";

export interface StoreOptions {
  /** The config file, which names the instances. With neither option, `./daybook.yaml` is read if it is there. */
  readonly config?: string;
  /** The store's folder. By default the config's, else `./store`. */
  readonly store?: string;
  /** The memory for cached columns and indexes: bytes, or a size such as `2GB`. By default the config's, else 512MB. */
  readonly cache?: number | string;
}

export interface Store {
  /** Sees every table whole. */
  readonly owner: Instance;
  /** An instance of the config. No token is asked for: whoever can open the store can read its files. */
  instance(name: string): Instance;
  /** Loads files, folders or `-` into a table, as one commit. The store and the table are created if they are new. */
  load(table: string, files: readonly string[], options?: LoadOptions): Promise<LoadSummary>;
  /** Stops all loads and queries, and frees the engine. */
  close(): Promise<void>;
}
