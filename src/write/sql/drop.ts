/** DROP and TRUNCATE. They read no rows, so they are worked out against the very snapshot that they follow. */
import type { DropStmt, RangeVar, TruncateStmt } from "libpg-query";
import { itemsOf, stringsOf } from "../../query/bind/syntax.js";
import { sqlError, unsupported } from "../../query/source.js";
import { schemaOf } from "../../storage/apply-commit.js";
import type { Change } from "../../storage/change.js";
import type { Snapshot, Table } from "../../storage/snapshot.js";
import { foldName } from "../../types/names.js";
import { didYouMean } from "../../types/suggest.js";
import { dropping, readersOf } from "./dependents.js";
import type { Job, Pending } from "./job.js";
import { isTaken, relationName, requireTable, tableOfIndex } from "./names.js";

const KINDS: Readonly<Record<string, string>> = { OBJECT_TABLE: "table", OBJECT_VIEW: "view", OBJECT_INDEX: "index" };

export function drop(node: DropStmt, job: Job): Pending {
  const kind = KINDS[node.removeType ?? ""];
  if (kind === undefined) throw unsupported(job.statement.command);
  const names = new Set(
    (node.objects ?? []).map((object) => {
      const [relname, schemaname, catalogname] = stringsOf(itemsOf(object)).reverse();
      return foldName(relationName({ relname, schemaname, catalogname }, true));
    }),
  );
  const found = <T>(snapshot: Snapshot, find: (name: string) => T | undefined): T[] =>
    [...names].flatMap((name) => {
      const object = find(name);
      if (object) return [object];
      if (isTaken(snapshot, name)) throw sqlError("42809", `"${name}" is not ${kind === "index" ? "an" : "a"} ${kind}`);
      if (node.missing_ok) return [];
      const hint = didYouMean(name, [...snapshot.tables.keys(), ...snapshot.views.keys()]);
      throw sqlError(kind === "index" ? "42704" : "42P01", `${kind} "${name}" does not exist`, undefined, hint);
    });

  const propose = (snapshot: Snapshot): Change[] => {
    if (kind === "index") {
      return [...new Set(found(snapshot, (name) => tableOfIndex(snapshot, name)))].map((table) => ({
        kind: "alter-table",
        table: { ...schemaOf(table), indexes: table.indexes.filter(({ name }) => !names.has(foldName(name))) },
      }));
    }
    const relations = kind === "table" ? snapshot.tables : snapshot.views;
    const ids = found(snapshot, (name) => relations.get(name)).map(({ id }) => id);
    const rest = { ...snapshot, views: new Map([...snapshot.views].filter(([, { id }]) => !ids.includes(id))) };
    const what = `${kind} ${[...names].join(", ")}`;
    return [
      ...dropping(rest, readersOf(rest, ids), node.behavior === "DROP_CASCADE", what),
      ...ids.map((id): Change =>
        kind === "table" ? { kind: "drop-table", tableId: id } : { kind: "drop-view", viewId: id },
      ),
    ];
  };
  return { propose };
}

export function emptying({ id, partitions }: Table): Change[] {
  return partitions.map(({ date, files }) => ({
    kind: "partition",
    tableId: id,
    date,
    remove: files.map(({ path }) => path),
  }));
}

export function truncate({ relations = [], restart_seqs: restart }: TruncateStmt): Pending {
  const named = relations.flatMap((node): RangeVar[] =>
    "RangeVar" in node ? [{ ...node.RangeVar, location: undefined }] : [],
  );
  const propose = (snapshot: Snapshot): Change[] =>
    [...new Set(named.map((relation) => requireTable(snapshot, relation)))].flatMap((table) => {
      const columns = table.columns.map((column) =>
        column.nextSerial === undefined ? column : { ...column, nextSerial: "1" },
      );
      const restarted: Change[] = restart ? [{ kind: "alter-table", table: { ...schemaOf(table), columns } }] : [];
      return [...emptying(table), ...restarted];
    });
  return { propose };
}
