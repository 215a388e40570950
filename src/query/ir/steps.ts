/** Recognises a chain of steps over one scan, in a plan or in a lowered relation. */

type Of<Node, Kind> = Extract<Node, { readonly kind: Kind }>;

export interface Steps<Node, Kind> {
  /** From the top down. */
  readonly steps: readonly Of<Node, Kind>[];
  readonly scan: Of<Node, "scan">;
  /** The same steps over another input. */
  readonly over: (input: Node) => Node;
}

/** Undefined unless a scan is reached through nodes of these kinds alone. */
export function stepsOverScan<
  Node extends { readonly kind: string },
  Kind extends Extract<Node, { readonly input: unknown }>["kind"],
>(root: Node, kinds: readonly Kind[]): Steps<Node, Kind> | undefined {
  const isStep = (node: Node): node is Of<Node, Kind> & { readonly input: Node } =>
    kinds.some((kind) => kind === node.kind);
  const isScan = (node: Node): node is Of<Node, "scan"> => node.kind === "scan";
  const steps: Of<Node, Kind>[] = [];
  let node = root;
  for (; isStep(node); node = node.input) steps.push(node);
  if (!isScan(node)) return undefined;
  return {
    steps,
    scan: node,
    over: (bottom) => steps.reduceRight<Node>((input, step) => ({ ...step, input }), bottom),
  };
}
