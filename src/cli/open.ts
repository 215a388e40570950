import type { InProcessInstance } from "../instance/local-instance.js";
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

/** Runs work as the owner, or as the instance of `--as`. Work that is sure to need the engine has it opened meanwhile. */
export function withInstance<T>(
  flags: StoreFlags,
  work: (instance: InProcessInstance) => Promise<T>,
  { needsEngine = false } = {},
): Promise<T> {
  return withStore(flags, (store) => {
    if (needsEngine) store.openEngineEarly(flags.as);
    return work(flags.as === undefined ? store.owner : store.instances.watched(flags.as, note));
  });
}
