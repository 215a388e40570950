/** A cursor as a plain scan of an array, and the random tables, views and requests to try it on. */

const DATES = ["2024-01-01", "2024-01-02", "2024-01-03", "2024-01-05", "2024-01-08", "2024-02-01"];

/** Each column's values, in their SQL order and as a row gives them. */
export const VALUES = {
  tag: [-3, 1, 2, 10, 12],
  word: ["", "%b", "A_", "Ab", "a", "a%", "a_c", "ab", "abc", "É", "é"],
  big: [5, "9007199254740992", "9007199254740993"],
  px: [-1.5, 0, 1.25, 12.5],
  at: ["2024-01-01T00:00:00", "2024-01-01T00:00:00.000000001", "2024-01-01T00:00:00.5"],
  list: [[], [1], [1, 2], [[1], [2]], [1, null], [2]],
  ok: [false, true],
};
export const TYPES = {
  tag: "int",
  word: "text",
  big: "bigint",
  px: "numeric(6,2)",
  at: "timestamp(9)",
  list: "int[]",
  ok: "boolean",
};

const arrayText = (list) =>
  `{${list.map((item) => (Array.isArray(item) ? arrayText(item) : (item ?? "NULL"))).join()}}`;

function textOf(column, value) {
  if (column === "list") return arrayText(value);
  if (column === "px") return value.toFixed(2);
  return column === "at" ? value.replace("T", " ") : String(value);
}

function compare(column, a, b) {
  if (column === "word" || column === "date") return Buffer.compare(Buffer.from(a), Buffer.from(b));
  return VALUES[column].indexOf(a) - VALUES[column].indexOf(b);
}

const randomValue = (dice, column) => (dice.chance(12) ? null : dice.pick(VALUES[column]));

export function randomRows(dice, firstId) {
  const dates = dice.times(1, 4, () => dice.pick(DATES));
  return dice.times(1, dice.chance(15) ? 2500 : 40, (index) => ({
    date: dice.pick(dates),
    id: firstId + index,
    ...Object.fromEntries(Object.keys(VALUES).map((column) => [column, randomValue(dice, column)])),
  }));
}

export function csvOf(rows) {
  const cell = (column, value) => (value === null ? "" : `"${textOf(column, value)}"`);
  const lines = rows.map((row) => Object.entries(row).map(([column, value]) => cell(column, value)));
  return [Object.keys(rows[0]), ...lines].map((cells) => `${cells.join()}\n`).join("");
}

const CONDITIONS = [
  ["tag > 1", (row) => row.tag > 1],
  ["id % 3 <> 0", (row) => row.id % 3 !== 0],
  ["ok or px is null", (row) => row.ok || row.px === null],
  ["id % 50 = 7 and now() > '2020-01-01'", (row) => row.id % 50 === 7],
];

/** `sees` makes a row's test from all the table's rows. */
export const VIEWS = {
  whole: { grant: { columns: "all" } },
  filtered: {
    grant: { columns: "all", hide: ["big"], rows: "big <> 5" },
    sees: () => (row) => typeof row.big === "string",
  },
  dateless: { grant: { columns: "all", hide: ["date"], rows: "id % 4 > 0" }, sees: () => (row) => row.id % 4 > 0 },
  newer: {
    grant: { columns: "all", rows: "id * 2 > (select max(id) from t)" },
    sees: (rows) => {
      const highest = Math.max(...rows.map(({ id }) => id));
      return (row) => row.id * 2 > highest;
    },
  },
};

export class ModelCursor {
  options = {};
  #order = [];
  #rows;
  #columns;
  #shown;
  #at;
  #matches = () => true;

