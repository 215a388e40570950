export interface Sized {
  /** The memory that it keeps alive. */
  readonly bytes: number;
  /** Called once, when the entry is pushed out, replaced or not taken in. */
  readonly release?: () => void;
}

/** Names an entry. Equal names must mean equal content, and so one type. */
export type CacheKey<Entry extends Sized> = string & { readonly entry?: Entry };

/** What an engine may use of the store's cache, so that all that is kept falls under one budget. */
export interface Memory {
  /** The most bytes in one entry. */
  readonly largest: number;
  /** The bytes that can be added with nothing pushed out. */
  readonly room: number;
  get<Entry extends Sized>(key: CacheKey<Entry>): Entry | undefined;
  set<Entry extends Sized>(key: CacheKey<Entry>, entry: Entry): void;
  delete(key: string): void;
  /** Notes that a query did what the entry would have. */
  missed(key: string): void;
  /** Never before it has been missed, so work that is done once costs no more than its query. */
  isWorthFilling(key: string, expectedBytes: number): boolean;
}
