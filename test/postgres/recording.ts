/** What a test file asked PostgreSQL and what it answered, in order, kept beside that file as compressed JSON. */
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { brotliCompressSync, brotliDecompressSync, constants } from "node:zlib";

export type Exchange = [test: string, method: string, args: unknown[], answer: unknown];

const ENDING = ".postgres.br";
export const TESTS = join(import.meta.dirname, "..");

export const recordingOf = (testFile: string) => testFile.replace(/\.test\.ts$/, ENDING);
export const testFileOf = (recording: string) => recording.replace(ENDING, ".test.ts");

/** Their paths, from the folder of the tests. */
export const allRecordings = () =>
  readdirSync(TESTS, { recursive: true, encoding: "utf8" }).filter((path) => path.endsWith(ENDING));

export const readRecording = (path: string): Exchange[] => JSON.parse(String(brotliDecompressSync(readFileSync(path))));

export function writeRecording(path: string, exchanges: Exchange[]): void {
  const params = { [constants.BROTLI_PARAM_QUALITY]: 10, [constants.BROTLI_PARAM_LGWIN]: 24 };
  writeFileSync(path, brotliCompressSync(JSON.stringify(exchanges), { params }));
}
