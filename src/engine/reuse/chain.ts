/** Steps that take each row of one scan by itself. What they give for a file depends on that file alone. */
import type { Relation } from "../../query/ir/lowered/relation.js";
import type { Scan } from "../../query/ir/lowered/scan.js";
import { subterms, type Term } from "../../query/ir/lowered/term.js";
import { stepsOverScan } from "../../query/ir/steps.js";

export interface Chain {
  readonly scan: Scan;
  /** All that the steps evaluate. */
  readonly terms: readonly Term[];
  /** The partitions in which a condition on dates holds for only some rows. */
  readonly edges: ReadonlySet<string | null>;
  /** The same steps over another scan. For one that is `inside` the edges, they leave those conditions out. */
  over(scan: Scan, inside: boolean): Relation;
}

export function chainOf(relation: Relation): Chain | undefined {
  const { steps, scan } = stepsOverScan(relation, ["extend", "filter", "barrier", "unnest"]) ?? {};
  if (!steps || !scan) return undefined;
  return {
    scan,
    terms: steps.flatMap((step) => {
      if (step.kind === "filter") return step.condition;
      if (step.kind === "barrier") return [];
      const named =
        step.kind === "extend" ? step.columns : [...step.lists, ...(step.positions ? [step.positions] : [])];
      return named.map(({ term }) => term);
    }),
    edges: new Set(steps.flatMap((step) => (step.kind === "filter" ? [...(step.settled?.except ?? [])] : []))),
    over: (bottom, inside) =>
      steps.reduceRight<Relation>((input, step) => {
        if (step.kind !== "filter") return { ...step, input };
        const condition = inside && step.settled ? step.settled.rest : step.condition;
        return condition ? { kind: "filter", input, condition } : input;
      }, bottom),
  };
}

/** Whether the term gives the same for a row in every query. The `ordinal` column depends on which files are read. */
export function isRepeatable(term: Term, ordinal: string | undefined): boolean {
  if (term.kind === "subquery" || (term.kind === "host" && term.fn.volatile)) return false;
  if (term.kind === "column") return !term.outer && term.name !== ordinal;
  if (term.kind === "call" && (term.name === "random" || term.name === "gen_random_uuid")) return false;
  return subterms(term).every((part) => isRepeatable(part, ordinal));
}
