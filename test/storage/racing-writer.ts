// Run as a process of its own: appends files to a store, and prints the version and the path of each.
import { Log } from "../../src/storage/log.js";
import { appendFile } from "./appends.js";

const log = new Log(process.argv[2]);
for (let i = 0; i < Number(process.argv[3]); i++) {
  const { file, snapshot } = await appendFile(log);
  console.log(snapshot.version, file.path);
}
