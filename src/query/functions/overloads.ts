/** Picks among the routines of one name, by the rules of PostgreSQL's manual on type conversion. */
import { arrayOf, NUMERIC, scalarOf, type ScalarType, type SqlType } from "../../types/sql-type.js";
import { didYouMean } from "../../types/suggest.js";
import { coerce, findCommonType, naturalType, settle } from "../casts/coerce.js";
import { canCast, categoryOf, commonType } from "../casts/rules.js";
import { columnRef, type Expr } from "../ir/expr.js";
import { placed, sqlError } from "../source.js";
import { callOf } from "./call.js";
import { ambiguousOperator, describeType, noOperator } from "./mismatch.js";
import type { Param, Routine, RoutineTable } from "../ir/routine.js";

export interface Resolved {
  readonly routine: Routine;
  readonly args: readonly Expr[];
}

interface Candidate {
  readonly routine: Routine;
  readonly params: readonly Param[];
}

const PREFERRED: readonly string[] = ["double", "text", "timestamptz", "interval", "boolean"];

const isTyped = (expr: Expr): boolean => expr.kind !== "untyped";
const isPolymorphic = (param: Param): boolean => param.startsWith("any");
const wantsArray = (param: Param): boolean => param === "anyarray" || param === "anycompatiblearray";
const groupOf = (param: Param): string | undefined =>
  param === "any" || !isPolymorphic(param) ? undefined : param.startsWith("anycompatible") ? "compatible" : "element";

export function paramOf(type: SqlType): Param {
  return type.kind === "array" ? `${type.element.kind}[]` : type.kind;
}

export function typeOfParam(param: Param): SqlType {
  const kind = param.replace("[]", "");
  const element = kind === "numeric" ? NUMERIC : ({ kind } as ScalarType);
  return param.endsWith("[]") ? arrayOf(element) : element;
}

function paramsFor(routine: Routine, count: number): readonly Param[] | undefined {
  const { params, variadic } = routine;
  const last = params.at(-1);
  if (count === params.length) return params;
  return variadic && last && count > params.length
    ? Array.from({ length: count }, (_, i) => params[i] ?? last)
    : undefined;
}

/** The element type of a polymorphic group: null if its arguments disagree, undefined if none has a type. */
function groupType(params: readonly Param[], args: readonly Expr[], group: string): SqlType | null | undefined {
  const members = params.flatMap((param, i) => (groupOf(param) === group && args[i] ? [{ param, arg: args[i] }] : []));
  const hasArray = members.some(({ param }) => wantsArray(param));
  const elements: Expr[] = [];
  for (const { param, arg } of members.filter(({ arg }) => isTyped(arg))) {
    const isArray = arg.type.kind === "array";
    if (wantsArray(param) ? !isArray : isArray && (hasArray || param.endsWith("nonarray"))) return null;
    elements.push(wantsArray(param) ? columnRef({ id: 0, type: scalarOf(arg.type) }) : arg);
  }
  const [first] = elements;
  if (!first) {
    const hinted = members.find(({ param, arg }) => wantsArray(param) && arg.type.kind === "array");
    return hinted && scalarOf(hinted.arg.type);
  }
  if (group === "element" && elements.some(({ type }) => paramOf(type) !== paramOf(first.type))) return null;
  const { type, misfit } = findCommonType(elements);
  return misfit ? null : type;
}

function fits({ params }: Candidate, args: readonly Expr[]): boolean {
  const concrete = params.every((param, i) => {
    const arg = args[i];
    return isPolymorphic(param) || !arg || !isTyped(arg) || canCast(arg.type, typeOfParam(param), "implicit");
  });
  return concrete && groupType(params, args, "element") !== null && groupType(params, args, "compatible") !== null;
}

function keepBest(candidates: readonly Candidate[], score: (candidate: Candidate) => number): readonly Candidate[] {
  const scores = candidates.map(score);
  const best = Math.max(...scores);
  return candidates.filter((_, i) => scores[i] === best);
}

function choose(all: readonly Candidate[], args: readonly Expr[], isOperator: boolean): readonly Candidate[] {
  const typed = args.filter(isTyped);
  const [model] = typed;
  const assumed = model ? args.map((arg) => (isTyped(arg) ? arg : model)) : args;
  const matching = (test: (param: Param, arg: Expr) => boolean, against = args) => {
    return ({ params }: Candidate): number =>
      params.filter((param, i) => against[i] && isTyped(against[i]) && test(param, against[i])).length;
  };
  const exact = (param: Param, arg: Expr): boolean => param === paramOf(arg.type);
  const preferred = (param: Param, arg: Expr): boolean =>
    exact(param, arg) || (PREFERRED.includes(param) && categoryOf(typeOfParam(param)) === categoryOf(arg.type));

  const perfect = all.find((candidate) => matching(exact, isOperator ? assumed : args)(candidate) === args.length);
  if (perfect) return [perfect];
  let left = keepBest(keepBest(all, matching(exact)), matching(preferred));
  const before = left;
  for (const [i, arg] of args.entries()) {
    if (isTyped(arg) || left.length <= 1) continue;
    const category = ({ params }: Candidate): string => {
      const param = params[i] ?? "any";
      return isPolymorphic(param) ? "any" : categoryOf(typeOfParam(param));
    };
    const categories = new Set(before.map(category));
    if (categories.has("text")) left = keepBest(left, (candidate) => Number(category(candidate) === "text"));
    else if (categories.size === 1) left = keepBest(left, ({ params }) => Number(PREFERRED.includes(params[i] ?? "")));
  }
  if (left.length > 1 && model && typed.every(({ type }) => paramOf(type) === paramOf(model.type))) {
    left = keepBest(left, (candidate) => Number(fits(candidate, assumed)));
  }
  return left;
}

