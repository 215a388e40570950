/** Reads every input into the shape of its table, which a first load has to find and a later one may widen. */
import type { LoadOptions } from "../../api/load.js";
import { withNulls } from "../cells/respell.js";
import type { InputColumn, Source } from "../formats/source.js";
import type { Workbench } from "../../engine/duckdb/workbench.js";
import type { Snapshot, Table, TableSchema } from "../../storage/snapshot.js";
import { foldName } from "../../types/names.js";
import type { SqlType } from "../../types/sql-type.js";
import type { RunQuery } from "../../write/rules/read-rows.js";
import { addColumns, widenColumns } from "../infer/change-columns.js";
import { isMoment } from "../infer/choose-type.js";
import { asDateCells } from "../infer/counted-dates.js";
import { inferColumns } from "../infer/infer-columns.js";
import { newTable } from "../infer/new-table.js";
import type { Input } from "../formats/open-input.js";
import { checkAgainstTable, DATE_COLUMN, declaredTypes } from "../options/check-options.js";
import { readCells, withGuesses } from "../infer/read-cells.js";
import { stage, type Staging } from "./stage-by-plan.js";
import { decideColumns, undecidedColumns } from "../infer/undecided-columns.js";

export async function stageForTable(
  bench: Workbench,
  { table, snapshot, run }: { readonly table: Table; readonly snapshot: Snapshot; readonly run: RunQuery },
  inputs: readonly Input[],
  options: LoadOptions,
): Promise<Staging> {
  const known = new Map(table.columns.map(({ name, type }) => [foldName(name), type]));
  const isUnknown = ({ name }: InputColumn): boolean => !known.has(foldName(name));
  const adds = options.addColumns === true && inputs.some(({ source }) => source.columns.some(isUnknown));
  const declared = declaredTypes(options);
  const undecided = undecidedColumns(table).map(({ name }) => foldName(name));
  const declares = adds || undecided.some((name) => declared.has(name));
  const open = new Set(undecided.filter((name) => !declared.has(name)));
  if (!declares) checkAgainstTable(table, options);
  const keyColumn = table.columns.find(({ id }) => id === table.partitioning?.columnId);
  const key = keyColumn && foldName(keyColumn.name);
  const sources = inputs.map(({ source }) => prepared(source, key, known, options));
  const work = { signal: options.signal };

  const staging = await stage(
    { bench, inputs, sources, options, table },
    async ({ sources: seen, quickly, settled }) => {
      const isPlain = !declares && (options.decimal ?? options.dateFormat) === undefined;
      if (quickly && isPlain) return { schema: table, findings: { guesses: new Map(), provisional: open }, notes: [] };
      const wanted = new Map([...declared, ...[...known].filter(([name]) => !undecided.includes(name))]);
      const findings = await readCells(bench, seen, { wanted, key, needsKey: false, quickly, settled }, options);
      const plain = seen.map((source) => withGuesses(bench, source, findings.guesses));
      const found = declares || open.size > 0 ? await inferColumns(bench, plain, findings, wanted, work) : [];
      const decided = await decideColumns(snapshot, table, found);
      const added = addColumns(decided.schema, adds ? found : []);
      if (declares) checkAgainstTable(added.schema, options);
      const notes = [...decided.notes, ...added.notes];
      if (quickly) return { schema: added.schema, findings, notes };
      const widened = await widenColumns({ bench, run, snapshot, table, work }, added.schema, plain, findings);
      return { schema: widened.schema, findings, notes: [...notes, ...widened.notes] };
    },
  );
  return staging.staged.schema === table ? staging : { ...staging, altered: { table, views: snapshot.views } };
}

export function stageForNewTable(
  bench: Workbench,
  { id, name }: Pick<TableSchema, "id" | "name">,
  inputs: readonly Input[],
  options: LoadOptions,
): Promise<Staging> {
  const named = options.noPartition ? undefined : (options.partitionBy ?? (options.date && DATE_COLUMN));
  const key = named === undefined ? undefined : foldName(named);
  const request = { wanted: declaredTypes(options), key, needsKey: !options.noPartition && key === undefined };
  const sources = inputs.map(({ source }) => prepared(source, key, request.wanted, options));
  return stage({ bench, inputs, sources, options }, async ({ sources: seen, quickly, settled }) => {
    const findings = await readCells(bench, seen, { ...request, quickly, settled }, options);
    const plain = seen.map((source) => withGuesses(bench, source, findings.guesses));
    const columns = await inferColumns(bench, plain, findings, request.wanted, { signal: options.signal });
    return { ...newTable(id, name, columns, options), findings };
  });
}

/** Applies `--null`. Typed files often hold dates as strings or numbers: where dates or times must be, those are read as cells. */
function prepared(
  source: Source,
  key: string | undefined,
  wanted: ReadonlyMap<string, SqlType>,
  options: LoadOptions,
): Source {
  const columns = source.columns.map((column): InputColumn => {
    const type = wanted.get(foldName(column.name));
    const own =
      foldName(column.name) === key || (type && (isMoment(type) || type.kind === "time"))
        ? asDateCells(column)
        : column;
    return withNulls(own, [options.null ?? []].flat());
  });
  return { ...source, columns };
}
