/** Parse, Bind, Describe, Execute and Close. */
import { typeOfOid } from "../../formats/postgres/type-oids.js";
import { throwIfCancelled } from "../../types/cancellation.js";
import { DaybookError } from "../../types/errors.js";
import type { Field } from "../../types/sql-type.js";
import { typeOid } from "../../types/type-names.js";
import * as backend from "./backend.js";
import type { Caller, Step } from "./caller.js";
import type { Bind, Request } from "./frontend.js";
import { bindPortal, type Portal } from "./portal.js";
import type { Call } from "./statement-call.js";

const MOST_PARAMETERS = 2 ** 16 - 1;
/** About what it takes to keep a column or a parameter, beside its text. */
const ITEM_BYTES = 64;
/** About what a portal with rows left holds of them. It may have no slot, so the instance's limits do not bound that. */
const SUSPENDED_BYTES = 4 * 1024 * 1024;
const ROW_WRITES = ["INSERT", "UPDATE", "DELETE"];

type Message<Kind> = Request & { readonly kind: Kind };

/** It reads no row, so it is recorded only if it fails. */
export async function parse(caller: Caller, { name, sql, oids }: Message<"parse">): Promise<void> {
  if (name === "") caller.statements.remove(name);
  const call = caller.begin("parse");
  await caller.within(call, async () => {
    const [step, ...more] = await caller.prepare(call, sql);
    if (more.length > 0) throw new DaybookError("42601", "cannot insert multiple commands into a prepared statement");
    const declared = oids.map(typeOfOid);
    const { parameters: types = [], fields } = (await step?.describe(declared)) ?? {};
    if (types.length > MOST_PARAMETERS) {
      throw new DaybookError("54000", `a statement can have at most ${MOST_PARAMETERS} parameters`);
    }
    const parameters = types.map((type, index) => ({
      type,
      oid: declared[index] ? (oids[index] ?? 0) : typeOid(type),
    }));
    const size = name.length + sql.length + ITEM_BYTES * (types.length + (fields?.length ?? 0));
    caller.statements.add(name, { sql, parameters, fields }, size);
  });
  call.visit.forget();
  caller.wire.put(backend.PARSED);
}

export async function bind(caller: Caller, message: Bind): Promise<void> {
  const { portal: name, statement } = message;
  if (name === "") await caller.closePortal(name);
  keepPortal(caller, name, bindPortal(caller.statements.get(statement), message));
  caller.wire.put(backend.BOUND);
}

export function keepPortal({ portals }: Caller, name: string, portal: Portal): void {
  const texts = portal.params.reduce((size, { text }) => size + ITEM_BYTES + (text?.length ?? 0), 0);
  portals.add(name, portal, name.length + portal.parsed.sql.length + texts);
}

export function describe({ wire, statements, portals }: Caller, { of, name }: Message<"describe" | "close">): void {
  const { parsed, binary } = of === "portal" ? portals.get(name) : { parsed: statements.get(name), binary: [] };
  if (of === "statement") wire.put(backend.parameterDescription(parsed.parameters.map(({ oid }) => oid)));
  wire.put(parsed.fields ? backend.rowDescription(parsed.fields, binary) : backend.NO_DATA);
}

export async function close(caller: Caller, { of, name }: Message<"describe" | "close">): Promise<void> {
  if (of === "portal") await caller.closePortal(name);
  else caller.statements.remove(name);
  caller.wire.put(backend.CLOSED);
}

export async function execute(caller: Caller, { portal: name, most }: Message<"execute">): Promise<void> {
  const tag = await advance(caller, name, most);
  if (tag === undefined) caller.wire.put(backend.SUSPENDED);
  else caller.wire.put(tag === "" ? backend.EMPTY_QUERY : backend.commandComplete(tag));
}

/**
 * Sends at most so many of a portal's rows. If those were all, it gives the tag, which is empty for an empty text.
 * A portal is one visit, from its start to its last row or its closing.
 */
export async function advance(caller: Caller, name: string, most: number): Promise<string | undefined> {
  const portal = caller.portals.get(name);
  if (portal.running || portal.tag) caller.refuseIfFailed();
  if (portal.tag) {
    if (!portal.parsed.fields) throw new DaybookError("55000", `portal "${name}" cannot be run`);
    return portal.tag.replace(/\d+$/, "0");
  }
  const call = portal.running?.call ?? caller.begin("execute");
  try {
    return await caller.within(call, async () => {
      const { signal } = call.visit;
      throwIfCancelled(signal);
      const { answer } = (portal.running ??= await start(caller, portal, call)) ?? {};
      if (answer && !sameColumns(answer.fields, portal.parsed.fields)) {
        throw new DaybookError("0A000", backend.CHANGED_RESULT, { hint: "Prepare the statement again." });
      }
      portal.tag = answer ? await answer.send(caller.wire, most) : "";
      caller.portals.holds(name, portal.tag === undefined ? SUSPENDED_BYTES : 0);
      if (portal.tag === undefined) return undefined;
      portal.running = undefined;
      await answer?.close();
      call.visit.end(true);
      return portal.tag;
    });
  } catch (failure) {
    await caller.closePortal(name);
    throw failure;
  }
}

async function start(caller: Caller, portal: Portal, call: Call): Promise<Portal["running"]> {
  const [step] = await caller.prepare(call, portal.parsed.sql);
  // A write that is alone before its Sync commits by itself, and so can run again if it loses a race.
  const alone = step && ROW_WRITES.includes(step.command) && caller.wire.nextTag === "S" && !caller.implicit;
  if (!alone || !(await givesSameColumns(step, portal))) caller.beginImplicit();
  return step && { call, answer: await step.start(portal.params, portal.binary) };
}

async function givesSameColumns(step: Step, { parsed }: Portal): Promise<boolean> {
  if (!parsed.fields) return true;
  return sameColumns((await step.describe(parsed.parameters.map(({ type }) => type))).fields, parsed.fields);
}

/** The caller reads the rows by what it was told at Parse, and a table or the view may have changed since. */
function sameColumns(now: readonly Field[] = [], then: readonly Field[] = []): boolean {
  const same = ({ name, type }: Field, index: number): boolean =>
    name === then[index]?.name && typeOid(type) === typeOid(then[index].type);
  return now.length === then.length && now.every(same);
}
