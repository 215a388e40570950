/** The time that `now()`, `current_date` and literals such as `'today'` stand for, in milliseconds from 1970. */

let pinned: { readonly moment: number; read: boolean } | undefined;

export function present(unpinned: number = Date.now()): number {
  if (!pinned) return unpinned;
  pinned.read = true;
  return pinned.moment;
}

/** Does synchronous work as if at this moment, and tells whether the work asked for the time. */
export function atMoment<T>(moment: number, work: () => T): { readonly value: T; readonly readTime: boolean } {
  const [outer, own] = [pinned, { moment, read: false }];
  pinned = own;
  try {
    return { value: work(), readTime: own.read };
  } finally {
    pinned = outer;
  }
}