function fitArguments({ params }: Candidate, args: readonly Expr[]): Expr[] {
  const groups = new Map<string, SqlType>();
  for (const group of new Set(params.flatMap((param) => groupOf(param) ?? []))) {
    let type = groupType(params, args, group) ?? (group === "compatible" ? typeOfParam("text") : undefined);
    if (!type) {
      const message = "could not determine polymorphic type because input has type unknown";
      throw sqlError("42804", message, undefined, "Add a cast, such as ::int[].");
    }
    for (const [i, arg] of args.entries()) {
      const param = params[i] ?? "any";
      if (groupOf(param) !== group || arg.kind !== "untyped" || arg.text === null) continue;
      const written = naturalType(arg, wantsArray(param) ? arrayOf(scalarOf(type)) : type);
      type = commonType(type, wantsArray(param) ? scalarOf(written) : written) ?? type;
    }
    groups.set(group, type);
  }
  return args.map((arg, i) => {
    const param = params[i] ?? "any";
    if (param === "any") return arg;
    const type = groups.get(groupOf(param) ?? "");
    if (type) return coerce(arg, wantsArray(param) ? arrayOf(scalarOf(type)) : type);
    return coerce(arg, naturalType(arg, typeOfParam(param)));
  });
}

function resolve(routines: readonly Routine[], args: readonly Expr[], isOperator: boolean): Resolved | number {
  const fitting = routines.flatMap((routine) => {
    const params = paramsFor(routine, args.length);
    return params && fits({ routine, params }, args) ? [{ routine, params }] : [];
  });
  const chosen = fitting.length > 1 ? choose(fitting, args, isOperator) : fitting;
  const [only] = chosen;
  if (!only || chosen.length > 1) return chosen.length;
  const fitted = fitArguments(only, args);
  const { routine } = only;
  const prepared = routine.prepare?.(fitted) ?? fitted;
  return { routine, args: "replace" in routine ? prepared : prepared.map(settle) };
}

/** Whether one of the routines would take the arguments after explicit casts. An array's text is not what anyone meant. */
function castHelps(routines: readonly Routine[], args: readonly Expr[]): boolean {
  const takes = (param: Param, arg: Expr | undefined): boolean => {
    if (!arg || !isTyped(arg)) return true;
    if (isPolymorphic(param)) return !wantsArray(param) || arg.type.kind === "array" || arg.type.kind === "text";
    const to = typeOfParam(param);
    return canCast(arg.type, to, "explicit") && (arg.type.kind !== "array" || to.kind === "array");
  };
  return routines.some((routine) => paramsFor(routine, args.length)?.every((param, i) => takes(param, args[i])));
}

export function resolveIn(table: RoutineTable, name: string, args: readonly Expr[], at?: number): Resolved {
  const routines = table.named(name);
  const found = placed(at, () => resolve(routines, args, false));
  if (typeof found !== "number") return found;
  const call = `function ${name}(${args.map(describeType).join(", ")})`;
  if (found > 1) throw sqlError("42725", `${call} is not unique`, at, "Add a cast to say which one is meant.");
  const forms = routines.map(({ params, variadic }) => `${name}(${params.join(", ")}${variadic ? ", …" : ""})`);
  const advice = castHelps(routines, args) ? "Add a cast to fit one of" : "Its forms are";
  const hint =
    forms.length > 0
      ? `${advice}: ${forms.join(", ")}.`
      : didYouMean(name, new Set(table.all.map((routine) => routine.name)));
  throw sqlError("42883", `${call} does not exist`, at, hint);
}

/** Binds an operator, with one argument or two. */
export function operatorIn(table: RoutineTable, name: string, args: readonly Expr[], at?: number): Expr {
  const found = placed(at, () => resolve(table.named(name), args, true));
  if (typeof found === "number" || found.routine.kind !== "scalar") {
    if (typeof found === "number" && found > 1) throw ambiguousOperator(name, args, at);
    throw noOperator(name, args, castHelps(table.named(name), args), at);
  }
  const { routine } = found;
  return placed(at, () => callOf(routine, found.args, args.length > 1 ? (args[0]?.at ?? at) : at));
}

/** Binds a call of a scalar function that has no `replace`. */
export function functionIn(table: RoutineTable, name: string, args: readonly Expr[], at?: number): Expr {
  const found = resolveIn(table, name, args, at);
  if (found.routine.kind !== "scalar") throw sqlError("42809", `${name} is not a scalar function`, at);
  return callOf(found.routine, found.args, at);
}
