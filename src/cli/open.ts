import type { LocalInstance } from "../instance/local-instance.js";
import { openLocalStore, type LocalStore } from "../instance/local-store.js";
import { note } from "./terminal.js";

export interface StoreFlags {
  readonly config?: string;
  readonly store?: string;
  readonly as?: string;
}

/** Opens the store that the flags name, for the length of some work. */
export async function withStore<T>({ config, store }: StoreFlags, work: (store: LocalStore) => Promise<T>): Promise<T> {
  const opened = await openLocalStore({ config, store }, true);
  try {
    return await work(opened);
  } finally {
    await opened.close();
  }
}

/** Runs work as the owner, or as the instance of `--as`. */
export function withInstance<T>(flags: StoreFlags, work: (instance: LocalInstance) => Promise<T>): Promise<T> {
  return withStore(flags, (store) => work(flags.as === undefined ? store.owner : noisyInstance(store, flags.as)));
}

/** An instance that says on standard error why a table is kept from it. */
export function noisyInstance(store: LocalStore, name: string): LocalInstance {
  return store.watchedInstance(name, ({ table, message }) => {
    note(`warning: ${store.grantPlace(name, table)}: ${message}; the table is kept from ${name}`);
  });
}
