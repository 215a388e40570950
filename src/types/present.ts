/** The time that `now()`, `current_date` and literals such as `'today'` stand for, in milliseconds from 1970. */

let fixed: { readonly moment: number; read: boolean } | undefined;

export function present(otherwise: number = Date.now()): number {
  if (!fixed) return otherwise;
  fixed.read = true;
  return fixed.moment;
}

/** Does synchronous work as if at this moment, and tells whether the work asked for the time. */
export function atMoment<T>(moment: number, work: () => T): { readonly value: T; readonly readTime: boolean } {
  const [outer, own] = [fixed, { moment, read: false }];
  fixed = own;
  try {
    return { value: work(), readTime: own.read };
  } finally {
    fixed = outer;
  }
}
