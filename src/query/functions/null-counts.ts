import { INTEGER } from "../../types/sql-type.js";
import { call, cast, isNull, list, notNull } from "../ir/lowered/build.js";
import { scalar, type Routine } from "../ir/routine.js";

export const nullCountRoutines: readonly Routine[] = [true, false].map((nulls) =>
  scalar(nulls ? "num_nulls" : "num_nonnulls", ["any"], INTEGER, {
    variadic: true,
    takesNull: true,
    safe: true,
    evaluate: (args) => args.filter((arg) => (arg === null) === nulls).length,
    lower: (args) => call("list_sum", list(args.map(({ term }) => cast((nulls ? isNull : notNull)(term), INTEGER)))),
  }),
);