  /** `stored` is in stored order. */
  constructor(dice, stored, { grant, sees }) {
    this.#shown = ["date", "id", ...Object.keys(VALUES)].filter((column) => !grant.hide?.includes(column));
    const dated = this.#shown.includes("date");
    const counts = new Map();
    let rows = stored.filter(sees?.(stored) ?? (() => true)).map((row) => {
      const partition = dated ? row.date : null;
      counts.set(partition, (counts.get(partition) ?? 0) + 1);
      return { row, partition, position: counts.get(partition) };
    });
    const { options } = this;
    if (dated && dice.chance(25)) options.since = dice.pick(DATES.slice(0, 4));
    if (dated && dice.chance(25)) options.until = dice.pick(DATES.slice(2));
    rows = rows.filter(({ row }) => row.date >= (options.since ?? "") && row.date <= (options.until ?? "9"));
    if (dice.chance(35)) {
      const [sql, holds] = dice.pick(CONDITIONS);
      options.where = sql;
      rows = rows.filter(({ row }) => holds(row));
    }
    if (dice.chance(40)) {
      this.#order = this.#someColumns(dice, 1).map((column) => ({
        column,
        sign: dice.pick([1, -1]),
        nulls: dice.pick([1, -1]),
      }));
      options.orderBy = this.#order
        .map(
          ({ column, sign, nulls }) => `"${column}" ${sign > 0 ? "asc" : "desc"} nulls ${nulls > 0 ? "last" : "first"}`,
        )
        .join();
      const keys = this.#order;
      rows.sort((a, b) => keys.reduce((order, key) => order || ordered(key, a.row[key.column], b.row[key.column]), 0));
    }
    if (dice.chance(25)) options.columns = ["id", ...this.#someColumns(dice, 0)];
    this.#columns = options.columns ?? this.#shown;
    this.#rows = rows;
  }

  #someColumns(dice, least) {
    return [...new Set(dice.times(least, 2, () => dice.pick(this.#shown.filter((column) => column !== "id"))))];
  }

  randomLocate(dice) {
    const options = Object.fromEntries(
      ["partialKey", "ignoreCase", "nearest", "backward"].map((flag) => [flag, dice.chance(30)]),
    );
    if (dice.chance(40)) options.occurrence = 1 + dice.below(dice.pick([3, 12, 300]));
    let columns = this.#someColumns(dice, dice.chance(10) ? 0 : 1);
    if (options.nearest && this.#order.length > 0 && dice.chance(70))
      columns = this.#order.map(({ column }) => column).reverse();
    if (options.nearest && options.partialKey) columns = ["word"];
    const entries = columns.map((column) => {
      const value = column === "date" ? dice.pick(DATES) : randomValue(dice, column);
      if (!options.partialKey || value === null) return [column, value];
      const text = textOf(column, value);
      return [column, text.slice(0, dice.below(text.length + 2))];
    });
    return [Object.fromEntries(entries), options];
  }

  locate(key, { occurrence = 1, backward, ...options }) {
    const matches = (row) => this.#isMatch(row, key, options, backward ? -1 : 1);
    const found = this.#scan(undefined, backward).filter((index) => matches(this.#rows[index].row))[occurrence - 1];
    if (found !== undefined) this.#matches = matches;
    return this.#hit(found);
  }

  #isMatch(row, key, { partialKey, ignoreCase, nearest }, travel) {
    const rank = (column) => (this.#order.findIndex((by) => by.column === column) + 9) % 9;
    for (const column of Object.keys(key).sort((a, b) => rank(a) - rank(b))) {
      const fold = (value) =>
        ignoreCase && value !== null && (partialKey || column === "word") ? value.toLowerCase() : value;
      const value = fold(partialKey && row[column] !== null ? textOf(column, row[column]) : row[column]);
      const wanted = fold(key[column]);
      if (value === wanted || (partialKey && wanted !== null && value?.startsWith(wanted))) continue;
      const by = this.#order.find((each) => each.column === column) ?? { column, sign: 1, nulls: 0 };
      return nearest && ordered(by, value, wanted) * travel > 0;
    }
    return true;
  }

  findNext = () => this.#find(this.#at, false);
  findPrior = () => this.#find(this.#at, true);
  findFirst = () => this.#find(undefined, false);
  findLast = () => this.#find(undefined, true);

  fetch(count, { backward }) {
    const taken = this.#scan(this.#at, backward).slice(0, count);
    this.#at = taken.at(-1) ?? this.#at;
    return { rows: taken.map((index) => this.#columns.map((column) => this.#rows[index].row[column])) };
  }

  #find(from, backward) {
    return this.#hit(this.#scan(from, backward).find((index) => this.#matches(this.#rows[index].row)));
  }

  #scan(from, backward) {
    const beyond = [...this.#rows.keys()].filter(
      (index) => from === undefined || (backward ? index < from : index > from),
    );
    return backward ? beyond.reverse() : beyond;
  }

  #hit(index) {
    if (index === undefined) return { found: false };
    this.#at = index;
    const { row, ...place } = this.#rows[index];
    return { found: true, row: Object.fromEntries(this.#columns.map((column) => [column, row[column]])), ...place };
  }
}

function ordered({ column, sign, nulls }, a, b) {
  if (a === null || b === null) return nulls * (Number(a === null) - Number(b === null));
  return sign * compare(column, a, b);
}
