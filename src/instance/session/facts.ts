/** What a session lets a statement's functions know and do. */
import type { Node } from "libpg-query";
import { selectOf, stringsOf } from "../../query/bind/syntax.js";
import type { Statement } from "../../query/parse.js";
import type { SessionFacts } from "../../query/ir/session-facts.js";
import type { Session } from "../session.js";
import { findSetting, SETTINGS } from "./settings.js";
import type { Transaction } from "./transaction.js";

const NAMES = SETTINGS.map(({ name }) => name);

/** While a statement is only described, `set_config` changes nothing. */
export function factsOf(
  session: Session,
  statement: Statement,
  writes: boolean,
  transaction: Transaction | undefined,
  describing = false,
): SessionFacts {
  const change: SessionFacts["change"] = (name, value, local) => (describing ? "" : session.set(name, value, local));
  const began = Date.now();
  return {
    moment: transaction?.began ?? began,
    began,
    writes,
    names: NAMES,
    setting: (name, orNull) => (orNull && !findSetting(name) ? null : session.settings.get(name)),
    change: setsPlainly(statement) ? change : undefined,
  };
}

/** A SELECT with no clause, whose every `set_config` is a whole column. Those take effect as they are bound. */
function setsPlainly({ syntax, source }: Statement): boolean {
  const select = /set_config/i.test(source.sql) && selectOf(syntax);
  if (!select || !Object.keys(select).every((key) => ["targetList", "limitOption", "op"].includes(key))) return false;
  return (select.targetList ?? []).every((target) => {
    const value = "ResTarget" in target ? target.ResTarget.val : undefined;
    const call = value && "FuncCall" in value ? value.FuncCall : undefined;
    const rest: readonly Node[] | undefined = stringsOf(call?.funcname).at(-1) === "set_config" ? call?.args : [target];
    return !/set_config/i.test(JSON.stringify(rest ?? []));
  });
}
