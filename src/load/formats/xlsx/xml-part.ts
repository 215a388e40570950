/** Streams one XML file of a workbook. Tags are known without their namespace prefix. */
import { SaxesParser } from "saxes";
import { unreadable } from "../source.js";
import { DaybookError } from "../../../types/errors.js";
import type { Archive } from "../../files/zip-archive.js";

export interface Parts {
  readonly archive: Archive;
  readonly label: string;
  readonly signal: AbortSignal | undefined;
}

export interface Tag {
  readonly name: string;
  readonly parent: string | undefined;
  readonly attributes: Readonly<Record<string, string | undefined>>;
}

export interface Listener {
  open?(tag: Tag): void;
  /** `text` is what stands in the tag, after any tag inside it. */
  close?(tag: Tag, text: string): void;
}

/** A workbook's tags nest a dozen deep, and a cell holds 32,767 characters. */
const MAX_DEPTH = 100;
const MAX_BYTES_BETWEEN_TAGS = 16 * 2 ** 20;

/** Pauses after each piece of the file, so that the caller can pass on what the listener gathered. */
export async function* parsePart(
  { archive, label, signal }: Parts,
  part: string,
  listener: Listener,
): AsyncGenerator<void> {
  const parser = new SaxesParser();
  const decoder = new TextDecoder("utf-8", { fatal: true });
  const open: Tag[] = [];
  let [text, sinceTag] = ["", 0];
  parser.on("text", (piece) => (text += piece));
  parser.on("cdata", (piece) => (text += piece));
  parser.on("opentag", ({ name, attributes }) => {
    const tag = { name: name.slice(name.indexOf(":") + 1), parent: open.at(-1)?.name, attributes };
    if (open.push(tag) > MAX_DEPTH) throw new Error("its tags are nested too deeply");
    [text, sinceTag] = ["", 0];
    listener.open?.(tag);
  });
  parser.on("closetag", () => {
    const tag = open.pop();
    if (tag) listener.close?.(tag, text);
    text = "";
  });
  try {
    for await (const chunk of archive.read(part)) {
      signal?.throwIfAborted();
      sinceTag += chunk.length;
      if (sinceTag > MAX_BYTES_BETWEEN_TAGS) throw new Error("a cell is longer than 16 MB");
      parser.write(decoder.decode(chunk, { stream: true }));
      yield;
    }
    parser.close();
  } catch (error) {
    if (error instanceof DaybookError || !(error instanceof Error)) throw error;
    throw unreadable(label, "a workbook", `${part}: ${error.message}`, error);
  }
}

export async function parseWholePart(parts: Parts, part: string, listener: Listener): Promise<void> {
  const pieces = parsePart(parts, part, listener);
  while (!(await pieces.next()).done);
}

export async function readTags(parts: Parts, part: string): Promise<Tag[]> {
  const tags: Tag[] = [];
  await parseWholePart(parts, part, { open: (tag) => tags.push(tag) });
  return tags;
}
