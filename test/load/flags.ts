/** The library's options for the flags of `daybook load`, so that a test can follow them without a process. */
export function optionsOf(flags) {
  const options = {};
  for (let at = 0; at < flags.length; at++) {
    const name = flags[at].slice(2).replace(/-(.)/g, (_, letter) => letter.toUpperCase());
    const value = flags[at + 1]?.startsWith("--") === false ? flags[++at] : true;
    if (name === "type") options.types = { ...options.types, ...Object.fromEntries([value.split("=")]) };
    else if (name === "columns") options.columns = value.split(",");
    else options[name] = name.startsWith("skip") ? Number(value) : value;
  }
  return options;
}
