import { DaybookError } from "../../types/errors.js";

/** An engine declines a query before it has read a row, for a reason that tells nothing of the rows or of a grant's SQL. */
export class Refusal extends DaybookError {
  constructor(message: string, details: { readonly hint?: string; readonly cause?: unknown } = {}) {
    super("0A000", message, details);
  }
}

/** Stands in for a reason that could quote a grant's SQL, or a value that it hides. */
export function grantRefusal(): Refusal {
  return new Refusal("this instance's engine cannot compute one of its masks, row filters or views", {
    hint: "The store's owner sees the cause by running the grant's SQL through an unrestricted instance on that engine.",
  });
}
