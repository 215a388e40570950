/** Which SQL views a change would break. */
import { StatementContext } from "../../query/ir/context.js";
import type { Plan } from "../../query/ir/plan.js";
import { visitPlan } from "../../query/ir/walk.js";
import { sqlError } from "../../query/source.js";
import type { Change } from "../../storage/change.js";
import type { Snapshot, SqlView } from "../../storage/snapshot.js";
import { DaybookError } from "../../types/errors.js";
import { ownerCatalog } from "../../views/catalog.js";

/** The views that read any of these tables or views, directly or through others. */
export function readersOf(snapshot: Snapshot, ids: readonly number[]): SqlView[] {
  const readers = new Set<SqlView>();
  const reached = new Set(ids);
  // A set's iterator also meets what is added on the way.
  for (const id of reached) {
    for (const view of snapshot.views.values()) {
      if (!view.reads?.some((source) => source.id === id)) continue;
      readers.add(view);
      reached.add(view.id);
    }
  }
  return [...readers];
}

function planOf(snapshot: Snapshot, view: SqlView): Plan | undefined {
  return ownerCatalog(snapshot).find(view.name)?.open(new StatementContext()).plan;
}

export function readersOfColumn(snapshot: Snapshot, tableId: number, columnId: number): SqlView[] {
  return readersOf(snapshot, [tableId]).filter((view) => {
    const [scanned, read] = [new Array<number>(), new Set<number>()];
    const plan = planOf(snapshot, view);
    if (!plan) return false;
    visitPlan(plan, {
      expr: (expr) => {
        if (expr.kind === "column") read.add(expr.id);
      },
      plan: (node) => {
        if (node.kind !== "scan" || node.table.id !== tableId) return;
        for (const column of node.columns) if (column.columnId === columnId) scanned.push(column.id);
      },
    });
    return scanned.some((id) => read.has(id));
  });
}

/** The readers of a table or view that can no longer be bound, in a snapshot where it has been changed. */
export function brokenReaders(snapshot: Snapshot, id: number): SqlView[] {
  return readersOf(snapshot, [id]).filter((view) => {
    try {
      return planOf(snapshot, view) === undefined;
    } catch (error) {
      if (error instanceof DaybookError) return true;
      throw error;
    }
  });
}

/** The changes that drop these views and all that read them. Without `cascade`, there must be none. */
export function dropping(snapshot: Snapshot, views: readonly SqlView[], cascade: boolean, what: string): Change[] {
  const all = new Set([
    ...views,
    ...readersOf(
      snapshot,
      views.map(({ id }) => id),
    ),
  ]);
  if (cascade || all.size === 0) return [...all].map(({ id }) => ({ kind: "drop-view", viewId: id }));
  const hint = `These views read it: ${[...all].map(({ name }) => name).join(", ")}. Add CASCADE to drop them too.`;
  throw sqlError("2BP01", `cannot drop ${what} because other objects depend on it`, undefined, hint);
}
