/** Edge values of each type, in their text forms, and the arguments that some functions need to say anything. */
const words = (text: string) => text.split(" ");
const list = (text: string) => text.split("|");

const SMALL = words("1 2 0 -1 3 5 -3 12");
const FLOATS = words("1 0 -0 0.5 -1 2.5 -3.5 0.1 45 100 1234.5 NaN Infinity -Infinity");
const MOMENTS = list(
  "2024-02-29 13:45:56.789|2021-01-03 00:00:00|1969-12-31 23:59:59.999999|2024-03-31 01:30:00|2000-12-31 12:00:00|0001-01-01 00:00:00|0044-03-15 10:00:00 BC|12345-06-07 08:09:10|infinity|-infinity",
);
const DOCUMENTS = list(
  '{"a": 1, "b": [1, 2, {"c": null}]}|[1, "a", null, [2], {"a": true}]|{}|[]|"a"|1|null|true|{"a": {"b": "é\\n"}, "": 1.5}|["a", "b"]|[{"a": 1, "b": "x"}, {"a": null}]',
);

export const SCALARS: Record<string, string[]> = {
  boolean: ["true", "false"],
  smallint: [...SMALL, "32767", "-32768"],
  integer: [...SMALL, "64", "2147483647", "-2147483648"],
  bigint: [...SMALL, "9007199254740993", "9223372036854775807", "-9223372036854775808"],
  real: [...FLOATS, "3e38", "1e-38"],
  double: [...FLOATS, "1e308", "1e-308", "710"],
  numeric: words("1 0 -1 2 0.5 -2.5 1.25 10 0.001 99.995 -1234.5678 123456789012"),
  text: ["a", "", "abc", "b", "Hello, wORLD", " a b ", "é😀ß", "a,b,,c", "%", "_b%", "\\", 'it\'s "x"', "NULL", "aaa"],
  bytea: ["\\x61", "\\x", "\\x616263", "\\x00ff80", "\\x25", "\\x5c", "\\xc3a9", "\\x0061"],
  uuid: [
    "00000000-0000-0000-0000-000000000000",
    "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11",
    "7fffffff-ffff-ffff-ffff-ffffffffffff",
  ],
  date: list("2024-02-29|2021-01-03|1969-12-31|2023-01-31|0001-01-01|0044-03-15 BC|12345-06-07|infinity|-infinity"),
  time: words("13:45:56.789 00:00:00 23:59:59.999999 24:00:00 12:00:00"),
  timestamp: MOMENTS,
  timestamptz: MOMENTS,
  interval: list(
    "1 day|0|1 mon|-1 mon|30 days|24:00:00|00:15:00|1 year 2 mons -3 days 04:05:06.789|-00:00:00.000001|-45 days 100:00:00|178000000 years",
  ),
  json: [...DOCUMENTS, '{"b":1,  "a":2, "b":3}'],
  jsonb: DOCUMENTS,
};

/** Arrays of each shape: empty, with NULLs and repeats, with other bounds, and of two dimensions. */
function arraysOf(items: string[]): string[] {
  const [a, b, c, y, z] = [0, 1, 2, -2, -1].map((i) => `"${items.at(i % items.length)!.replace(/["\\]/g, "\\$&")}"`);
  return [
    `{${a},${b},${c}}`,
    "{}",
    `{${a}}`,
    `{${z},NULL,${a},${y},${a}}`,
    "{NULL}",
    `[0:1]={${b},${a}}`,
    `{{${b},${a}},{${c},NULL}}`,
    `[-1:-1][2:3]={{${a},${z}}}`,
  ];
}

const ZONES = list("UTC|Europe/London|America/New_York|Asia/Kolkata|PST|+03|nowhere");
const UNITS = words(
  "year month day hour minute second epoch dow doy week quarter isoyear isodow decade century millennium milliseconds microseconds julian timezone nonsense",
);
const PATTERNS = ["a", "", "^a.c$", "(a)(x)?", "[a-c]+", "\\s*", "l+?", "(?i)hello", "\\w+", ",", "(", "a|b", "."];
const FLAGS = ["", "i", "c", "n", "g", "z"];
const STARTS = words("1 2 1 3 0 20");
const CLOCK_FORMATS = list(
  'YYYY-MM-DD|HH24:MI:SS.US|FMDay, FMDD Mon YY|IYYY-IW-ID|HH12 am|DDD Q J|Y,YYY BC CC|DDth "of" MONTH|',
);
const NUMBER_FORMATS = list("999|FM9990.00|9,999.9|S0000|999D99MI|999PR|9.99EEEE|RN|999th|");
const PATHS = ["{a}", "{}", "{b,2,c}", "{0}", "{-1}", "{a,b}", "{b,9}", "{NULL}", "{x,y}"];

type Rule = [
  name: RegExp,
  pick: (type: string, place: number, types: string[], name: string) => string[] | false | undefined,
];

