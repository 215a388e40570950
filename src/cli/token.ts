import { makeToken } from "../views/tokens.js";
import { note, print } from "./terminal.js";

export function token(): void {
  const made = makeToken();
  note("Give this token to the caller. It is stored nowhere, so it cannot be shown again:");
  print(made.token);
  note("\nPut this line under the instance in the config:");
  print(`tokens: ["${made.entry}"]`);
}
