/** What a statement may know of the session that runs it. SQL that is stored, as in a view or a grant, has none. */
export interface SessionFacts {
  /** When the transaction began, in milliseconds. */
  readonly moment: number;
  /** When the statement began. */
  readonly began: number;
  /** An unknown name is an error, or with `orNull` gives null. */
  setting(name: string, orNull: boolean): string | null;
  /** Whether its instance may write. */
  readonly writes: boolean;
  /** The names of all the settings. */
  readonly names: readonly string[];
  /** Gives the new value. Absent unless each call of `set_config` in the statement is sure to be evaluated once. */
  readonly change?: (name: string, value: string | null, local: boolean) => string;
}
