/** The direct engine leaves a query to DuckDB. It may do so at any point, since it gives no row before it has them all. */
export class GivenUp extends Error {
  /** `isCold`: it could run the query, but the data is not in the cache. */
  constructor(
    reason: string,
    readonly isCold = false,
  ) {
    super(reason);
  }
}

export function giveUp(reason: string): never {
  throw new GivenUp(reason);
}
