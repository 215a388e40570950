import type { PhysicalType, PhysicalValue } from "./physical-type.js";

/**
 * A function that the engine calls back into JavaScript for each row. It gives PostgreSQL's exact behaviour where no
 * primitive does, at about a microsecond a row on the main thread, so it is kept off the common paths.
 */
export interface HostFunction {
  /** Two functions with the same key behave the same, so an engine may register one once. */
  readonly key: string;
  /** At least one. */
  readonly parameters: readonly PhysicalType[];
  readonly returns: PhysicalType;
  /** It may give another value for the same arguments. */
  readonly volatile?: boolean;
  /** Called for NULL arguments too. A `DaybookError` that it throws reaches the caller whole. */
  readonly run: (args: readonly PhysicalValue[]) => PhysicalValue;
}
