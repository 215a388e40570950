import type { Relation } from "../../../query/ir/lowered/relation.js";
import { BIGINT, INTEGER } from "../../../types/sql-type.js";
import { grouped } from "./aggregates.js";
import { castTo, commonType } from "./casts.js";
import { keyed } from "./correlation.js";
import {
  byPlace,
  columnOf,
  filtered,
  gathered,
  generated,
  hasNoTies,
  nullAs,
  selected,
  traitsOfAll,
  typesOf,
} from "./rows.js";
import type { Output, Printer, Rows, SortKey } from "./rows.js";
import type { Context } from "./steps.js";
import type { Typed } from "./typed.js";

type Combine = Extract<Relation, { kind: "combine" }>;

export function printCombine(node: Combine, context: Context): Rows {
  const side = { sql: context.printer.fresh(), type: INTEGER };
  if (node.operator === "union" && node.all) return inTurn(node, context, side);
  const all = inTurn(node, { ...context, ordered: false }, side);

  // One grouping serves every operator, and keeps the sign of a zero, which Spark's own would lose.
  const keys = [...(all.key ? [all.key.sql] : []), ...node.columns].map((name): Output => [name, columnOf(all, name)]);
  const counts = node.inputs.map((_, i) => `count_if(${side.sql} = ${i})`);
  const [first = "0", ...others] = counts;
  const copies = context.printer.fresh();
  const sql = {
    union: "count(*)",
    intersect: `least(${counts.join(", ")})`,
    except: node.all ? counts.join(" - ") : `if(${others.join(" + ")} = 0, ${first}, 0L)`,
  }[node.operator];
  const rows = filtered(grouped(gathered(all), keys, [[copies, { sql, type: BIGINT }]]), `${copies} > 0`);
  if (!node.all) return rows;
  return generated(
    rows,
    `explode(sequence(1L, greatest(${copies}, 1L)))`,
    [{ sql: context.printer.fresh(), type: BIGINT }],
    1,
  );
}

/** All the inputs' rows, each input's in its own order. `side` counts the inputs. */
function inTurn(node: Combine, { printer, domain, ordered }: Context, side: Typed): Rows {
  const printed = node.inputs.map(({ relation }) => printer.relation(relation, domain, ordered));
  const inputs = printed.some(({ key }) => key) ? printed.map((rows) => keyed(printer, rows, domain)) : printed;
  const values = inputs.map((rows, i) => (node.inputs[i]?.columns ?? []).map((name) => columnOf(rows, name)));
  const types = node.columns.map((_, c) => commonType(values.flatMap((row) => row[c] ?? [])));
  const key = inputs[0]?.key && { ...inputs[0].key, sql: printer.fresh() };
  const { slots, filled } = orderSlots(printer, ordered ? inputs : []);
  const selects = inputs.map((rows, i) => {
    const own = (values[i] ?? []).map((value, c): Output => [
      node.columns[c] ?? "",
      castTo(value, types[c] ?? value.type),
    ]);
    return selected(rows, [
      ...own,
      ...(key && rows.key ? [[key.sql, rows.key] as const] : []),
      [side.sql, { ...side, sql: String(i) }],
      ...slots.map((slot): Output => [slot.value.sql, filled[i]?.get(slot) ?? nullAs(slot.value.type)]),
    ]);
  });
  const most = inputs.reduce((sum, rows) => sum + rows.most, 0);
  return {
    ...traitsOfAll(inputs, most),
    sql: selects.map(({ sql }) => `(${sql})`).join(" UNION ALL "),
    columns: selects[0]?.columns ?? typesOf([]),
    order: [byPlace(side), ...slots].map((key) => ({ ...key, isPlace: ordered && inputs.every(hasNoTies) })),
    key,
  };
}

/** Columns that can hold every input's sort keys in their order. Inputs share those of the same type and direction. */
function orderSlots(printer: Printer, inputs: readonly Rows[]): { slots: SortKey[]; filled: Map<SortKey, Typed>[] } {
  const slots: SortKey[] = [];
  const kindOf = ({ value, descending, nullsFirst }: SortKey): string =>
    JSON.stringify([value.type, descending, nullsFirst]);
  const filled = inputs.map(({ order }) => {
    let last = -1;
    const own = new Map<SortKey, Typed>();
    for (const key of order) {
      const slot = slots.find((each, i) => i > last && kindOf(each) === kindOf(key)) ?? {
        ...key,
        value: { sql: printer.fresh(), type: key.value.type },
      };
      if (!slots.includes(slot)) slots.push(slot);
      last = slots.indexOf(slot);
      own.set(slot, key.value);
    }
    return own;
  });
  return { slots, filled };
}
