import type { SecondDigits } from "../../formats/cells/clocks.js";
import { dataRows } from "../../formats/postgres/data-rows.js";
import { RowMessages } from "../../formats/postgres/row-messages.js";
import type { PreparedStatement } from "../../instance/local-instance.js";
import type { LocalResult } from "../../instance/local-result.js";
import type { Field } from "../../types/sql-type.js";
import type { Wire } from "./wire.js";

/** A statement that has started. It must be closed. */
export interface Answer {
  /** Absent if it gives no rows. */
  readonly fields?: readonly Field[];
  /** For each column, where the statement itself decides that. */
  readonly binary?: readonly boolean[];
  /** Sends at most so many rows, and gives the command's tag if those were all. */
  send(wire: Wire, most: number): Promise<string | undefined>;
  close(): Promise<void>;
}

/** Of a statement that has done all its work. */
export function finished(tag: string): Answer {
  return { send: () => Promise.resolve(tag), close: () => Promise.resolve() };
}

/** `binary` has a flag for each column, or none. */
export async function answerOf(
  statement: PreparedStatement,
  result: LocalResult,
  binary: readonly boolean[],
  digits: SecondDigits,
): Promise<Answer> {
  const { command = statement.command, rowCount, fields } = result;
  const close = (): Promise<void> => result.cancel();
  try {
    if (!statement.givesRows) {
      await result.drain();
      return finished(commandTag(command, rowCount ?? 0));
    }
    const rows = await RowMessages.start(result.batches(), dataRows(fields, binary, digits));
    const send = async (wire: Wire, most: number): Promise<string | undefined> => {
      const sent = await rows.send(most, (messages) => wire.send(messages));
      return sent < most ? commandTag(command, rowCount ?? sent) : undefined;
    };
    return { fields, send, close };
  } catch (failure) {
    await close();
    throw failure;
  }
}

function commandTag(command: string, rows: number): string {
  if (command === "INSERT") return `INSERT 0 ${rows}`;
  if (command === "CREATE TABLE AS") return `SELECT ${rows}`;
  return ["SELECT", "UPDATE", "DELETE", "MERGE"].includes(command) ? `${command} ${rows}` : command;
}
