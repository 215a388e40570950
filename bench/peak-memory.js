// Preloaded into a process, this writes down its peak resident memory, in kilobytes, as it ends.
import { existsSync, readFileSync, writeFileSync } from "node:fs";

// On Linux, `maxRSS` starts from the size of the parent process.
const STATUS = "/proc/self/status";

process.once("exit", () => {
  const peak = existsSync(STATUS)
    ? /VmHWM:\s*(\d+)/.exec(readFileSync(STATUS, "utf8"))[1]
    : process.resourceUsage().maxRSS;
  writeFileSync(process.env.PEAK_MEMORY_FILE, String(peak));
});
