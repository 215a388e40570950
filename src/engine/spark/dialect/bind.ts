/** Lambdas, and with them a way to use a value many times while its SQL is written, and evaluated, once. */
import type { PhysicalType } from "../../../query/ir/lowered/physical-type.js";
import { constantOf } from "./literals.js";
import type { Typed } from "./typed.js";

type Each<Items extends readonly unknown[]> = { readonly [K in keyof Items]: Typed };

/** Up to this length SQL is repeated, since a lambda keeps Spark from compiling the step that it is in. */
const MOST_REPEATED = 240;

/** A text literal may match too, which only costs a lambda. */
const EVALUATED_ONCE = /\b(?:rand|random|uuid|shuffle)\(|\bSELECT\b| -> /;

const NAME = /^[\w.`]+$/;

/** Parameters in scope. Naming each by its depth captures none, and prints the same term the same way every time. */
let depth = 0;

/** `(a, b) -> body`, with the type of the body. */
export function lambda<const Types extends readonly PhysicalType[]>(
  types: Types,
  build: (...params: Each<Types>) => Typed,
): Typed {
  const params = types.map((type, i) => ({ sql: `_x${depth + i}`, type }));
  depth += params.length;
  try {
    const body = build(...(params as Each<Types>));
    const names = params.map(({ sql }) => sql).join(", ");
    return { ...body, sql: `${params.length > 1 ? `(${names})` : names} -> ${body.sql}` };
  } finally {
    depth -= params.length;
  }
}

function isFree(value: Typed): boolean {
  return value.sql.length <= MOST_REPEATED && (NAME.test(value.sql) || constantOf(value) !== undefined);
}

/** Lets `build` use each value any number of times. If one is long or volatile, all are evaluated first, once. */
export function bind<const Values extends readonly Typed[]>(
  values: Values,
  build: (...values: Each<Values>) => Typed,
): Typed {
  const repeatable = values.every(({ sql }) => sql.length <= MOST_REPEATED && !EVALUATED_ONCE.test(sql));
  return repeatable ? build(...(values as Each<Values>)) : hold(values, build);
}

/** `bind` for a `build` that uses the values inside a lambda, where even a short one would be worked out for each item. */
export function hold<const Values extends readonly Typed[]>(
  values: Values,
  build: (...values: Each<Values>) => Typed,
): Typed {
  const held = values.filter((value) => !isFree(value));
  const [first] = held;
  if (!first) return build(...(values as Each<Values>));
  const alone = held.length === 1;
  const body = lambda([first.type], ({ sql: name }) => {
    const named = values.map((value) =>
      isFree(value) ? value : { ...value, sql: alone ? name : `${name}.v${held.indexOf(value)}` },
    );
    return build(...(named as Each<Values>));
  });
  const item = alone ? first.sql : `named_struct(${held.map(({ sql }, i) => `'v${i}', ${sql}`).join(", ")})`;
  return { ...body, sql: `transform(array(${item}), ${body.sql})[0]` };
}