/** The first rule that gives values holds. */
const RULES: Rule[] = [
  // A large count here would ask for gigabytes.
  [/^(repeat|[lr]pad|factorial)$/, (type) => /int/.test(type) && SMALL],
  // Which step overflows near the largest float depends on how the squares are summed.
  [/^(stddev|var|regr|covar|corr)/, (type) => (type === "double" || type === "real") && FLOATS],
  [/^array_fill$/, (_, place) => place > 0 && ["{2}", "{1}", "{0}", "{2,1}", "{}", "{-1}", "{NULL}", "{{1}}"]],
  [
    /^generate_series$/,
    (type) =>
      ({ numeric: words("1 0 2.5 -1 0.5 4"), interval: list("1 day|1 mon|-10 days|0|36:00:00") })[type] ??
      (type.startsWith("time") ? list("2024-01-31|2024-03-31 01:00|2024-02-03 12:00") : SMALL),
  ],
  [/^(extract|date_part|date_trunc)$/, (type, place) => type === "text" && (place === 0 ? UNITS : ZONES)],
  [/^(timezone|make_timestamptz)$/, (type) => type === "text" && ZONES],
  [
    /^make_(date|timestamp|timestamptz)$/,
    (_, place) =>
      ["2024 1999 -44 1 0", "2 12 1 3 13", "29 1 15 31", "0 23 12 24", "0 59 30", "0 59.999999 1.5 60"].map(words)[
        place
      ],
  ],
  [/^make_time$/, (_, place) => ["0 23 12 24 -1", "0 59 30 60", "0 59.999999 1.5 60 NaN"].map(words)[place]],
  [
    /^make_interval$/,
    (type) => (type === "integer" ? [...SMALL, ...SMALL, "2147483647"] : words("0 1.5 -0.000001 100000 NaN")),
  ],
  [/^to_char$/, (_, place, [first]) => place === 1 && (/time|interval/.test(first!) ? CLOCK_FORMATS : NUMBER_FORMATS)],
  [
    /^to_(date|timestamp)$/,
    (type, place) =>
      type === "text" &&
      list(
        place === 0
          ? "2024-02-29|2023-02-29|1999-12-01 23:59:58|05 Dec 2000|"
          : "YYYY-MM-DD|YYYY-MM-DD HH24:MI:SS|DD Mon YYYY|YYYY",
      ),
  ],
  [/^to_number$/, (_, place) => list(place === 0 ? "12|-1,234.5|12.34-|x|" : "999|S9,999.9|99.99MI|99D9")],
  [/^(en|de)code$/, (_, place) => (place === 1 ? words("hex base64 escape other") : undefined)],
  [/^decode$/, () => ["6162", "YWJj", "", "a\\000", "YQ==", "6"]],
  [/^convert_(to|from)$/, (_, place) => place === 1 && words("UTF8 utf-8 nonsense")],
  [/^format$/, (_, place) => place === 0 && ["%s", "%L and %I", "%2$s %1$s", "%5s|%-5s|", "%%", "%", "%d", ""]],
  [/^(like_escape|similar_to_escape)$/, (type, place) => type === "text" && place === 1 && ["#", "", "\\", "%", "ab"]],
  [
    /^substring$/,
    (type, place, types) =>
      type === "text" && place > 0 && (place === 2 ? ["#", "", "ab"] : types[2] ? ['%#"b#"%', "a%", "_"] : PATTERNS),
  ],
  [
    /^(!?~\*?|regexp_\w+)$/,
    (type, place, [first], name) => {
      if (first !== "text" || place === 0) return undefined;
      if (type === "integer") return name === "regexp_instr" && place === 4 ? words("0 1 0 1 2") : STARTS;
      if (place === 1) return PATTERNS;
      return name === "regexp_replace" && place === 2 ? ["X", "", "[\\1]", "\\&\\&", "\\"] : FLAGS;
    },
  ],
  [/^(#>>?|#-|-|\?[|&]|jsonb_(set|insert))$/, (type) => type === "text[]" && PATHS],
  [/^jsonb?_extract_path/, (type, place) => type === "text" && (place === 1 ? ["b", "a", "3"] : ["0", "b", "2", "x"])],
  [/^(->>?|\?|-)$/, (type) => type === "text" && ["a", "b", "", "0", "c"]],
  [/^(array_(length|lower|upper)|generate_subscripts)$/, (type) => type === "integer" && words("1 2 1 0 3 -1")],
  [/^format_type$/, (_, place) => words(place === 0 ? "23 1007 1700 1184 0 999999" : "-1 3")],
  [/^to_regtype$/, () => ["int", "_int4", "numeric(10,2)", "timestamp with time zone", "text[][]", "nothing"]],
  [/^to_regnamespace$/, () => ["public", "PG_CATALOG", "nothing"]],
  [
    /^percentile_(cont|disc)$/,
    (type, place) =>
      place === 0 && (type === "double" ? words("0.5 0 1 0.33 2") : ["{0.5,0,1}", "{}", "{{0.25,NULL}}"]),
  ],
];

export function samplesFor(name: string, types: string[], place: number): string[] {
  const type = types[place]!;
  for (const [names, pick] of RULES) {
    const special = names.test(name) && pick(type, place, types, name);
    if (special) return special;
  }
  return type.endsWith("[]") ? arraysOf(SCALARS[type.slice(0, -2)]!) : SCALARS[type]!;
}
