/** Finds and runs the clients. One that is missing fails its tests, by name. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { join } from "node:path";

export const ROOT = join(import.meta.dirname, "../..");

const INSTALLED = join(ROOT, ".cache/python/bin/python");
export const PYTHON = process.env.DAYBOOK_PYTHON ?? (existsSync(INSTALLED) ? INSTALLED : "python3");
export const JDBC = process.env.DAYBOOK_JDBC ?? "/usr/share/java/postgresql.jar";

const missing = (what) => new Error(`${what}. Run \`.ci/install clients\`, or see docs/clients.md.`);

/** Without the settings by which a client would reach some other server, or go through a proxy. */
const OWN_ENV = Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^PG|^PSQL|_proxy$/i.test(name)));

export async function run(command, args, { cwd = ROOT, env = {} } = {}) {
  const child = spawn(command, args, {
    cwd,
    env: { ...OWN_ENV, LC_ALL: "C.UTF-8", ...env },
    stdio: ["ignore", "pipe", "pipe"],
  });
  const output = { stdout: "", stderr: "" };
  child.stdout.setEncoding("utf8").on("data", (text) => (output.stdout += text));
  child.stderr.setEncoding("utf8").on("data", (text) => (output.stderr += text));
  const [status] = await once(child, "close").catch((error) => {
    throw error.code === "ENOENT" ? missing(`${command} is not installed`) : error;
  });
  return { status, ...output };
}

/** What a program that must succeed prints. */
export async function outputOf(command, args, options?) {
  const { status, stdout, stderr } = await run(command, args, options);
  if (status !== 0) throw new Error(`${command} ended with status ${status}:\n${stdout}${stderr}`);
  return stdout;
}

/** Runs Python code, with the arguments in `sys.argv`, and gives the JSON that it prints. */
export const fromPython = async (code, ...args) => JSON.parse(await outputOf(PYTHON, ["-c", code, ...args]));

export const requirePsql = () => outputOf("psql", ["--version"]);

export async function requirePython(...modules) {
  const probe = "import sys, importlib.util as u; print(*[name for name in sys.argv[1:] if not u.find_spec(name)])";
  const absent = (await outputOf(PYTHON, ["-c", probe, ...modules])).trim();
  if (absent) throw missing(`${PYTHON} lacks ${absent}; DAYBOOK_PYTHON names another Python`);
}

export async function requireJdbc() {
  await outputOf("javac", ["-version"]);
  if (!existsSync(JDBC)) throw missing(`There is no JDBC driver at ${JDBC}; DAYBOOK_JDBC names another`);
}
