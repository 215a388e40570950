/** Reads the JSON twin of an Arrow integration file, as the values that Daybook's `json` format should give. */

const DIGITS = { SECOND: 0, MILLISECOND: 3, MICROSECOND: 6, NANOSECOND: 9 };

function isoMoment(count, unit) {
  const nanos = BigInt(count) * 10n ** BigInt(9 - DIGITS[unit]);
  const fraction = ((nanos % 1_000_000_000n) + 1_000_000_000n) % 1_000_000_000n;
  const seconds = new Date(Number((nanos - fraction) / 1_000_000n)).toISOString().slice(0, 19);
  return seconds + `.${String(fraction).padStart(9, "0")}`.replace(/\.?0+$/, "");
}

function viewBytes({ VIEWS, VARIADIC_DATA_BUFFERS }, row, encoding) {
  const { INLINED, SIZE, BUFFER_INDEX, OFFSET } = VIEWS[row];
  if (INLINED !== undefined) return Buffer.from(INLINED, encoding);
  return Buffer.from(VARIADIC_DATA_BUFFERS[BUFFER_INDEX], "hex").subarray(OFFSET, OFFSET + SIZE);
}

function valueOf(twin, { type, dictionary, children }, column, row, inJson = false) {
  if (!column.VALIDITY[row]) return null;
  const data = column.DATA?.[row];
  if (dictionary) {
    const [values] = twin.dictionaries.find(({ id }) => id === dictionary.id).data.columns;
    return valueOf(twin, { type, children }, values, Number(data));
  }
  const items = (from, to) =>
    Array.from({ length: to - from }, (_, i) => valueOf(twin, children[0], column.children[0], from + i));
  switch (type.name) {
    case "bool":
    case "utf8":
    case "floatingpoint":
      return data;
    case "int":
      return !inJson && type.bitWidth + Number(!type.isSigned) > 32 ? String(data) : Number(data);
    case "utf8view":
      return viewBytes(column, row, "utf8").toString();
    case "binaryview":
      return `\\x${viewBytes(column, row, "hex").toString("hex")}`;
    case "date":
      return isoMoment(type.unit === "DAY" ? data * 86_400_000 : data, "MILLISECOND").slice(0, 10);
    case "time":
      return isoMoment(data, type.unit).replace("1970-01-02T00", "24").replace("1970-01-01T", "");
    case "timestamp":
      // The two ends of 64 bits lie outside the years of timestamp(9), and stand for its infinities.
      if (BigInt(data) === 2n ** 63n - 1n) return "infinity";
      if (BigInt(data) === -(2n ** 63n)) return "-infinity";
      return isoMoment(data, type.unit) + (type.timezone ? "Z" : "");
    case "list":
      return items(column.OFFSET[row], column.OFFSET[row + 1]);
    case "fixedsizelist":
      return items(row * type.listSize, (row + 1) * type.listSize);
    case "struct":
      return Object.fromEntries(
        children.map((child, i) => [child.name, valueOf(twin, child, column.children[i], row, true)]),
      );
    default:
      throw new Error(`no rule for ${type.name}`);
  }
}

export function twinRows(twin) {
  return twin.batches.flatMap(({ count, columns }) =>
    Array.from({ length: count }, (_, row) =>
      twin.schema.fields.map((field, i) => valueOf(twin, field, columns[i], row)),
    ),
  );
}
